/** An empty cell is "". Only a workbook has cells that are not text. */
export type Cell = string | number | bigint | boolean;

export interface TableRow {
  line: number;
  cells: Cell[];
  /** Set in a sample of CSV, where a space follows most of the line's separators. */
  spaced?: boolean;
}

export const filled = (cells: Cell[]): Cell[] => cells.filter((cell) => cell !== "");
export const isBlank = (cells: Cell[]): boolean => cells.every((cell) => cell === "");
export const isNumeric = (cell: Cell | undefined): boolean =>
  /^[^\p{L}\d]*\d(\P{L}|(?<=\d)T(?=\d))*Z?$/u.test(String(cell));

/** Four words, or a dozen characters of a script that has no spaces. */
export function isPhrase(cell: Cell | undefined): boolean {
  return typeof cell === "string" && /\p{L}\S*(\s+\S+){3}|[\u3000-\u9fff]{12}/u.test(cell.slice(0, 200));
}

/** A comment, or a "label: value" line in one cell or several. A header may end all of its names with a colon. */
export function isLabelled({ cells }: TableRow): boolean {
  const [first, second] = filled(cells).map(String);
  return /^(#|\/\/)|\p{L}[:：]( |$)/u.test(first ?? "") && !/[:：]/.test(second?.replace(/\d:\d|:\/\//g, "") ?? "");
}

/** A line of text that stands alone in its row, or that its own commas have split. */
export function isProse(row: TableRow): boolean {
  return (row.spaced === true || filled(row.cells).length === 1) && (row.cells.some(isPhrase) || isLabelled(row));
}

/** The commonest number of cells in a row, and how many rows have it. */
export function usualWidth(rows: TableRow[]): { width: number; rows: number } {
  const counts = new Map<number, number>();
  for (const { cells } of rows) if (!isBlank(cells)) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  const [width = 0, count = 0] =
    [...counts].sort((a, b) => b[1] - a[1] || Number(a[0] === 1) - Number(b[0] === 1))[0] ?? [];
  return { width, rows: count };
}
