// Parts of Elasticsearch's replies that several kinds of aggregation share.

import type { JsonObject } from "../../../schemas/json.js";
import type { Printer } from "./options.js";
import type { Figures, NamedBucket, Reply } from "./planner.js";

/** The memory that one metric of a reply takes, as an object's member and as text. */
export const BYTES_PER_METRIC = 96;

/** The memory that a bucket or a few metrics take in a reply, as objects and as text. */
export const DEFAULT_REPLY_BYTES = 320;

/** An array lacks the names, and an object may reorder them, so pipelines read the list that either was made from. */
const namedBuckets = new WeakMap<object, NamedBucket[]>();

/** With `keyed`, the buckets are an object keyed by their names. Otherwise they are an array. */
export function presentBuckets(named: NamedBucket[], keyed: boolean | undefined): object {
  const buckets = keyed ? Object.fromEntries(named) : named.map(([, bucket]) => bucket);
  namedBuckets.set(buckets, named);
  return buckets;
}

export function bucketsOf({ buckets }: Reply): NamedBucket[] {
  return namedBuckets.get(buckets as object) ?? [];
}

export function figuresNamed(...names: string[]): Figures {
  return Object.fromEntries(names.map((name) => [name, (reply: Reply) => reply[name]]));
}

export const SINGLE_VALUE: Figures = { "": ({ value }) => value, ...figuresNamed("value") };

/** With a printer, each metric also gets a copy as text, such as `min_as_string`. */
export function withStrings(print: Printer | undefined, metrics: Record<string, number | null>): JsonObject {
  if (!print) return metrics;
  const strings = Object.entries(metrics).flatMap(([name, number]) =>
    number !== null && Math.abs(number) <= (print.greatest ?? Number.MAX_VALUE)
      ? [[`${name}_as_string`, print(number)]]
      : [],
  );
  return { ...metrics, ...Object.fromEntries(strings) };
}

/** Formats a number as Java prints a double, which is what Elasticsearch uses in keys: "3.0", "1.0E7". */
export function javaDouble(number: number): string {
  const withPoint = (digits: string): string => (digits.includes(".") ? digits : `${digits}.0`);
  const size = Math.abs(number);
  if (size === 0 || (size >= 1e-3 && size < 1e7)) return withPoint(String(number));
  const [digits = "", exponent] = number.toExponential().split("e");
  return `${withPoint(digits)}E${Number(exponent)}`;
}
