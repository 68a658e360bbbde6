import type { FieldEntry } from "./field-map.js";
import { toSlotValue } from "./scalars.js";

/** The id as a string. In an integer id field, 7 and "007" are the same id. */
export function canonicalId(value: unknown, idField: FieldEntry | undefined): string {
  const type = idField?.type;
  return String((type === "u64" || type === "i64" ? toSlotValue(type, value) : undefined) ?? value);
}
