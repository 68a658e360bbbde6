// Changes to an index, as the batch that native/src/batch.rs describes. Every engine takes the same bytes.
import { parseInPieces } from "../common/json/parse.js";
import { LineCursor } from "../common/lines.js";
import type { Value } from "./plan.js";

const BACKSLASH = 0x5c;
const MIB = 2 ** 20;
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
