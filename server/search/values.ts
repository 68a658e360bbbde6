// Values in a request, as the slots hold them.

import type { Scalar } from "../../schemas/common.js";
import type { Path, SockdexError } from "../../schemas/errors.js";
import type { Json } from "../../schemas/json.js";
import { valuesAt } from "../common/json/paths.js";
import { quote } from "../common/messages.js";
import { dateReaderOf } from "../documents/date-formats.js";
import type { FieldEntry, FieldMap } from "../documents/field-map.js";
import { ACCEPTS, toNumeric, toSlotValues } from "../documents/scalars.js";
import { analyze } from "../engines/analyzer.js";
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
  return toSlotValues(entry.slots.whole ? "str" : type, asIndexed(entry, values)).map((value) => value ?? undefined);
}

function asIndexed({ type, bits, normalizing, format }: FieldEntry, values: Scalar[]): Scalar[] {
  if (type === "f64" && bits)
    return values.map((value) => [Math.fround(Number(toNumeric(value)))].find(Number.isFinite) ?? value);
  if (normalizing) return values.map((value) => analyze(normalizing, String(value))[0]?.text ?? "");
  const reader = format && dateReaderOf(format);
  if (!reader) return values;
  return values.map((value) =>
    typeof value === "string" ? (reader.read(value.toWellFormed(), false)?.millis ?? value) : value,
  );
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

function scalarsIn(value: Json): Json[] {
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(scalarsIn) : [value];
}

/** The values that a document gives a field, as they were written. */
export async function valuesInDocument(fields: FieldMap, field: FieldRef, source: Buffer): Promise<Json[]> {
  let values: Json[] = [];
  for (const name of fields.sourcesOf(field)) {
    const written = await valuesAt(source, name);
    // A json field copies each value inside it.
    const isCopiedJson = name !== field.name && fields.byName.get(name)?.type === "json";
    values = values.concat(isCopiedJson ? scalarsIn(written) : written);
  }
  return values;
}
