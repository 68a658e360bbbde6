// Options that several kinds of aggregation share.
import type { Scalar } from "../../../schemas/common.js";
import type { Path } from "../../../schemas/errors.js";
import type { FieldType } from "../../../schemas/fields.js";
import { quote } from "../../common/messages.js";
import { parseDate, toNumeric } from "../../documents/scalars.js";
import type { Value } from "../../engines/plan.js";
import { type DateFormat, readFormat } from "../dates/formats.js";
import { readInstant } from "../dates/instants.js";
import { readZone, UTC } from "../dates/zones.js";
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

/** How one aggregation reads and prints dates. */
export interface Calendar {
  zone: string;
  format: DateFormat;
  instant(given: string | number | bigint, path: Path): number;
}

export function calendarFor({ scope, path }: Context, options: { time_zone?: string; format?: string }): Calendar {
  const zone = readZone(options.time_zone ?? UTC);
  if (!zone) {
    const message = `The time_zone ${quote(options.time_zone)} is unknown. Give one like "Europe/Oslo" or "+05:30".`;
    throw scope.refusal(message, [...path, "time_zone"]);
  }
  const format = readFormat(options.format, zone);
  if (!format) {
    const message = `The format ${quote(options.format)} is unknown. Give one like "yyyy-MM-dd HH:mm" or "epoch_millis".`;
    throw scope.refusal(message, [...path, "format"]);
  }
  const instant: Calendar["instant"] = (given, at) => {
    const millis = typeof given === "string" ? readInstant(given, { zone, format }) : parseDate(given);
    if (millis !== undefined) return millis;
    throw scope.refusal(
      `${quote(given)} is no date. Give one like "2024-01-31", "now-7d/d" or epoch milliseconds.`,
      at,
    );
  };
  return { zone, format, instant };
}
