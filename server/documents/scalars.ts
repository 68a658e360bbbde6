// The addon converts query values and document values with the same code, so a query always finds an equal value.
import type { FieldType } from "../../schemas/fields.js";
import { parseJson, stringifyJson } from "../../schemas/json.js";
import { addon } from "../common/addon.js";
import type { Value } from "../engines/plan.js";

export const INTEGER_RANGES = { u64: [0n, 2n ** 64n - 1n], i64: [-(2n ** 63n), 2n ** 63n - 1n] } as const;

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;
const WHOLE = /^([+-]?\d{1,40})(?:\.0*)?$/;

/** What each type accepts, for error messages. For `json` and `vector` it describes the whole field, not one item. */
export const ACCEPTS: Record<FieldType, string> = {
  text: "a string",
  str: "a string",
  u64: "a whole number from 0 to 2^64 - 1",
  i64: "a whole number from -2^63 to 2^63 - 1",
  f64: "a finite number",
  date: 'a date such as "2024-01-31" or "2024-01-31T09:30:00Z", or epoch milliseconds, in the years 1 to 9999',
  bool: "true or false",
  bytes: "base64",
  ip: "an IPv4 or IPv6 address",
  json: "an object",
  geo: "{lat, lon}, from -90 to 90 and from -180 to 180",
  vector: "an array of numbers",
  nested: "an object, or an array of objects",
};

/** Reads a number, or a string that holds one. An integer past 2^53 stays exact. */
export function toNumeric(value: unknown): number | bigint | undefined {
  if (typeof value === "bigint") return value;
  if (typeof value === "number") return Number.isFinite(value) ? value + 0 : undefined;
  const text = typeof value === "string" ? value.trim() : "";
  if (!DECIMAL.test(text)) return undefined;
  const number = Number(text);
  const whole = WHOLE.exec(text)?.[1];
  return whole && !Number.isSafeInteger(number) ? BigInt(whole) : toNumeric(number);
}

/**
 * Converts values to their indexed form, with null for an invalid one. For `json`, they are leaves inside the field.
 */
export function toSlotValues(type: FieldType, values: unknown[]): (Value | null)[] {
  return parseJson(addon.slotValues(type, stringifyJson(values))) as (Value | null)[];
}

export function toSlotValue(type: FieldType, value: unknown): Value | undefined {
  return toSlotValues(type, [value])[0] ?? undefined;
}

/** Returns epoch milliseconds, or undefined unless the value is a date in the years 1 to 9999. */
export function parseDate(value: unknown): number | undefined {
  return toSlotValue("date", value) as number | undefined;
}

/** Whether a term is a stand-in: the prefix and hash that native/src/documents/keyword.rs makes of a long string. */
export function isStandIn(value: Value): value is string {
  return typeof value === "string" && /^…[0-9a-f]{64}$/.test(value.slice(-65));
}
