// Tells the format of a text file from its start. The name only helps: many ".json" files hold JSON Lines.
import { parseItem } from "./json/items.js";
import { REMARK_LINE } from "./json/relaxed.js";
import { sampleLines } from "./lines.js";
import { startsEntry } from "./logs/index.js";
import type { Format, ReadOptions } from "./source.js";

const SEPARATORS = ["\t", ";", "|", ","];
const QUOTED_CELL = /(?<=^|[\t;|,] ?)"(?:[^"]|"")*"/gm;
const NUMBER = /^[-+]?[\d.]*\d$/;

function extensionOf(name: string): string {
  // A rotated log is called access.log.1 or access.log-20240301.
  return /\.([a-z]\w*)(?:[.-]\d+)*$/i.exec(name.replace(/\.gz$/i, ""))?.[1]?.toLowerCase() ?? "";
}

function isWholeJson(line: string): boolean {
  const item = parseItem(line, 1);
  return "value" in item && typeof item.value === "object" && item.value !== null;
}

function jsonFormatOf(extension: string, lines: string[]): Format | undefined {
  const content = lines.filter((line) => !REMARK_LINE.test(line));
  const [first = "", second] = content;
  const sample = content.slice(0, 2).join("\n");
  const namesLines = extension === "jsonl" || extension === "ndjson";
  if (isWholeJson(first.trim())) return second !== undefined || (namesLines && first.includes("{")) ? "jsonl" : "json";
  if (extension === "csv" || extension === "tsv") return undefined;
  // biome-ignore lint/suspicious/noControlCharactersInRegex: JSON text sequences start with a record separator
  if (/^\s*(\[\s*[{[\]"]|\{\s*[\r\n]|\x1e)/.test(sample)) return "json";
  if (namesLines) return "jsonl";
  return /^\s*\{\s*["}]/.test(sample) || extension.endsWith("json") ? "json" : undefined;
}

/** In a sentence, a space follows each comma. */
function hasCells(line: string, separator: string): boolean {
  const cells = line.split(separator).filter((cell) => cell.trim() !== "");
  if (cells.length < 2) return false;
  const isProse = ",;".includes(separator) && cells.slice(1).every((cell) => cell.startsWith(" "));
  return !isProse || cells.some((cell) => cell.trim() === '""' || NUMBER.test(cell.trim()));
}

function looksLikeTable(sample: string): boolean {
  const lines = sampleLines(sample.replace(QUOTED_CELL, '""')).filter((line) => !/^(#|```)/.test(line));
  const [header = "", ...rows] = lines;
  const isOneColumn =
    rows.length > 0 && !NUMBER.test(header) && rows.filter((row) => NUMBER.test(row)).length > 0.9 * rows.length;
  const mostlyHaveCells = (some: string[], separator: string): boolean =>
    some.filter((line) => hasCells(line, separator)).length > some.length / 2;
  // A header alone may read as prose.
  const splits = (separator: string): boolean => mostlyHaveCells(lines, separator) || mostlyHaveCells(rows, separator);
  return isOneColumn || SEPARATORS.some(splits);
}

export function textFormatOf(name: string, sample: string, options: ReadOptions): Format {
  const extension = extensionOf(name);
  const lines = sampleLines(sample);
  const json = jsonFormatOf(extension, lines);
  if (json) return json;
  const namesTable =
    extension === "csv" ||
    extension === "tsv" ||
    /^"?sep=/i.test(sample) ||
    options.knownNames?.includes(lines[0]?.trim() ?? "");
  if (namesTable || options.separator !== undefined || options.headerLine !== undefined) return "csv";
  if (startsEntry(lines[0] ?? "")) return "log";
  if (extension !== "log" && looksLikeTable(sample)) return "csv";
  // A log may open with a banner, or in the middle of a stack trace.
  const entries = lines.filter(startsEntry).length;
  return entries > (extension === "log" ? 0 : lines.length / 4) ? "log" : "text";
}
