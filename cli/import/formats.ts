import { Failure } from "../failure.js";
import { openText } from "./encoding.js";
import type { Input } from "./input.js";
import { jsonLinesSource, jsonSource } from "./json.js";
import { sampleOf } from "./lines.js";
import type { Format, Note, ReadOptions, Source } from "./source.js";

const ZIP = "504b0304";

const OTHER_FORMATS: Record<string, string> = {
  d0cf11e0: "an xls workbook, or one with a password. Save it as plain xlsx or CSV",
  "25504446": "a PDF. Export its table as CSV",
  "50415231": "a Parquet file. Export it as CSV or JSON Lines",
  "28b52ffd": "packed with zstd. Pipe it in through zstdcat",
  fd377a58: "packed with xz. Pipe it in through xzcat",
  "425a6839": "packed with bzip2. Pipe it in through bzcat",
};

/** Looks at the content as well as the extension, since many ".json" files hold JSON Lines. */
function textFormatOf(name: string, sample: string): Format {
  const extension = /\.(\w+)(\.gz)?$/i.exec(name)?.[1]?.toLowerCase() ?? "";
  if (/^\s*\{.*\}\s*([\r\n]\s*\{|$)/.test(sample) && !/^.*\}\s*\{\s*"/.test(sample)) return "jsonl";
  if (["csv", "tsv"].includes(extension)) return "csv";
  if (/^\s*(\[\s*[{\]]|\{\s*[\r\n])/.test(sample)) return "json";
  if (["jsonl", "ndjson"].includes(extension)) return "jsonl";
  if (/^\s*\{/.test(sample)) return /[\r\n]\{/.test(sample) ? "jsonl" : "json";
  return extension === "json" ? "json" : "csv";
}

export async function openSource(input: Input, options: ReadOptions, note: Note): Promise<Source> {
  const { name } = input;
  const signature = (await input.head()).toString("hex", 0, 4);
  if (options.format === "xlsx" || signature === ZIP)
    return (await import("./xlsx.js")).xlsxSource(input, options, note);
  if (!options.format && OTHER_FORMATS[signature]) throw new Failure(`${name} is ${OTHER_FORMATS[signature]}.`);

  const text = await openText(input, options.encoding, note);
  const sample = await sampleOf(text);
  if (sample.trim() === "") throw new Failure(`${name} is empty.`);
  if (!options.format && /^\s*<(\?xml|!doctype|html|table)/i.test(sample)) {
    throw new Failure(`${name} is XML or HTML. Export its data as CSV or JSON Lines.`);
  }
  const format = options.format ?? textFormatOf(name, sample);
  if (format === "jsonl") return jsonLinesSource(name, text);
  if (format === "json") return jsonSource(name, text);
  return (await import("./csv.js")).csvSource(name, text, options, note);
}
