import { type Options, Parser } from "csv-parse";
import { parse } from "csv-parse/sync";
import type { Text } from "./encoding.js";
import { findHeader } from "./layout/header.js";
import { isProse } from "./layout/rows.js";
import { countLineBreaks, fromLine, sampleLines, sampleOf } from "./lines.js";
import { type BadRow, MAX_ROW_CHARS, type Note, type ReadOptions, type Source } from "./source.js";
import { cleanCell, Layout, SAMPLE_ROWS, type TableRow, usualWidth } from "./table.js";

// In order of preference for ties: a comma turns up inside cells far more often than a tab.
const SEPARATORS = ["\t", ";", "|", ","];

function dialect(separator: string): Options {
  return {
    delimiter: separator,
    record_delimiter: ["\r\n", "\n", "\r"],
    relax_column_count: true,
    relax_quotes: true,
    ltrim: true,
    max_record_size: MAX_ROW_CHARS,
  };
}

/** Counts lines itself, because the parser takes a CRLF inside quotes for two. */
function rowNumberer(firstLine: number): { line: number; next(cells: string[]): TableRow } {
  return {
    line: firstLine,
    next(cells: string[]): TableRow {
      const { line } = this;
      this.line += cells.reduce((lines, cell) => lines + countLineBreaks(cell), 1);
      return { line, cells: cells.map(cleanCell) };
    },
  };
}

const SPACE_AFTER_QUOTE = /^"(.*)"[ \t]+$/s;

/**
 * Unquotes a cell such as `"Rope, 10 m" ,`, whose quotes the lenient parser keeps. Its `rtrim` option would refuse
 * `"Rope" is sold out` instead. `escaped` is the text around the row if it holds escaped quotes, which are content.
 */
function unquote(cell: string, escaped: string): string {
  const inside = cell.startsWith('"') ? SPACE_AFTER_QUOTE.exec(cell)?.[1] : undefined;
  return inside === undefined || escaped.includes(`"${cell.replaceAll('"', '""')}"`) ? cell : inside;
}

const ifEscaped = (text: string): string => (text.includes('""') && /""[ \t]+"/.test(text) ? text : "");

/** Whether a space follows most of a line's separators, as it does the commas of a sentence. */
function isSpaced(raw: string, separator: string): boolean {
  const [, ...rest] = raw.replace(/"[^"]*"/g, '""').split(separator);
  return rest.filter((cell) => /^ [^\s"]/.test(cell)).length * 2 >= Math.max(rest.length, 1);
}

function parseSample(sample: string, separator: string, firstLine: number): TableRow[] {
  const numberer = rowNumberer(firstLine);
  const options: Options = { ...dialect(separator), to: SAMPLE_ROWS, skip_records_with_error: true, raw: true };
  const records = parse(sample, options) as unknown as { record: string[]; raw: string }[];
  return records.map(({ record, raw }) => ({
    ...numberer.next(record.map((cell) => unquote(cell, raw))),
    spaced: isSpaced(raw, separator),
  }));
}

/** Picks the separator that splits the most rows into the same number of cells. Lines of prose have no say. */
function detectSeparator(sample: string): string {
  const trials = SEPARATORS.filter((separator) => sample.includes(separator)).map((separator) => {
    const rows = parseSample(sample, separator, 1);
    const split = rows.filter((row) => row.cells.length > 1 && !(row.spaced && isProse(row)));
    const splitsHeader = (rows[0]?.cells.length ?? 0) > 1;
    const isTable = splitsHeader || split.length > rows.length / 3 || (findHeader(rows)?.cells.length ?? 0) > 1;
    return { separator, ...usualWidth(isTable ? split : []), splitsHeader: split[0] === rows[0] };
  });
  const [best] = trials
    .filter(({ rows }) => rows > 0)
    .sort((a, b) => b.rows + Number(b.splitsHeader) - a.rows - Number(a.splitsHeader) || b.width - a.width);
  return best?.separator ?? ",";
}

/** Detects an unclosed quote. The lenient parser reads on to the next quote, merging the rows between into one cell. */
function hasUnclosedQuote(cell: string, separator: string): boolean {
  if (!cell.startsWith('"')) return false;
  const inside = cell.slice(1, Math.max(cell.indexOf('"', 1), 0));
  return (
    countLineBreaks(inside) > 0 &&
    (inside.endsWith(separator) || (/[\r\n]$/.test(inside) && inside.includes(separator)))
  );
}

/** Yields rows up to the end of the text, or up to a row with an unclosed quote, whose line it then returns. */
async function* readUntilBroken(
  text: Text,
  separator: string,
  firstLine: number,
): AsyncGenerator<TableRow[], number | undefined> {
  const numberer = rowNumberer(firstLine);
  let rows: TableRow[] = [];
  let broken = false;
  let previous = "";
  let escaped = "";
  const parser = new Parser(dialect(separator));
  // Overriding push keeps the records before a parse error, which an errored stream would discard.
  parser.push = (cells: string[] | null): boolean => {
    broken ||= cells?.some((cell) => hasUnclosedQuote(cell, separator)) ?? false;
    if (cells && !broken) rows.push(numberer.next(cells.map((cell) => unquote(cell, escaped))));
    return true;
  };
  parser.on("error", () => {});

  for await (const piece of fromLine(text, firstLine)) {
    // A row may start in the piece before.
    escaped = ifEscaped(previous + piece);
    previous = piece;
    const error = await new Promise((resolve) => parser.write(piece, resolve));
    yield rows;
    rows = [];
    if (error || broken) return numberer.line;
  }
  const error = await new Promise((resolve) => parser.end(resolve));
  yield rows;
  return error || broken ? numberer.line : undefined;
}

async function* readRows(text: Text, separator: string, firstLine: number): AsyncGenerator<(TableRow | BadRow)[]> {
  let line = yield* readUntilBroken(text, separator, firstLine);
  while (line !== undefined) {
    yield [{ line, error: "a quote opens in this row and is never closed." }];
    line = yield* readUntilBroken(text, separator, line + 1);
  }
}

function isPartedBySpaces(sample: string): boolean {
  const [width = 0, ...others] = sampleLines(sample).map((line) => line.trim().split(/ +/).length);
  return width > 1 && others.length > 0 && others.every((other) => other === width);
}

export async function csvSource(name: string, text: Text, options: ReadOptions, note: Note): Promise<Source> {
  // Excel takes its separator from a first line such as "sep=;".
  const declared = /^"?sep=(.)"?[\r\n]/i.exec(await sampleOf(text))?.[1];
  const firstLine = options.headerLine || (declared ? 2 : 1);
  const sample = await sampleOf(text, firstLine);
  const separator = options.separator ?? declared ?? (options.format === "tsv" ? "\t" : detectSeparator(sample));
  const layout = new Layout(name, parseSample(sample, separator, firstLine), options.headerLine, note);
  if (layout.columns.length === 1 && options.separator === undefined && isPartedBySpaces(sample))
    note(`${name} was read as one column. If spaces part its cells, pass --separator ' '.`);
  const rows: Source["rows"] = () => layout.read(readRows(text, separator, layout.firstDataLine));
  return { name, columns: layout.columns, separator, rows };
}
