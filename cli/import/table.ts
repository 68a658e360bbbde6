import type { JsonObject } from "../../schemas/json.js";
import { Failure, quote } from "../failure.js";
import { judgeFirstRow } from "./layout/first-row.js";
import { isFootnote, startsAnotherTable } from "./layout/footnotes.js";
import { findHeader, joinHeaderRows } from "./layout/header.js";
import { type Cell, filled, isBlank, isNumeric, type TableRow } from "./layout/rows.js";
import { uniqueNames } from "./names.js";
import type { Note, Row } from "./source.js";

export { type Cell, type TableRow, usualWidth } from "./layout/rows.js";

/** How many rows are searched for the header. */
export const SAMPLE_ROWS = 1000;
/** Bounds the rows that are held back. A longer run of them is data. */
const MAX_FOOTNOTES = 1000;

export function cleanCell(text: string): string {
  // macOS writes decomposed accents (NFD). Without normalising, one name could give two facet values.
  return /[\u0300-\u036f\u1100-\u11ff\u3099\u309a]/.test(text) ? text.trim().normalize() : text.trim();
}

const nameColumns = (cells: Cell[]): string[] => uniqueNames(cells.map((cell) => String(cell).replace(/\s+/g, " ")));

const UNIT = /^([\p{Sc}%-]|°[CF]?|\[\D+\]|\(\D+\))$/u;
const TOTAL = /^((grand )?totals?|sum):?$/i;

function holdsUnits(row: TableRow | undefined, below: TableRow | undefined): row is TableRow {
  if (!row || !below || filled(row.cells).every((cell) => cell === "-")) return false;
  // A word such as "Persons" counts only in a row that, unlike the data, has no label.
  const lacksLabel = row.cells[0] === "" && below.cells[0] !== "";
  const isUnit = (text: string): boolean => UNIT.test(text) || (lacksLabel && /^\p{L}\D*$/u.test(text));
  return row.cells.every((cell, at) => cell === "" || (isUnit(String(cell)) && isNumeric(below.cells[at])));
}

function holdsTotals({ cells }: TableRow): boolean {
  const [label, ...numbers] = filled(cells);
  return TOTAL.test(String(label)) && numbers.length > 0 && numbers.every(isNumeric);
}

/** Finds a table's header and data among titles, units, totals and footnotes. With `headerLine`, nothing is guessed. */
export class Layout {
  readonly columns: string[];
  readonly firstDataLine: number;
  private sawShortRow = false;
  private anotherTableLine: number | undefined;

  constructor(
    private readonly name: string,
    sample: TableRow[],
    private readonly headerLine: number | undefined,
    private readonly note: Note,
    /** A sheet's rows have no length of their own, so none is too short or too long. */
    private readonly isSheet: boolean = false,
  ) {
    const header = headerLine === undefined ? findHeader(sample) : sample.find(({ line }) => line === headerLine);
    const verdict = headerLine === undefined && header ? judgeFirstRow(header, sample) : undefined;
    if (verdict === "data")
      note(
        `${name}:${header?.line} looks like the rows below, so the columns are numbered. If it is a header, pass --header-line ${header?.line}.`,
      );
    if (headerLine === 0 || verdict === "data") {
      this.columns = nameColumns(Array(Math.max(0, ...sample.map(({ cells }) => cells.length))).fill(""));
      this.firstDataLine = sample[0]?.line ?? 1;
      return;
    }
    if (!header || isBlank(header.cells)) {
      throw new Failure(headerLine ? `${name}:${headerLine}: there is no header on this line.` : `${name} is empty.`);
    }
    const at = sample.indexOf(header);
    const below = sample.slice(at + 1);
    const above = sample[at - 1];
    const joined = headerLine === undefined && above ? joinHeaderRows(above, header) : undefined;
    this.columns = nameColumns(joined ?? header.cells);
    this.firstDataLine = below[0]?.line ?? header.line + 1;
    if (headerLine !== undefined) return;

    if (joined) {
      note(
        `${name}:${header.line} and the line above it were joined into one header, and any before them left out. --header-line names a single line.`,
      );
    } else if (sample.some(({ line, cells }) => line < header.line && !isBlank(cells))) {
      note(
        `${name}:${header.line} was taken as the header, and the lines above left out. --header-line names another.`,
      );
    }
    const isNamedTable = isSheet || /\.[ct]sv(\.gz)?$/i.test(name);
    if (verdict === "series" || filled(header.cells).every(isNumeric) || (verdict === "words" && !isNamedTable))
      note(`${name}:${header.line} was taken as the header, though it could be data. If it is, pass --header-line 0.`);
    if (holdsUnits(below[0], below[1])) {
      this.leaveOut(below[0], "units");
      this.firstDataLine++;
    }
  }

