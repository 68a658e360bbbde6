// Options that several kinds of aggregation share.

import type { Scalar } from "../../../schemas/common.js";
import type { Path } from "../../../schemas/errors.js";
import type { FieldType } from "../../../schemas/fields.js";
import { quote } from "../../common/messages.js";
import { toNumeric } from "../../documents/scalars.js";
import type { Value } from "../../engines/plan.js";
import type { Calendar, CalendarOptions } from "../dates/calendar.js";
import { calendarOf } from "../dates/calendar.js";
import { readNumberFormat } from "../number-formats.js";
import type { FieldRef } from "../scope.js";
import { invalidValue, slotValue } from "../values.js";
import type { Context } from "./planner.js";

export const NUMBERS: FieldType[] = ["u64", "i64", "f64", "json"];

function describeTypes(types: FieldType[]): string {
  if (types.includes("ip")) return "an IP address";
  if (!types.includes("f64")) return "a date";
  return types.includes("date") ? "a number or a date" : "a number";
}

/** Finds the field that an aggregation's `field` option names. With no `types`, any fast field will do. */
export function aggregatedField({ scope, kind, path }: Context, name: string, types?: FieldType[]): FieldRef {
  const atField = [...path, "field"];
  const field = scope.field(name, atField);
  if (!types || types.includes(field.type)) return scope.fastField(name, atField);
  throw scope.fieldError(field, `, but ${kind} needs ${describeTypes(types)}`, atField);
}

/** An option that becomes a key, and so must be a value that the field could hold. `option` leads to it. */
export function keyOption({ scope, path }: Context, field: FieldRef, given: Scalar, option: Path): Value {
  const value = slotValue(field, given);
  if (value === undefined) throw invalidValue(scope, field, given, [...path, ...option]);
  return value;
}

/** An option of a metric. On a numeric field any number is valid, even -1 on a u64. */
export function numberOption(context: Context, field: FieldRef, given: Scalar, option: Path): number {
  const number = Number(NUMBERS.includes(field.type) ? toNumeric(given) : keyOption(context, field, given, option));
  if (Number.isFinite(number)) return number;
  throw context.scope.refusal(`"${option[0]}" must be a number, but is ${quote(given)}.`, [...context.path, ...option]);
}

export function missingKey(context: Context, field: FieldRef, missing: Scalar | undefined): Value | undefined {
  return missing === undefined ? undefined : keyOption(context, field, missing, ["missing"]);
}

export function missingNumber(context: Context, field: FieldRef, missing: Scalar | undefined): number | undefined {
  return missing === undefined ? undefined : numberOption(context, field, missing, ["missing"]);
}

export function calendarFor({ scope, path }: Context, field: FieldRef, options: CalendarOptions): Calendar {
  return calendarOf(scope, field, options, path);
}

export type Printer = ((number: number) => string) & { greatest?: number };

/** The last date that JavaScript can print, which a sum of dates may pass. */
const MAX_DATE = 8.64e15;

export function numberPrinter(
  { scope, path }: Pick<Context, "scope" | "path">,
  format: string | undefined,
): Printer | undefined {
  const print = format === undefined ? undefined : readNumberFormat(format);
  if (print || format === undefined) return print;
  throw scope.refusal(`The format ${quote(format)} is unknown. A number takes one like "#,##0.00".`, [
    ...path,
    "format",
  ]);
}

/** How a reply writes a field's values as text: dates always, and other numbers only by a `format`. */
export function printerFor(context: Context, field: FieldRef, format: string | undefined): Printer | undefined {
  if (field.type === "date")
    return Object.assign(calendarFor(context, field, { format }).format.print, { greatest: MAX_DATE });
  if (format === undefined || NUMBERS.includes(field.type)) return numberPrinter(context, format);
  throw context.scope.fieldError(field, ", which takes no format", [...context.path, "format"]);
}
