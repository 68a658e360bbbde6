import type { AggregationOptions, CompositeSource } from "../../../schemas/aggregations.js";
import { groupByTuples, type Reply, type Scope } from "./buckets.js";
import { fieldNamed } from "./fields.js";
import { dateAxis, numberAxis } from "./histograms.js";
import type { Row } from "./rows.js";
import { compareKeys } from "./sorting.js";
import { printAddress, readValue, type Value } from "./values.js";

/** Undefined is the key of the rows that have no value. */
type Key = Value | undefined;

function sourceOf(name: string, { terms, histogram, date_histogram }: CompositeSource) {
  const options = (terms ?? histogram ?? date_histogram) as NonNullable<CompositeSource["terms"]>;
  const { field, order = "asc", missing_bucket, missing_order = "default" } = options;
  const { type } = fieldNamed(field);
  const axis = histogram ? numberAxis(histogram) : date_histogram && dateAxis(date_histogram);
  const isMissingFirst = missing_order === "default" ? order === "asc" : missing_order === "first";
  return {
    name,
    keysOf(row: Row): Key[] {
      const keys = row.values[field].map((value) => (axis ? axis.start(Number(value)) : value));
      return keys.length === 0 && missing_bucket ? [undefined] : keys;
    },
    compare: (left: Key, right: Key) => compareKeys(left, right, order, isMissingFirst ? "_first" : "_last"),
    read: (written: Value | null): Key => (written === null ? undefined : readValue(type, written)),
    print: (key: Key) => (key !== undefined && type === "ip" ? printAddress(key as bigint) : (key ?? null)),
  };
}

export function composite(
  { rows, bucket }: Scope,
  { size = 10, after, ...options }: AggregationOptions["composite"],
): Reply {
  const sources = options.sources.flatMap(Object.entries).map(([name, source]) => sourceOf(name, source));
  const compare = (left: Key[], right: Key[]): number =>
    sources.map((source, at) => source.compare(left[at], right[at])).find(Boolean) ?? 0;
  const start = after && sources.map(({ name, read }) => read(after[name]));
  const buckets = groupByTuples(rows, (row) => sources.map(({ keysOf }) => keysOf(row)))
    .filter(({ key }) => !start || compare(key, start) > 0)
    .sort((a, b) => compare(a.key, b.key))
    .slice(0, size)
    .map(({ key, members }) => ({
      key: Object.fromEntries(sources.map(({ name, print }, at) => [name, print(key[at])])),
      ...bucket(members),
    }));
  return { after_key: buckets.at(-1)?.key, buckets };
}
