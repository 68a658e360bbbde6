// Values in a request, as the slots hold them.
import type { Scalar } from "../../schemas/common.js";
import type { Path, SockdexError } from "../../schemas/errors.js";
import { quote } from "../common/messages.js";
import { ACCEPTS, toSlotValues } from "../documents/scalars.js";
import type { Value } from "../engines/plan.js";
import type { FieldRef, Scope } from "./scope.js";

/** A query string gives a boolean as a word, and a bucket's key gives it as a number. */
const BOOLEANS = new Map<Scalar, number>([
  [true, 1],
  [false, 0],
  ["true", 1],
  ["false", 0],
  [1, 1],
  [0, 0],
]);

/** Gives undefined for a value that the field could not hold. */
export function slotValues({ type, entry }: FieldRef, values: Scalar[]): (Value | undefined)[] {
  if (type === "bool") return values.map((value) => BOOLEANS.get(value));
  return toSlotValues(entry.slots.whole ? "str" : type, values).map((value) => value ?? undefined);
}

export function slotValue(field: FieldRef, value: Scalar): Value | undefined {
  return slotValues(field, [value])[0];
}

export function invalidValue(scope: Scope, field: FieldRef, value: Scalar, path: Path): SockdexError {
  const accepts = field.type === "json" ? "a finite number" : ACCEPTS[field.type];
  return scope.fieldError(field, ` and takes ${accepts}, but got ${quote(value)}`, path);
}

export function isIntegerField({ type }: FieldRef): boolean {
  return type === "u64" || type === "i64";
}

/** Whether its values can be added. */
export function isNumberField(field: FieldRef): boolean {
  return isIntegerField(field) || field.type === "f64" || field.type === "date";
}
