// When a vector table is worth indexing or compacting.
import type { TableState } from "./table.js";

/** Below this many rows a full scan is fast enough, and exact. */
const ROWS_FOR_AN_INDEX = 5000;
/** Product quantization trains 256 centroids. */
export const MIN_INDEXABLE_ROWS = 256;
const MAX_INDEX_PARTS = 6;

export function needsBuilding({ rows, unindexed, indexParts }: TableState): boolean {
  if (indexParts === 0) return rows >= ROWS_FOR_AN_INDEX;
  return rows >= MIN_INDEXABLE_ROWS && (indexParts > MAX_INDEX_PARTS || unindexed > rows / 2);
}

/** Both bounds grow with the table, so that the work stays in proportion to the writes. */
export function needsCompacting({ rows, unindexed, indexParts }: TableState, live: number): boolean {
  const hasLongTail = indexParts > 0 && unindexed >= Math.max(1000, rows / 50);
  return hasLongTail || rows - live >= Math.max(256, rows / 20);
}
