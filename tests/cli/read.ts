import { Converter } from "../../cli/import/convert.js";
import { openSource } from "../../cli/import/formats.js";
import { inferFields } from "../../cli/import/infer.js";
import { Input } from "../../cli/import/input.js";
import { Profile } from "../../cli/import/profile.js";
import type { BadRow, ReadOptions, Row } from "../../cli/import/source.js";
import { file } from "./files.js";

/** Runs the steps of an import that need no daemon: parsing, type inference and conversion. */
export async function readPath(path: string, options: ReadOptions = {}) {
  const notes: string[] = [];
  const note = (message: string) => void notes.push(message);
  const input = await Input.open(path);
  try {
    const profile = new Profile(await openSource(input, options, note));
    const rows: Row[] = [];
    for await (const chunk of profile.source.rows()) rows.push(...chunk);
    const good = rows.filter((row) => "values" in row);
    for (const row of good) profile.observe(row);
    const { fields, complete } = inferFields([profile], [], options, note);
    const converter = new Converter(profile, fields, options, note);
    return {
      documents: good.map(({ values }) => ({ ...converter.convert(values) })),
      lines: good.map(({ line }) => line),
      bad: rows.filter((row): row is BadRow => "error" in row),
      types: Object.fromEntries(fields.map(({ name, type }) => [name, type])),
      fields,
      idField: profile.source.idField,
      notes: notes.join("\n"),
      complete,
    };
  } finally {
    await input.close();
  }
}

export const read = (name: string, content: string | Uint8Array, options?: ReadOptions) =>
  readPath(file(name, content), options);
