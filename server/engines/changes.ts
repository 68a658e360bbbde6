// Changes to an index, as the batch that native/src/batch.rs describes. Every engine takes the same bytes.
import { availableParallelism } from "node:os";
import { parseInPieces } from "../common/json/parse.js";
import { LineCursor } from "../common/lines.js";
import { bytesForCalls } from "../memory/budget.js";
import type { Limits } from "../settings/limits.js";
import type { Value } from "./plan.js";

const BACKSLASH = 0x5c;
const MIB = 2 ** 20;
/** Tantivy takes no less. */
const LEAST_BYTES_PER_THREAD = 15_000_000;
const MOST_BYTES_PER_THREAD = 64 * MIB;
const MOST_INDEXING_THREADS = 4;
/** What a change takes in a writer's queue and in its look-ups. */
export const BYTES_PER_CHANGE = 128;

export interface Changes {
  bytes: Buffer;
  count: number;
  hasPuts: boolean;
  /** What they take until they are committed. */
  memoryBytes: number;
  /** For one put, from `get`. An engine that other daemons also write to refuses a stale version with `WriteConflict`. */
  ifVersion?: string;
}

export interface Change {
  /** Null in a delete by sequence numbers. */
  id: string | null;
  /** Empty in a delete. */
  source: Buffer;
  row: Buffer;
}

/** A value in a row. A number can be an offset into the document. */
export type RowValue = Value | [Value, Value];

/** How much some documents hold for an engine to index. */
export interface Load {
  count: number;
  values: number;
  textBytes: number;
  /** The greatest of any one. */
  mostBytes: number;
  mostValues: number;
  mostTextBytes: number;
}

/** One index's writer gets up to an eighth of the budget, and writes a segment whenever a thread's part is full. */
export function writerSize(limits: Limits): { threads: number; bytesPerThread: number } {
  const share = bytesForCalls(limits) / 8;
  const affordable = Math.max(1, Math.floor(share / LEAST_BYTES_PER_THREAD));
  const threads = Math.min(availableParallelism(), MOST_INDEXING_THREADS, affordable);
  const bytesPerThread = Math.min(Math.max(Math.floor(share / threads), LEAST_BYTES_PER_THREAD), MOST_BYTES_PER_THREAD);
  return { threads, bytesPerThread };
}

/** A bound on what indexing takes besides the batch: the writer's buffers, and the largest document while it is built. */
export function indexingBytes(load: Load, limits: Limits): number {
  const { threads, bytesPerThread } = writerSize(limits);
  const buffered = Math.min(8 * load.textBytes + 32 * load.values + 64 * load.count, threads * bytesPerThread);
  const largest = 4 * load.mostBytes + 6 * load.mostTextBytes + 96 * load.mostValues;
  return load.count * BYTES_PER_CHANGE + buffered + largest;
}

export function deletionOf(ids: string[]): Changes {
  const bytes = Buffer.from(ids.map((id) => `${JSON.stringify(id)}\n\n[false]\n`).join(""));
  return { bytes, count: ids.length, hasPuts: false, memoryBytes: bytes.length + ids.length * BYTES_PER_CHANGE };
}

/** Never false for a batch that changes the document. A long one is not searched, which would hold up other calls. */
export function mayChange({ bytes }: Changes, id: string): boolean {
  return bytes.length > MIB || bytes.toString("latin1", 0, 4) === "null" || bytes.includes(JSON.stringify(id));
}

export function* changesIn(bytes: Buffer): Generator<Change> {
  const lines = new LineCursor(bytes);
  while (lines.hasMore) yield { id: JSON.parse(lines.nextText()), source: lines.nextBytes(), row: lines.nextBytes() };
}

/** Whether the store is known to have no document with its id. */
export function isNew({ row }: Change): boolean {
  return row.toString("latin1", 0, 5) === "[true";
}

/** Pairs laid flat: a field's position in the schema, then one of its values. An array repeats the position. */
export async function valuesIn({ row }: Change): Promise<RowValue[]> {
  const values = (await parseInPieces(row)) as RowValue[];
  values.shift();
  return values;
}

/** A text or a keyword of a row, which may be an offset into the document. */
export function stringIn({ source }: Change, value: Value): string {
  if (typeof value !== "number") return String(value);
  // A quote ends the string unless it is escaped, so each next one is tried.
  for (let end = source.indexOf('"', value + 1); ; end = source.indexOf('"', end + 1)) {
    let backslashes = 0;
    while (source[end - 1 - backslashes] === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return JSON.parse(source.toString("utf8", value, end + 1));
  }
}

export function vectorIn({ source }: Change, offset: number): number[] {
  return JSON.parse(source.toString("latin1", offset, source.indexOf("]", offset) + 1));
}
