import { readFileSync } from "node:fs";
import { z } from "zod";
import { parseJson } from "../../schemas/json.js";
import { Damage } from "./damage.js";
import { explainFailure } from "./explain-issue.js";

/** The version of everything on disk: the folders, their JSON files, the log, the slots and what the analyzers emit. */
export const FORMAT = 2;

/** The JSON files have the same shape in both formats. A store records its own format, and is upgraded on opening. */
export const KnownFormat = z.literal([1, FORMAT]);

/** Reads one of the JSON files that carry a `format`. It fails with a sentence that names the file. */
export function readVersioned<T>(path: string, shape: z.ZodType<T>): T {
  return parseVersioned(readFileSync(path, "utf8"), path, shape);
}

/** As `readVersioned`, for a file that has been read. `path` only names it in an error. */
export function parseVersioned<T>(text: string, path: string, shape: z.ZodType<T>): T {
  let content: { format?: unknown } | null;
  try {
    content = parseJson(text) as typeof content;
  } catch {
    throw new Damage(`${path} is not JSON.`);
  }
  if (typeof content?.format === "number" && content.format > FORMAT) {
    throw new Error(
      `${path} has format ${content.format}, from a newer sockdex; this one reads format ${FORMAT}. Upgrade sockdex.`,
    );
  }
  const checked = shape.safeParse(content);
  if (checked.success) return checked.data;
  throw new Damage(`In ${path}, ${explainFailure(shape, content).message}`);
}
