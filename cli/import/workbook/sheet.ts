import { Failure, quote } from "../../failure.js";
import type { Note } from "../source.js";
import type { TableRow } from "../table.js";

/** Column XFD, the last that a sheet can have. */
export const MAX_COLUMNS = 16_384;

export interface Sheet {
  name: string;
  hidden: boolean;
  /** Any cheap measure that tends to be greatest for the largest sheet. */
  roughSize: number;
  /** The columns, from 0, in which a number with a zero-padded format has been read so far. */
  codeColumns?: Set<number>;
  /** How many cells hold something. Counting may stop once it is past `limit`. */
  countCells(limit: number): Promise<number>;
  /** The rows that hold something, each up to its last such cell. */
  rows(): AsyncIterable<TableRow[]>;
}

async function countCells(sheets: Sheet[]): Promise<Map<Sheet, number>> {
  const counts = new Map<Sheet, number>();
  const ordered = sheets.toSorted((a, b) => Number(b.hidden) - Number(a.hidden) || a.roughSize - b.roughSize);
  const anyVisible = sheets.some(({ hidden }) => !hidden);
  let most = 0;
  for (const sheet of ordered) {
    const competes = !sheet.hidden || !anyVisible;
    // The likely winner comes last, and is read only until it is ahead.
    const count = await sheet.countCells(!competes ? 0 : sheet === ordered.at(-1) ? most : Number.POSITIVE_INFINITY);
    counts.set(sheet, count);
    if (competes) most = Math.max(most, count);
  }
  return counts;
}

const listNames = (sheets: Sheet[]): string =>
  sheets.map(({ name, hidden }) => `${quote(name)}${hidden ? " (hidden)" : ""}`).join(", ");

export async function chooseSheet(
  name: string,
  sheets: Sheet[],
  wanted: string | undefined,
  note: Note,
): Promise<Sheet> {
  if (wanted !== undefined) {
    const sheet = sheets.find((sheet) => sheet.name === wanted);
    if (!sheet) throw new Failure(`${name} has no sheet ${quote(wanted)}. It has ${listNames(sheets)}.`);
    return sheet;
  }
  const counts = await countCells(sheets);
  const cells = (sheet: Sheet): number => counts.get(sheet) ?? 0;
  const candidates = sheets.filter((sheet) => cells(sheet) > 0);
  // A workbook often opens with a cover sheet, so the first is not the best guess. Hidden ones tend to be look-up tables.
  const [chosen] = candidates.toSorted((a, b) => Number(a.hidden) - Number(b.hidden) || cells(b) - cells(a));
  if (!chosen) throw new Failure(`${name} is empty.`);
  if (candidates.length > 1) {
    const which = candidates.some(({ hidden }) => hidden) && !chosen.hidden ? "largest visible one" : "largest";
    note(
      `${name} has the sheets ${listNames(candidates)}. Only the ${which}, ${quote(chosen.name)}, was read; --sheet names another.`,
    );
  }
  return chosen;
}
