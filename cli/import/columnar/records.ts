import type { FieldType } from "../../../schemas/fields.js";
import type { Json, JsonObject } from "../../../schemas/json.js";
import { Failure } from "../../failure.js";
import type { GoodRow } from "../source.js";
import { type Decode, decodeNullable } from "./values.js";

/** The types that JSON values cannot show, by dotted name. */
export type Types = Map<string, FieldType>;

export interface Field {
  name: string;
  decode: Decode;
}

/** Some rows of a file, as its library decodes them. */
export interface Batch {
  length: number;
  /** `row` counts from the start of the batch. */
  at(row: number, column: number): unknown;
}

/** A column that the file describes and does not store: `start`, `start + step` and so on. */
export interface Sequence {
  name: string;
  start: number;
  step: number;
}

/** Chunks are small, so that their rows are freed young. */
const CHUNK_CHARS = 128 * 1024;

/** About how many characters a value takes as JSON. */
function sizeOf(value: Json): number {
  if (typeof value === "string") return value.length + 3;
  if (typeof value !== "object" || value === null) return 12;
  let size = 2;
  if (Array.isArray(value)) for (const item of value) size += sizeOf(item);
  else for (const key in value) size += key.length + 3 + sizeOf(value[key] as Json);
  return size;
}

export async function* toRows(
  batches: AsyncIterable<Batch>,
  fields: Field[],
  sequence: Sequence | undefined,
): AsyncGenerator<GoodRow[]> {
  let line = 0;
  let rows: GoodRow[] = [];
  let chunkSize = 0;
  for await (const batch of batches) {
    for (let row = 0; row < batch.length; row++) {
      // With no prototype, a column may be called __proto__.
      const values: JsonObject = Object.create(null);
      if (sequence) values[sequence.name] = sequence.start + line * sequence.step;
      for (let column = 0; column < fields.length; column++) {
        const { name, decode } = fields[column] as Field;
        const value = decodeNullable(decode, batch.at(row, column));
        if (value !== undefined) values[name] = value;
      }
      const size = sizeOf(values);
      line++;
      rows.push({ line, values, size });
      chunkSize += size;
      if (chunkSize < CHUNK_CHARS) continue;
      yield rows;
      rows = [];
      chunkSize = 0;
    }
  }
  yield rows;
}

/** `what` is the kind of file, such as "a Parquet file". */
export function unreadableAs(what: string, name: string, error: unknown): Failure {
  if (error instanceof Failure) return error;
  // A reader that follows a wrong offset fails in words that say nothing to a user.
  const cause = error instanceof RangeError || error instanceof TypeError ? "it is damaged" : (error as Error).message;
  return new Failure(`${name} is not ${what} that can be read (${cause}).`);
}
