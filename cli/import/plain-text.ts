import type { Text } from "./encoding.js";
import { readLines } from "./lines.js";
import type { GoodRow, Note, Source } from "./source.js";

function lineRow(text: string, line: number): GoodRow | undefined {
  return text.trim() === "" ? undefined : { line, values: { text }, size: text.length + 12 };
}

export function plainTextSource(name: string, text: Text, note: Note): Source {
  note(`${name} was read as plain text, with a document for each line. For a table, pass --format csv.`);
  return { name, types: new Map([["text", "text"]]), rows: () => readLines(text, lineRow) };
}
