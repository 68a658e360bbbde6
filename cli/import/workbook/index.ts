import { text } from "node:stream/consumers";
import type { FieldType } from "../../../schemas/fields.js";
import { Failure, quote } from "../../failure.js";
import type { Input } from "../input.js";
import type { Note, ReadOptions, Source } from "../source.js";
import { Layout, SAMPLE_ROWS, type TableRow } from "../table.js";
import { describeZip } from "./other-zips.js";
import { chooseSheet, type Sheet } from "./sheet.js";
import { Zip } from "./zip.js";

async function isOds(zip: Zip): Promise<boolean> {
  return zip.has("mimetype") && /\.spreadsheet|\.calc/.test(await text(zip.bytes("mimetype")));
}

async function sheetsOf(name: string, zip: Zip, note: Note): Promise<Sheet[]> {
  if (await isOds(zip)) return (await import("./ods.js")).odsSheets(zip);
  const { findWorkbookPart, xlsxSheets } = await import("./xlsx.js");
  const part = await findWorkbookPart(zip);
  if (part === undefined) throw new Failure(`${name} is ${describeZip(zip.names)}.`);
  return xlsxSheets(name, zip, part, note);
}

function unreadableWorkbook(name: string, error: unknown): Failure {
  if (error instanceof Failure) return error;
  const { code, message } = error as NodeJS.ErrnoException;
  const cause = code?.startsWith("Z_") ? "its zip data is damaged" : message;
  const kind = /\.ods(\.gz)?$/i.test(name) ? "ods" : "xlsx";
  return new Failure(
    `${name} is not an ${kind} workbook that can be read (${cause}). Save it again as ${kind} or CSV.`,
  );
}

/** The rows from a line on. One blank row stands for each run of them, since gaps set titles and footnotes apart. */
async function* rowsFrom(name: string, sheet: Sheet, firstLine: number): AsyncGenerator<TableRow[]> {
  let next = firstLine;
  try {
    for await (const chunk of sheet.rows()) {
      const rows: TableRow[] = [];
      for (const row of chunk) {
        if (row.line < firstLine) continue;
        if (row.line > next) rows.push({ line: next, cells: [] });
        rows.push(row);
        next = row.line + 1;
      }
      yield rows;
    }
  } catch (error) {
    throw unreadableWorkbook(name, error);
  }
}

/** The first rows, padded to one width. */
async function sampleOf(chunks: AsyncIterable<TableRow[]>): Promise<TableRow[]> {
  const sample: TableRow[] = [];
  for await (const rows of chunks) {
    sample.push(...rows.slice(0, SAMPLE_ROWS - sample.length));
    if (sample.length === SAMPLE_ROWS) break;
  }
  const length = Math.max(0, ...sample.map(({ cells }) => cells.length));
  return sample.map(({ line, cells }) => ({ line, cells: Array.from({ length }, (_, at) => cells[at] ?? "") }));
}

async function openSheet(input: Input, wanted: string | undefined, note: Note): Promise<Sheet> {
  try {
    return await chooseSheet(input.name, await sheetsOf(input.name, await Zip.open(input), note), wanted, note);
  } catch (error) {
    throw unreadableWorkbook(input.name, error);
  }
}

/** Streams one sheet of an xlsx or ods workbook. */
export async function workbookSource(input: Input, options: ReadOptions, note: Note): Promise<Source> {
  const { name } = input;
  const sheet = await openSheet(input, options.sheet, note);
  const sample = await sampleOf(rowsFrom(name, sheet, options.headerLine || 1));
  if (sample.length === 0 && !options.headerLine)
    throw new Failure(`The sheet ${quote(sheet.name)} of ${name} is empty.`);
  const layout = new Layout(name, sample, options.headerLine, note, true);
  const codes = layout.columns.filter((_, at) => sheet.codeColumns?.has(at));
  return {
    name,
    columns: layout.columns,
    types: new Map<string, FieldType>(codes.map((column) => [column, "text"])),
    rows: () => layout.read(rowsFrom(name, sheet, layout.firstDataLine)),
  };
}