  /** Turns the rows from `firstDataLine` on into documents. */
  async *read(chunks: AsyncIterable<(TableRow | Row)[]> | Iterable<TableRow[]>): AsyncGenerator<Row[]> {
    // Totals and footnotes can only end a table, so candidates are held back until a row of data follows.
    let totals: TableRow | undefined;
    let footnotes: TableRow[] = [];
    let lastData: TableRow | undefined;
    let afterBlank = false;
    // In a file with a blank line after every row, a gap means nothing. This counts such rows in succession.
    let spacedRows = 0;
    for await (const chunk of chunks) {
      const rows: Row[] = [];
      for (const row of chunk) {
        if ("cells" in row && (isBlank(row.cells) || (row.cells.length === 1 && row.cells[0] === "```"))) {
          afterBlank = true;
          continue;
        }
        const guessing = this.headerLine === undefined && "cells" in row;
        const place = footnotes.length > 0 ? "footnotes" : (afterBlank && spacedRows < 2) || totals ? "gap" : "table";
        const followsBlank: boolean = afterBlank;
        afterBlank = false;
        if (guessing && lastData && footnotes.length < MAX_FOOTNOTES && isFootnote(row, lastData, place)) {
          footnotes.push(row);
          continue;
        }
        if (totals) rows.push(this.toRow(totals));
        for (const held of footnotes) rows.push(this.toRow(held));
        totals = undefined;
        footnotes = [];
        if (!("cells" in row)) rows.push(row);
        else if (guessing && holdsTotals(row)) totals = row;
        else {
          if (guessing && place !== "table" && lastData && startsAnotherTable(row, lastData))
            this.noteAnotherTable(row);
          spacedRows = followsBlank ? spacedRows + 1 : 0;
          lastData = row;
          rows.push(this.toRow(row));
        }
      }
      yield rows;
    }
    if (totals) this.leaveOut(totals, "totals");
    if (footnotes[0]) this.leaveOutFootnotes(footnotes[0], footnotes.length);
  }

  private noteAnotherTable({ line }: TableRow): void {
    this.anotherTableLine ??= line;
    this.note(
      `${this.name}:${this.anotherTableLine} looks like the header of another table, but was read as data. Give each table a file or sheet of its own.`,
    );
  }

  private leaveOutFootnotes({ line, cells }: TableRow, count: number): void {
    const what = count === 1 ? "a footnote, and was" : `the first of ${count} footnotes, which were`;
    this.note(
      `${this.name}:${line}: ${quote(filled(cells)[0])} looks like ${what} left out. With --header-line, every row is kept.`,
    );
  }

  private leaveOut({ line }: TableRow, what: string): void {
    this.note(
      `${this.name}:${line} looks like a row of ${what}, and was left out. With --header-line, every row is kept.`,
    );
  }

  private addColumns(width: number): void {
    const names = nameColumns(Array.from({ length: width }, (_, at) => this.columns[at] ?? ""));
    this.columns.push(...names.slice(this.columns.length));
  }

  private toRow({ line, cells }: TableRow): Row {
    if (this.isSheet && cells.length > this.columns.length) this.addColumns(cells.length);
    if (!this.isSheet && !this.sawShortRow && cells.length < this.columns.length) {
      this.sawShortRow = true;
      this.note(`${this.name}:${line} has fewer cells than the header. In such rows the last columns are empty.`);
    }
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
