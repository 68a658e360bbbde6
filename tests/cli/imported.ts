import { expect } from "vitest";
import type { JsonObject } from "../../schemas/json.js";
import { parseJson } from "../../schemas/json.js";
import { file } from "./files.js";
import { test as withCommand } from "./sockdex.js";

type Content = string | Uint8Array;

interface Imported {
  /** In the order of their "n", if they have one. Long integers are exact. */
  documents: JsonObject[];
  types: Record<string, string>;
  notes: string;
}

export const test = withCommand.extend<{
  /** Imports a file into a new index, and exports it again. The name "-" pipes it in. */
  imported: (name: string, content: Content, ...flags: string[]) => Promise<Imported>;
  /** The message with which an import fails. */
  refusal: (name: string, content: Content, ...flags: string[]) => Promise<string>;
}>({
  imported: ({ sockdex }, use) => {
    let count = 0;
    return use(async (name, content, ...flags) => {
      count++;
      const index = `index${count}`;
      const path = name === "-" ? name : file(name, content);
      const { code, stdout, stderr } = await sockdex(["import", index, path, "--json", ...flags], { input: content });
      expect(code, stderr).toBe(0);
      const { notes, schema } = JSON.parse(stdout) as { notes: string[]; schema: { fields: Record<string, string>[] } };
      const lines = (await sockdex(["export", index])).stdout.split("\n").filter(Boolean);
      return {
        documents: lines.map((line) => parseJson(line) as JsonObject).sort((a, b) => Number(a.n) - Number(b.n)),
        types: Object.fromEntries(schema.fields.map((field) => [field.name, field.type])),
        notes: notes.join("\n"),
      };
    });
  },
  refusal: ({ sockdex }, use) =>
    use(async (name, content, ...flags) => {
      const { code, stderr } = await sockdex(["import", "refused", file(name, content), ...flags]);
      expect(code).toBe(1);
      expect(stderr).toContain("Nothing was imported.");
      return stderr;
    }),
});
