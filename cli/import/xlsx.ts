import { buffer } from "node:stream/consumers";
import readWorkbook, { type Sheet } from "read-excel-file/node";
import { Failure, quote } from "../failure.js";
import type { Input } from "./input.js";
import type { Note, ReadOptions, Source } from "./source.js";
import { type Cell, cleanCell, Layout } from "./table.js";

function toCell(value: unknown): Cell {
  if (value instanceof Date) {
    // A workbook stores a time as a fraction of a day, which can fall just short of the whole second.
    const rounded = new Date(Math.round(value.getTime() / 10) * 10).toISOString();
    // A time of day with no date falls on the day before the workbook's calendar starts.
    return rounded.replace(/^1899-12-3[01]T(.{8}).*|(T00:00:00)?\.000Z$|Z$/, "$1");
  }
  return typeof value === "string" ? cleanCell(value) : ((value as Cell | null) ?? "");
}

function chooseSheet(name: string, sheets: Sheet[], wanted: string | undefined, note: Note): Sheet {
  const candidates = sheets.filter(({ data }) => data.length > 0);
  const names = candidates.map(({ sheet }) => quote(sheet)).join(", ");
  // A workbook often opens with a cover sheet, so the first is not the best guess.
  const cells = ({ data }: Sheet): number => data.length * (data[0]?.length ?? 0);
  const chosen =
    wanted === undefined
      ? candidates.toSorted((a, b) => cells(b) - cells(a))[0]
      : sheets.find(({ sheet }) => sheet === wanted);
  if (!chosen)
    throw new Failure(wanted ? `${name} has no sheet ${quote(wanted)}. It has ${names}.` : `${name} is empty.`);
  if (wanted === undefined && candidates.length > 1) {
    note(`${name} has the sheets ${names}. Only the largest, ${quote(chosen.sheet)}, was read; --sheet names another.`);
  }
  return chosen;
}

export async function xlsxSource(input: Input, options: ReadOptions, note: Note): Promise<Source> {
  const { name } = input;
  const sheets = await readWorkbook(await buffer(input.bytes())).catch((error: Error) => {
    throw new Failure(`${name} is not an xlsx workbook that can be read (${error.message}). Save it as xlsx or CSV.`);
  });
  const { data } = chooseSheet(name, sheets, options.sheet, note);
  const rows = data.map((cells, at) => ({ line: at + 1, cells: cells.map(toCell) }));
  const top = Math.max((options.headerLine ?? 0) - 1, 0);
  const layout = new Layout(name, rows.slice(top, top + 100), options.headerLine, note);
  return { name, columns: layout.columns, rows: () => layout.read([rows.slice(layout.firstDataLine - 1)]) };
}
