import stringWidth from "string-width";
import { clip, type TableCell, terminalWidth, widthOf } from "./fit.js";
import { escapeControls, isTerminal, type Paint, styleFor } from "./style.js";

export interface TableColumn {
  title: string;
  right?: boolean;
  /** Never truncated, as for an id that users copy. */
  noTruncate?: boolean;
  paint?: Paint;
}

const GAP = "  ";
const NARROWEST = 6;

/** Narrows the widest text columns until the table fits. Right-aligned and `noTruncate` columns keep their width. */
function shrink(widths: number[], columns: TableColumn[], room: number): number[] {
  const capped = (cap: number): number[] =>
    widths.map((width, at) => (columns[at]?.right || columns[at]?.noTruncate ? width : Math.min(width, cap)));
  let cap = Math.min(Math.max(...widths), room);
  while (cap > NARROWEST && capped(cap).reduce((sum, width) => sum + width + GAP.length, -GAP.length) > room) cap--;
  return capped(cap);
}

/** Aligned under a heading, and cut to the terminal's width. */
export function alignedTable(
  columns: TableColumn[],
  rows: TableCell[][],
  stream: NodeJS.WriteStream = process.stdout,
): string[] {
  const titles = columns.map(({ title }) => title);
  const natural = titles.map((title, at) =>
    rows.reduce((widest, row) => Math.max(widest, widthOf(row[at] ?? "")), widthOf(title)),
  );
  const widths = isTerminal(stream) ? shrink(natural, columns, terminalWidth(stream)) : natural;
  const line = (cells: TableCell[], paintAll?: Paint): string =>
    columns
      .map(({ right, paint }, at) => {
        const width = widths[at] as number;
        const text = clip(cells[at] ?? "", width, stream);
        const painted = (paintAll ?? paint)?.(text) ?? text;
        const padding = " ".repeat(Math.max(width - stringWidth(text), 0));
        return right ? padding + painted : painted + padding;
      })
      .join(GAP)
      .trimEnd();
  const heading = titles.some(Boolean) ? [line(titles, styleFor(stream).dim)] : [];
  return [...heading, ...rows.map((row) => line(row))];
}

/** One record a line, with no heading or truncation, for cut and awk. */
export function tabSeparated(rows: string[][]): string[] {
  return rows.map((cells) => cells.map(escapeControls).join("\t"));
}

/** A table for standard output: aligned on a terminal, and tab-separated otherwise. */
export function table<Item>(
  columns: TableColumn[],
  items: Item[],
  cells: (item: Item, forTerminal: boolean) => string[],
): string[] {
  const forTerminal = isTerminal(process.stdout);
  const rows = items.map((item) => cells(item, forTerminal));
  return forTerminal ? alignedTable(columns, rows) : tabSeparated(rows);
}
