import type { JsonObject } from "../../schemas/json.js";
import { Failure, quote } from "../failure.js";
import type { Note, Row } from "./source.js";

/** An empty cell is "". Only a workbook has cells that are not text. */
export type Cell = string | number | bigint | boolean;

export interface TableRow {
  line: number;
  cells: Cell[];
}

export function cleanCell(text: string): string {
  // macOS writes decomposed accents (NFD). Without normalising, one name could give two facet values.
  return /[\u0300-\u036f\u1100-\u11ff\u3099\u309a]/.test(text) ? text.trim().normalize() : text.trim();
}

const filled = (cells: Cell[]): Cell[] => cells.filter((cell) => cell !== "");
const isBlank = (cells: Cell[]): boolean => cells.every((cell) => cell === "");
const isNumeric = (cell: Cell | undefined): boolean => /^\P{L}*\d\P{L}*$/u.test(String(cell));

/** The commonest number of cells in a row, and how many rows have it. */
export function usualWidth(rows: TableRow[]): { width: number; rows: number } {
  const counts = new Map<number, number>();
  for (const { cells } of rows) if (!isBlank(cells)) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  const [width = 0, count = 0] =
    [...counts].sort((a, b) => b[1] - a[1] || Number(a[0] === 1) - Number(b[0] === 1))[0] ?? [];
  return { width, rows: count };
}

/** The first row that is not a title, a comment, a "label: value" pair or a sparse row of group names. */
function findHeader(sample: TableRow[]): TableRow | undefined {
  const columns = Array.from({ length: usualWidth(sample).width }, (_, column) => column);
  const used = columns.filter((column) => sample.some(({ cells }) => (cells[column] ?? "") !== "")).length;
  const header = sample.find(({ cells }, at) => {
    const names = filled(cells);
    if (names.length === 0) return false;
    if (names.length >= used) return true;
    // Data frames leave the column of row labels unnamed.
    if (cells[0] === "" && names.length === used - 1) return true;
    const looksLikeTitle = /^#|:$/.test(String(names[0])) || isBlank(sample[at + 1]?.cells ?? ["end"]);
    return names.length > used / 2 && !looksLikeTitle;
  });
  return header ?? sample.find(({ cells }) => !isBlank(cells));
}

function nameColumns(cells: Cell[]): string[] {
  const names = new Set<string>();
  for (const [at, cell] of cells.entries()) {
    const wanted = String(cell).replace(/\s+/g, " ") || `column_${at + 1}`;
    let name = wanted;
    for (let copy = 2; names.has(name); copy++) name = `${wanted}_${copy}`;
    names.add(name);
  }
  return [...names];
}

const UNIT = /^([\p{Sc}%-]|°[CF]?|\[\D+\]|\(\D+\))$/u;
const TOTAL = /^((grand )?totals?|sum):?$/i;

function holdsUnits(row: TableRow | undefined, below: TableRow | undefined): row is TableRow {
  if (!row || !below || filled(row.cells).every((cell) => cell === "-")) return false;
  return row.cells.every((cell, at) => cell === "" || (UNIT.test(String(cell)) && isNumeric(below.cells[at])));
}

function holdsTotals({ cells }: TableRow): boolean {
  const [label, ...numbers] = filled(cells);
  return TOTAL.test(String(label)) && numbers.length > 0 && numbers.every(isNumeric);
}

/** Finds a table's header and data among titles, units and totals. With `headerLine`, nothing is guessed. */
export class Layout {
  readonly columns: string[];
  readonly firstDataLine: number;

  constructor(
    private readonly name: string,
    sample: TableRow[],
    private readonly headerLine: number | undefined,
    private readonly note: Note,
  ) {
    if (headerLine === 0) {
      this.columns = nameColumns(Array(Math.max(...sample.map(({ cells }) => cells.length))).fill(""));
      this.firstDataLine = sample[0]?.line ?? 1;
      return;
    }
    const header = headerLine === undefined ? findHeader(sample) : sample.find(({ line }) => line === headerLine);
    if (!header || isBlank(header.cells)) {
      throw new Failure(headerLine ? `${name}:${headerLine}: there is no header on this line.` : `${name} is empty.`);
    }
    this.columns = nameColumns(header.cells);
    const below = sample.slice(sample.indexOf(header) + 1);
    this.firstDataLine = below[0]?.line ?? header.line + 1;
    if (headerLine !== undefined) return;

    if (sample.some(({ line, cells }) => line < header.line && !isBlank(cells))) {
      note(
        `${name}:${header.line} was taken as the header, and the lines above left out. --header-line names another.`,
      );
    }
    if (filled(header.cells).every(isNumeric)) {
      note(
        `${name}:${header.line} holds only numbers, but was taken as the header. If there is none, pass --header-line 0.`,
      );
    }
    if (holdsUnits(below[0], below[1])) {
      this.leaveOut(below[0], "units");
      this.firstDataLine++;
    }
  }

  /** Turns the rows from `firstDataLine` on into documents. */
  async *read(chunks: AsyncIterable<(TableRow | Row)[]> | Iterable<TableRow[]>): AsyncGenerator<Row[]> {
    let totals: TableRow | undefined;
    let sawShortRow = false;
    for await (const chunk of chunks) {
      const rows: Row[] = [];
      for (const row of chunk) {
        if ("cells" in row && (isBlank(row.cells) || (row.cells.length === 1 && row.cells[0] === "```"))) continue;
        // Only the last row can be a totals row, so a candidate is held back until another row follows.
        if (totals) rows.push(this.toRow(totals));
        totals = undefined;
        if (!("cells" in row)) rows.push(row);
        else if (this.headerLine === undefined && holdsTotals(row)) totals = row;
        else {
          if (!sawShortRow && row.cells.length < this.columns.length) {
            sawShortRow = true;
            this.note(
              `${this.name}:${row.line} has fewer cells than the header. In such rows the last columns are empty.`,
            );
          }
          rows.push(this.toRow(row));
        }
      }
      yield rows;
    }
    if (totals) this.leaveOut(totals, "totals");
  }

  private leaveOut({ line }: TableRow, what: string): void {
    this.note(
      `${this.name}:${line} looks like a row of ${what}, and was left out. With --header-line, every row is kept.`,
    );
  }

  private toRow({ line, cells }: TableRow): Row {
    // With no prototype, a column may be called __proto__.
    const values: JsonObject = Object.create(null);
    let size = 0;
    for (let at = 0; at < cells.length; at++) {
      const cell = cells[at] as Cell;
      const column = this.columns[at];
      if (cell === "") continue;
      if (column === undefined) {
        const counts = `this row has ${cells.length} cells and the header ${this.columns.length}`;
        return {
          line,
          error: `${counts}, so ${quote(cell)} has no column. A cell that holds the separator needs quotes.`,
        };
      }
      values[column] = cell;
      size += column.length + String(cell).length + 6;
    }
    return { line, values, size };
  }
}
