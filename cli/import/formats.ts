// Chooses the reader for a file. Each reader loads only when a file needs it.
import { EXIT, Failure } from "../failure.js";
import { openText, type Text } from "./encoding.js";
import type { Input } from "./input.js";
import { jsonSource } from "./json/index.js";
import { sampleOf } from "./lines.js";
import { logSource } from "./logs/index.js";
import { plainTextSource } from "./plain-text.js";
import type { Format, Note, ReadOptions, Source } from "./source.js";
import { textFormatOf } from "./text-format.js";

type BinaryReader = (input: Input, options: ReadOptions, note: Note) => Promise<Source>;

const workbook: BinaryReader = async (...given) => (await import("./workbook/index.js")).workbookSource(...given);

const BINARY_READERS: Partial<Record<Format, BinaryReader>> = {
  xlsx: workbook,
  ods: workbook,
  parquet: async (...given) => (await import("./columnar/parquet.js")).parquetSource(...given),
  arrow: async (...given) => (await import("./columnar/arrow.js")).arrowSource(...given),
};

/** By a file's first four bytes. An Arrow stream has no signature, but starts with a continuation marker. */
const BINARY_FORMATS: Record<string, Format> = {
  "504b0304": "xlsx",
  "50415231": "parquet",
  "4152524f": "arrow",
  "46454131": "arrow",
  ffffffff: "arrow",
};

const OTHER_FORMATS: Record<string, string> = {
  d0cf11e0:
    'an xls workbook, or one with a password. Save it as plain xlsx or CSV, with "Save as" or `soffice --convert-to xlsx`',
  "25504446": "a PDF. Export its table as CSV",
  "53514c69": "an SQLite database. Export a table with `sqlite3 -json`",
  "28b52ffd": "packed with zstd. Pipe it in through zstdcat",
  fd377a58: "packed with xz. Pipe it in through xzcat",
  "425a6839": "packed with bzip2. Pipe it in through bzcat",
};

/** What a text is, beside its content. */
export interface TextFile {
  name: string;
  text: Text;
  modified: Date;
}

/** Refuses what would otherwise be read as lines of nonsense. */
export function checkIsText(name: string, sample: string): void {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: text has few of them
  const controls = sample.replace(/^\0+/, "").match(/[\0-\x08\x0e-\x1a]/g)?.length ?? 0;
  if (controls > sample.length / 20) throw new Failure(`${name} is not text, nor in a format that can be imported.`);
  if (/^\s*<(\?xml|!doctype|html|table)/i.test(sample)) {
    throw new Failure(
      `${name} is XML or HTML. Export its data as CSV or JSON Lines, or keep it as one document with --whole.`,
    );
  }
}

export async function textSource(file: TextFile, format: Format, options: ReadOptions, note: Note): Promise<Source> {
  const { name, text, modified } = file;
  if (format === "json" || format === "jsonl") return jsonSource(name, text, { ...options, format }, note);
  if (options.records !== undefined) throw new Failure(`--records is for JSON, which ${name} is not.`, EXIT.usage);
  if (format === "log") return logSource(name, text, modified, note);
  if (format === "text") return plainTextSource(name, text, note);
  return (await import("./csv.js")).csvSource(name, text, options, note);
}

/** Text such as "PAR1,PAR2" can start with a signature. */
function signatureOf(head: Buffer): string {
  const isText = /^[\t\n\r -~]*$/.test(head.toString("latin1", 0, 16)) && !head.toString("latin1").startsWith("%PDF-");
  return isText ? "" : head.toString("hex", 0, 4);
}

async function readerOf(input: Input, options: ReadOptions, note: Note): Promise<Source> {
  const { name, modified } = input;
  const signature = signatureOf(await input.head());
  const binaryFormat = BINARY_FORMATS[signature] ?? options.format;
  const binaryReader = binaryFormat && BINARY_READERS[binaryFormat];
  if (binaryReader && (options.whole || options.records !== undefined))
    throw new Failure(`--whole and --records are for JSON and text, which ${name} is not.`, EXIT.usage);
  if (binaryReader) return binaryReader(input, options, note);
  if (!options.format && OTHER_FORMATS[signature]) throw new Failure(`${name} is ${OTHER_FORMATS[signature]}.`);
  const text = await openText(input, options.encoding, note);
  const sample = await sampleOf(text);
  if (sample.trim() === "") throw new Failure(`${name} is empty.`);
  const format = options.format ?? textFormatOf(name, sample, options);
  if (options.whole && !format.startsWith("json"))
    return (await import("./pages/index.js")).wholeTextSource(name, text, note);
  if (!options.format) checkIsText(name, sample);
  return textSource({ name, text, modified }, format, options, note);
}

export async function openSource(input: Input, options: ReadOptions, note: Note): Promise<Source> {
  return { progress: () => input.position / input.size, ...(await readerOf(input, options, note)) };
}
