// Tells whether a table starts with a header at all.
import { parseDate } from "../dates.js";
import { parseNumber } from "../numbers.js";
import { type Cell, isBlank, type TableRow } from "./rows.js";

/** A row of `words` over words could be either. So could a `series` such as 0, 1, 2, which more often names columns. */
export type Verdict = "header" | "data" | "words" | "series";

type Kind = "empty" | "year" | "number" | "date" | "word";

const ROWS_COMPARED = 20;

function kindOf(cell: Cell = ""): Kind {
  const text = String(cell);
  if (text === "") return "empty";
  if (/^(19|20)\d\d$/.test(text)) return "year";
  if (/^\d+$/.test(text) || (parseNumber(text, "point") ?? parseNumber(text, "comma")) !== undefined) return "number";
  return (parseDate(text, "dmy") ?? parseDate(text, "mdy")) ? "date" : "word";
}

function isSeries(cells: Cell[]): boolean {
  const numbers = cells.filter((cell) => /^\d+$/.test(String(cell))).map(Number);
  return numbers.length > 1 && numbers.every((number, at) => at === 0 || number > (numbers[at - 1] as number));
}

/** A header has, over some column, a kind of value that the column itself never holds. */
export function judgeFirstRow(row: TableRow, sample: TableRow[]): Verdict {
  const [first, ...rest] = sample.filter(({ cells }) => !isBlank(cells)).slice(0, ROWS_COMPARED + 1);
  if (row !== first || rest.length === 0) return "header";
  const kinds = row.cells.map((cell) => kindOf(cell));
  const fitsColumn = (kind: Kind, at: number): boolean =>
    kind === "empty" ||
    rest.filter(({ cells }) => kindOf(cells[at]) === kind).length * 2 >=
      rest.filter(({ cells }) => kindOf(cells[at]) !== "empty").length;
  if (!kinds.every(fitsColumn)) return "header";
  if (kinds.every((kind) => kind === "word" || kind === "empty")) return "words";
  const hasOnlyWholeNumbers = row.cells.every((cell, at) => kinds[at] === "word" || /^\d*$/.test(String(cell)));
  return hasOnlyWholeNumbers && isSeries(row.cells) ? "series" : "data";
}
