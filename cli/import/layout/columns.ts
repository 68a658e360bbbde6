// Names a table's columns and finds its first row of data, with a note for each guess.
import { Failure } from "../../failure.js";
import { uniqueNames } from "../names.js";
import type { Note } from "../source.js";
import { judgeFirstRow } from "./first-row.js";
import { findHeader, joinHeaderRows } from "./header.js";
import { type Cell, filled, isBlank, isNumeric, type TableRow } from "./rows.js";
import { namesIndex, subheadingsIn } from "./subheadings.js";

export interface Columns {
  names: string[];
  firstDataLine: number;
}

export const nameColumns = (cells: Cell[]): string[] =>
  uniqueNames(cells.map((cell) => String(cell).replace(/\s+/g, " ")));

export const leftOut = (name: string, { line }: TableRow, what: string): string =>
  `${name}:${line} looks like a row of ${what}, and was left out. With --header-line, every row is kept.`;

function numbered(sample: TableRow[]): Columns {
  const width = Math.max(0, ...sample.map(({ cells }) => cells.length));
  return { names: nameColumns(Array(width).fill("")), firstDataLine: sample[0]?.line ?? 1 };
}

function under(last: TableRow, cells: Cell[], sample: TableRow[]): Columns {
  return { names: nameColumns(cells), firstDataLine: sample[sample.indexOf(last) + 1]?.line ?? last.line + 1 };
}

function stacked(upper: TableRow, lower: TableRow): Cell[] {
  return upper.cells.map((cell, at) => filled([cell, lower.cells[at] ?? ""]).join(" "));
}

function guessed(name: string, header: TableRow, sample: TableRow[], note: Note): Columns {
  const at = sample.indexOf(header);
  const above = sample[at - 1];
  const subheadings = subheadingsIn(sample.slice(at + 1));
  const [lower] = subheadings;
  const withAbove = above && joinHeaderRows(above, header);
  const repeatsNames = new Set(filled(header.cells)).size < filled(header.cells).length;
  const withLower = !withAbove && repeatsNames && lower ? stacked(header, lower) : undefined;
  const cells = [...(withAbove ?? withLower ?? header.cells)];
  if (withAbove || withLower) {
    const line = withLower ? lower?.line : header.line;
    note(
      `${name}:${line} and the line above it were joined into one header, and any before them left out. --header-line names a single line.`,
    );
  } else if (sample.slice(0, at).some((row) => !isBlank(row.cells))) {
    note(`${name}:${header.line} was taken as the header, and the lines above left out. --header-line names another.`);
  }
  for (const row of subheadings.slice(withLower ? 1 : 0)) note(leftOut(name, row, "units"));
  const last = subheadings.at(-1) ?? header;
  const next = sample.slice(sample.indexOf(last) + 1).find((row) => !isBlank(row.cells));
  if (!(withAbove || withLower) || !namesIndex(cells, next)) return under(last, cells, sample);
  return under(next, cells.with(0, next.cells[0] as Cell), sample);
}

/** With `headerLine`, nothing is guessed. */
export function findColumns(name: string, sample: TableRow[], headerLine: number | undefined, note: Note): Columns {
  if (headerLine === 0) return numbered(sample);
  const header = headerLine === undefined ? findHeader(sample) : sample.find(({ line }) => line === headerLine);
  if (!header || isBlank(header.cells))
    throw new Failure(headerLine ? `${name}:${headerLine}: there is no header on this line.` : `${name} is empty.`);
  if (headerLine !== undefined) return under(header, header.cells, sample);
  const { line } = header;
  const verdict = judgeFirstRow(header, sample);
  if (verdict === "data") {
    note(
      `${name}:${line} looks like the rows below, so the columns are numbered. If it is a header, pass --header-line ${line}.`,
    );
    return numbered(sample.slice(sample.indexOf(header)));
  }
  if (verdict === "doubtful" || filled(header.cells).every(isNumeric))
    note(`${name}:${line} was taken as the header, though it could be data. If it is, pass --header-line 0.`);
  return guessed(name, header, sample, note);
}
