import type { Schema } from "../../schemas/fields.js";
import { FieldMap } from "./field-map.js";
import { toSlotValue } from "./scalars.js";

/** As in native/src/documents/checker.rs. */
const MAX_ID_BYTES = 512;

function integerTypeOfIds(schema: Schema): "u64" | "i64" | undefined {
  const type = FieldMap.of(schema).byName.get(schema.id_field ?? "")?.type;
  return type === "u64" || type === "i64" ? type : undefined;
}

/** Whether a document could have this id. An engine need not be asked for any other. */
export function isPossibleId(id: string): boolean {
  return id !== "" && id.isWellFormed() && Buffer.byteLength(id) <= MAX_ID_BYTES;
}

/** The id as a string. In an integer id field, 7 and "007" are the same id. */
export function idIn(schema: Schema, given: unknown): string {
  const type = integerTypeOfIds(schema);
  return String((type && toSlotValue(type, given)) ?? given);
}

/** An id as the JSON that the schema's id field would hold. */
export function idJsonIn(schema: Schema, id: string): string {
  return integerTypeOfIds(schema) && /^-?\d+$/.test(id) ? id : JSON.stringify(id);
}
