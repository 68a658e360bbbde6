// Files of prose, such as a folder of notes: one document for each.
import { parse } from "node:path";
import type { FieldType } from "../../../schemas/fields.js";
import type { Json } from "../../../schemas/json.js";
import { Failure } from "../../failure.js";
import { openText, type Text } from "../encoding.js";
import { Input, STANDARD_INPUT } from "../input.js";
import { LINE_BREAK } from "../lines.js";
import { documentOf } from "../names.js";
import { MAX_ROW_CHARS, type Note, type ReadOptions, type Row, type Source } from "../source.js";
import { kindOf, type PageFile } from "./files.js";
import type { Page } from "./page.js";

export const PATH_FIELD = "path";
const TYPES = new Map<string, FieldType>([
  ["title", "text"],
  ["body", "text"],
]);

async function wholeOf(text: Text): Promise<string | undefined> {
  let whole = "";
  for await (const piece of text()) {
    whole += piece;
    if (whole.length > MAX_ROW_CHARS) return undefined;
  }
  return whole.replace(LINE_BREAK, "\n");
}

async function readPage(file: string, text: string, note: Note): Promise<Page> {
  const kind = kindOf(file) ?? (/^\s*<(!doctype )?html/i.test(text) ? "html" : "text");
  if (kind === "html") return (await import("./html.js")).readHtml(text);
  const { readMarkdown } = await import("./markdown.js");
  const page = readMarkdown(text, (why) =>
    note(`The front matter of ${file} cannot be read (${why}), so it stays in the body.`),
  );
  // In other text, a line that starts with "#" may as well be a comment.
  return kind === "markdown" ? page : { ...page, title: undefined };
}

async function pageRow({ file, path }: PageFile, text: Text, line: number, note: Note): Promise<Row> {
  const whole = await wholeOf(text);
  if (whole === undefined) return { line, error: "this file is longer than a document may be." };
  if (kindOf(file) === undefined && whole.includes("\0")) return { line, error: "this file is not text." };
  const { title, properties, body } = await readPage(file, whole, note);
  const own: [string, Json][] = [
    [PATH_FIELD, path],
    ["title", properties.title ?? (title || (kindOf(file) ? parse(path).name : parse(path).base))],
    ["body", body],
  ];
  const others = Object.entries(properties).filter(([key]) => key !== "title");
  const { body: _, ...values } = documentOf([...own, ...others]);
  return { line, values: { ...values, body }, size: whole.length };
}

/** The encoding that an HTML page names, other than Unicode. Browsers read Latin-1 as Windows-1252. */
async function declaredEncoding(input: Input): Promise<string | undefined> {
  const head = kindOf(input.name) === "html" ? (await input.head()).toString("latin1", 0, 2048) : "";
  return /<meta\b[^>]*charset=["']?(?!utf)(\w[\w-]*)/i.exec(head)?.[1]?.replace(/^iso-8859-1$/i, "windows-1252");
}

/** Each row's line is the file's position in the list. */
export function pagesSource(name: string, files: PageFile[], options: ReadOptions, note: Note): Source {
  let read = 0;
  async function rowOf(page: PageFile, line: number): Promise<Row> {
    const input = await Input.open(page.file);
    try {
      const text = await openText(input, options.encoding, note, await declaredEncoding(input));
      return await pageRow(page, text, line, note);
    } finally {
      await input.close();
    }
  }
  async function* rows(): AsyncGenerator<Row[]> {
    for (const [at, page] of files.entries()) {
      read = at;
      const line = at + 1;
      const asBadRow = (error: unknown): Row => {
        if (error instanceof Failure) return { line, error: error.message };
        throw error;
      };
      yield [await rowOf(page, line).catch(asBadRow)];
    }
  }
  return {
    name,
    idField: PATH_FIELD,
    types: TYPES,
    rows,
    progress: () => read / files.length,
    locate: (line) => ({ file: files[line - 1]?.file ?? name, line: 1 }),
  };
}

/** Any one text, such as a pipe's, as one document. */
export function wholeTextSource(name: string, text: Text, note: Note): Source {
  async function* rows(): AsyncGenerator<Row[]> {
    yield [await pageRow({ file: name, path: parse(name).base }, text, 1, note)];
  }
  return { name, idField: name === STANDARD_INPUT ? undefined : PATH_FIELD, types: TYPES, rows };
}
