import { join } from "node:path";
import { z } from "zod";
import { Count } from "../../schemas/common.js";
import { SockdexError } from "../../schemas/errors.js";
import { Schema } from "../../schemas/fields.js";
import { KnownFormat, readVersioned } from "../common/format.js";
import { messageOf, quote } from "../common/messages.js";

/** The file that describes a snapshot, and the folder beside it that holds all its other files. */
export const DESCRIPTION = "snapshot.json";
export const STORE = "store";

export const Description = z.object({
  format: KnownFormat,
  db: z.string(),
  created_at: z.string(),
  doc_count: Count,
  schema: Schema,
  checksums: z.record(z.string(), Count),
});
export type Description = z.infer<typeof Description>;

export function readDescription(folder: string): Description {
  try {
    return readVersioned(join(folder, DESCRIPTION), Description);
  } catch (error) {
    throw new SockdexError("STORAGE_FAILED", `The snapshot cannot be read. ${messageOf(error)}`);
  }
}

export function damagedSnapshot(name: string, problem: string): SockdexError {
  return new SockdexError("STORAGE_FAILED", `Snapshot ${quote(name)} is damaged: ${problem}. Copy it again.`);
}
