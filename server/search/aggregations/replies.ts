// Parts of Elasticsearch's replies that several kinds of aggregation share.
import type { JsonObject } from "../../../schemas/json.js";
import type { FieldRef } from "../scope.js";
import type { Reply } from "./planner.js";

/** The memory that one metric of a reply takes, as an object's member and as text. */
export const BYTES_PER_METRIC = 96;

/** With `keyed`, the buckets are an object keyed by their names. Otherwise they are an array. */
export function bucketsReply(named: [name: string, bucket: Reply][], keyed: boolean | undefined): Reply {
  return { buckets: keyed ? Object.fromEntries(named) : named.map(([, bucket]) => bucket) };
}

/** On a date field, each metric also gets a formatted copy, such as `min_as_string`. */
export function withDateStrings({ type }: FieldRef, metrics: Record<string, number | null>): JsonObject {
  if (type !== "date") return metrics;
  const dates = Object.entries(metrics).flatMap(([name, millis]) => {
    const date = new Date(millis ?? Number.NaN);
    return Number.isNaN(date.getTime()) ? [] : [[`${name}_as_string`, date.toISOString()]];
  });
  return { ...metrics, ...Object.fromEntries(dates) };
}

/** Formats a number as Java prints a double, which is what Elasticsearch uses in keys: "3.0", "1.0E7". */
export function javaDouble(number: number): string {
  const withPoint = (digits: string): string => (digits.includes(".") ? digits : `${digits}.0`);
  const size = Math.abs(number);
  if (size === 0 || (size >= 1e-3 && size < 1e7)) return withPoint(String(number));
  const [digits = "", exponent] = number.toExponential().split("e");
  return `${withPoint(digits)}E${Number(exponent)}`;
}
