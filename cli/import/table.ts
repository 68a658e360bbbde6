import type { JsonObject } from "../../schemas/json.js";
import { quote } from "../failure.js";
import { findColumns, leftOut, nameColumns } from "./layout/columns.js";
import { isFootnote, startsAnotherTable } from "./layout/footnotes.js";
import { type Cell, filled, isBlank, isNumeric, type TableRow } from "./layout/rows.js";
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

const TOTAL = /^((grand )?totals?|sum):?$/i;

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
    const { names, firstDataLine } = findColumns(name, sample, headerLine, note);
    this.columns = names;
    this.firstDataLine = firstDataLine;
  }

  /** Turns the rows from `firstDataLine` on into documents. */
  async *read(chunks: AsyncIterable<(TableRow | Row)[]> | Iterable<TableRow[]>): AsyncGenerator<Row[]> {
    // Totals and footnotes can only end a table, so candidates are held back until a row of data follows.
    let totals: TableRow | undefined;
    let footnotes: TableRow[] = [];
    let lastData: TableRow | undefined;
    let blanks = 0;
    let blanksBeforeData = 0;
    // In a file with a blank line after every row, only a longer gap means anything. This counts such rows in succession.
    let spacedRows = 0;
    for await (const chunk of chunks) {
      const rows: Row[] = [];
      for (const row of chunk) {
        if ("cells" in row && (isBlank(row.cells) || (row.cells.length === 1 && row.cells[0] === "```"))) {
          blanks++;
          continue;
        }
        const guessing = this.headerLine === undefined && "cells" in row;
        const gap = blanks;
        blanks = 0;
        const isGap = gap > (spacedRows < 2 ? 0 : blanksBeforeData) || totals !== undefined;
        const place = footnotes.length > 0 ? "footnotes" : isGap ? "gap" : "table";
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
          spacedRows = gap > 0 ? spacedRows + 1 : 0;
          blanksBeforeData = gap;
          lastData = row;
          rows.push(this.toRow(row));
        }
      }
      yield rows;
    }
    if (totals) this.note(leftOut(this.name, totals, "totals"));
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
