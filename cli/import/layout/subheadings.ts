// The rows between a table's header and its data.
import { meansMissing } from "../column.js";
import { type Cell, filled, isBlank, isNumeric, type TableRow } from "./rows.js";

const UNIT = /^([\p{Sc}%-]|°[CF]?|\[\D+\]|\(\D+\))$/u;
const MAX_ROWS = 3;
/** With fewer, a word among numbers is too likely a value. */
const MIN_ROWS_OF_NUMBERS = 3;

function holdsUnits(row: TableRow, below: TableRow | undefined): boolean {
  if (!below || filled(row.cells).every((cell) => cell === "-")) return false;
  // A word such as "Persons" counts only in a row that, unlike the data, has no label.
  const lacksLabel = row.cells[0] === "" && below.cells[0] !== "";
  const isUnit = (text: string): boolean => UNIT.test(text) || (lacksLabel && /^\p{L}\D*$/u.test(text));
  return row.cells.every((cell, at) => cell === "" || (isUnit(String(cell)) && isNumeric(below.cells[at])));
}

/** Whether a row has no number, and words over two columns that otherwise hold nothing else. */
function describesNumbers({ cells }: TableRow, data: TableRow[]): boolean {
  const isOverNumbers = (cell: Cell, at: number): boolean => {
    const column = filled(data.map((row) => row.cells[at] ?? ""));
    return (
      !isNumeric(cell) && !meansMissing(String(cell)) && column.length >= MIN_ROWS_OF_NUMBERS && column.every(isNumeric)
    );
  };
  return !cells.some((cell) => /^[-+]?[\d.,]+$/.test(String(cell))) && cells.filter(isOverNumbers).length >= 2;
}

/** The first of the rows under a header, as far as they hold units or further names. */
export function subheadingsIn(below: TableRow[]): TableRow[] {
  const [first, second] = below;
  const data = below.slice(MAX_ROWS).filter(({ cells }) => !isBlank(cells));
  const end = below.slice(0, MAX_ROWS).findIndex((row) => !describesNumbers(row, data));
  if (end !== 0) return below.slice(0, end === -1 ? MAX_ROWS : end);
  return first && holdsUnits(first, second) ? [first] : [];
}

/** pandas writes the name of its index on a row of its own, under a header of several rows. */
export function namesIndex(header: Cell[], row: TableRow | undefined): row is TableRow {
  return header[0] === "" && row !== undefined && row.cells[0] !== "" && filled(row.cells).length === 1;
}
