// Tells whether a table starts with a header at all.
import { parseDate } from "../dates.js";
import { parseNumber } from "../numbers.js";
import { type Cell, isBlank, isLabelled, type TableRow } from "./rows.js";

export type Verdict = "header" | "data" | "doubtful";

/** A `code` is any other text with four digits or more, which a column's name seldom has. */
type Kind = "empty" | "year" | "number" | "date" | "code" | "word";

const ROWS_COMPARED = 20;
const IDENTIFIER = /^([a-z_]\w*)?$/;

function kindOf(cell: Cell = ""): Kind {
  const text = String(cell);
  if (text === "") return "empty";
  if (/^(19|20)\d\d$/.test(text)) return "year";
  if (/^\d+$/.test(text) || (parseNumber(text, "point") ?? parseNumber(text, "comma")) !== undefined) return "number";
  if (parseDate(text, "dmy") ?? parseDate(text, "mdy")) return "date";
  return /^(\D*\d){4}/.test(text) ? "code" : "word";
}

/** Such as 0, 1, 2 or 10, 20, 30, which more often name columns than not. */
function isSeries(cells: Cell[]): boolean {
  const numbers = cells.filter((cell) => kindOf(cell) !== "word" && cell !== "");
  const rises = (cell: Cell, at: number): boolean =>
    /^\d+$/.test(String(cell)) && !(Number(cell) <= Number(numbers[at - 1]));
  return numbers.length > 1 && numbers.every(rises);
}

/** Whether one of its words is a common value of its own column. A header that a file repeats does not count. */
function recurs({ cells }: TableRow, rest: TableRow[]): boolean {
  const others = rest.filter((row) => row.cells.some((cell, at) => cell !== cells[at]));
  return cells.some((cell, at) => cell !== "" && others.filter((row) => row.cells[at] === cell).length > 1);
}

/** A header has, over some column, a kind of value that is rare in the column itself. */
export function judgeFirstRow(row: TableRow, sample: TableRow[]): Verdict {
  const isComment = (other: TableRow): boolean => other.line < row.line && isLabelled(other);
  const [first, ...rest] = sample.filter((other) => !isBlank(other.cells) && !isComment(other));
  if (row !== first || rest.length === 0) return "header";
  const kinds = row.cells.map((cell) => kindOf(cell));
  const fitsColumn = (kind: Kind, at: number): boolean => {
    const below = rest.slice(0, ROWS_COMPARED).map(({ cells }) => kindOf(cells[at]));
    const count = (wanted: Kind): number => below.filter((other) => other === wanted).length;
    return kind === "empty" || 2 * count(kind) >= below.length - count("empty");
  };
  if (!kinds.every(fitsColumn)) return "header";
  if (kinds.some((kind) => kind !== "word" && kind !== "empty")) return isSeries(row.cells) ? "doubtful" : "data";
  if (recurs(row, rest)) return "data";
  return row.cells.every((cell) => IDENTIFIER.test(String(cell))) ? "header" : "doubtful";
}
