// Changes to an index, as the batch that native/src/batch.rs describes. Every engine takes the same bytes.
import { parseInPieces } from "../common/json/parse.js";
import { LineCursor } from "../common/lines.js";
import type { Value } from "./plan.js";

const BACKSLASH = 0x5c;
const MIB = 2 ** 20;
const VERSION_START = "[false,".length;
const VERSION_DIGITS = 16;
const ROW_OF_DELETE = `[false,${"0".padStart(VERSION_DIGITS)}]`;
/** The memory that one change takes in the look-up tables of its index, until a refresh. */
export const BYTES_PER_CHANGE = 128;

export interface Changes {
  bytes: Buffer;
  count: number;
  hasPuts: boolean;
  /** The memory that the changes hold until they are searchable. */
  memoryBytes: number;
  /**
   * For each change that depends on a read: the `revision` that `get` returned, or null if there was no document.
   * A shared engine leaves out a change whose document is no longer so. For a change that has its own version, it
   * is that version's type: "external" or "external_gte".
   */
  conditions?: (string | null | undefined)[];
}

export interface Change {
  /** Null in a delete by sequence numbers. */
  id: string | null;
  /** Empty in a delete. */
  source: Buffer;
  row: Buffer;
}

/** A typed value that the checker extracted. For a string or a vector, a number is its byte offset in the document. */
export type RowValue = Value | [Value, Value] | ItemRow;

/** An item of a nested field: its place in the document, and its own values as `valuesIn` gives them. */
export type ItemRow = [start: number, end: number, ...values: RowValue[]];

export function deletionOf(ids: string[]): Changes {
  const bytes = Buffer.from(ids.map((id) => `${JSON.stringify(id)}\n\n${ROW_OF_DELETE}\n`).join(""));
  return { bytes, count: ids.length, hasPuts: false, memoryBytes: bytes.length + ids.length * BYTES_PER_CHANGE };
}

export function joined(first: Changes, second: Changes): Changes {
  if (second.count === 0) return first;
  return {
    bytes: Buffer.concat([first.bytes, second.bytes]),
    count: first.count + second.count,
    hasPuts: first.hasPuts || second.hasPuts,
    memoryBytes: first.memoryBytes + second.memoryBytes,
  };
}

/** Whether a batch may touch a document. A long batch counts as true, since searching it would block the event loop. */
export function mayChange({ bytes }: Changes, id: string): boolean {
  return bytes.length > MIB || bytes.toString("latin1", 0, 4) === "null" || bytes.includes(JSON.stringify(id));
}

export function* changesIn(bytes: Buffer): Generator<Change> {
  const lines = new LineCursor(bytes);
  while (lines.hasMore) yield { id: JSON.parse(lines.nextText()), source: lines.nextBytes(), row: lines.nextBytes() };
}

/** The version that a change keeps, as in a copy. It is 0 where the store is to give it the next. */
export function versionIn({ row }: Change): number {
  return Number(row.toString("latin1", VERSION_START, VERSION_START + VERSION_DIGITS));
}

export function setVersions({ bytes }: Changes, versions: ArrayLike<number>): void {
  let at = 0;
  for (const { row } of changesIn(bytes)) {
    row.write(String(versions[at]).padStart(VERSION_DIGITS), VERSION_START, "latin1");
    at++;
  }
}

/**
 * The row as `[position, value, position, value, ...]`, by field position in the schema. An array repeats its position.
 */
export async function valuesIn({ row }: Change): Promise<RowValue[]> {
  const values = (await parseInPieces(row)) as RowValue[];
  values.splice(0, 2);
  return values;
}

/** Resolves a row's text or keyword value, which is either the string itself or its offset in the document. */
export function stringIn({ source }: Change, value: Value): string {
  if (typeof value !== "number") return String(value);
  // Finds the closing quote: the first one that is not escaped.
  for (let end = source.indexOf('"', value + 1); ; end = source.indexOf('"', end + 1)) {
    let backslashes = 0;
    while (source[end - 1 - backslashes] === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return JSON.parse(source.toString("utf8", value, end + 1));
  }
}

export function vectorIn({ source }: Change, offset: number): number[] {
  return JSON.parse(source.toString("latin1", offset, source.indexOf("]", offset) + 1));
}
