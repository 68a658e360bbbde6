// Elasticsearch's bucket aggregations. A bucket is the list of its documents, each of them once.
import type { Aggregation, AggregationOptions, Aggregations } from "../../../schemas/aggregations.js";
import { bucketStart, DAY, HOUR, type Interval, instantsOf, MINUTE, nextStart, printDate } from "./calendar.js";
import type { Between } from "./expected.js";
import { fieldNamed } from "./fields.js";
import { javaDouble, METRICS, valuesOf } from "./metrics.js";
import { matching } from "./queries.js";
import type { Row } from "./rows.js";
import { compareKeys } from "./sorting.js";
import { compare, printAddress, readDate, type Value } from "./values.js";

type Reply = Record<string, unknown>;

interface Scope {
  rows: Row[];
  /** Every document of the index. */
  index: Row[];
  /** The `doc_count` of some documents, and the aggregations below them. */
  bucket(rows: Row[]): Reply;
}

function groupBy<Key>(rows: Row[], keysOf: (row: Row) => Key[]): Map<Key, Row[]> {
  const groups = new Map<Key, Row[]>();
  for (const row of rows) {
    for (const key of new Set(keysOf(row))) groups.get(key)?.push(row) ?? groups.set(key, [row]);
  }
  return groups;
}

function termKey(field: string, value: Value): Reply {
  const { type } = fieldNamed(field);
  if (type === "bool") return { key: Number(value), key_as_string: String(value) };
  if (type === "date") return { key: value, key_as_string: printDate(value as number) };
  return { key: type === "ip" ? printAddress(value as bigint) : value };
}

/** Follows an order's path, such as "inner>prices.avg", into a bucket. */
function figureAt(bucket: Reply, path: string): Value | undefined {
  if (path === "middle[50]")
    return (bucket.middle as { values: Record<string, Between | null> }).values["50.0"]?.middle;
  const found = path.split(/[>.]/).reduce((reply, key) => reply[key] as Reply, bucket);
  const metric = found !== null && typeof found === "object" ? (found.doc_count ?? found.value) : found;
  return (metric ?? undefined) as Value | undefined;
}

function terms({ rows, index, bucket }: Scope, options: AggregationOptions["terms"]): Reply {
  const { field, size = 10, min_doc_count = 1, order = { _count: "desc" } } = options;
  const groups = groupBy(rows, (row) => valuesOf(row, options));
  const keys = min_doc_count === 0 ? new Set(index.flatMap((row) => valuesOf(row, options))) : groups.keys();
  const orders = [order].flat().flatMap(Object.entries);
  const ranked = [...keys]
    .map((key) => ({ key, members: groups.get(key) ?? [] }))
    .filter(({ members }) => members.length >= min_doc_count)
    .map(({ key, members }) => {
      const builtIn: Record<string, Value> = { _key: key, _count: members.length };
      return { key, members, ranks: orders.map(([by]) => builtIn[by] ?? figureAt(bucket(members), by)) };
    })
    .sort(
      (a, b) =>
        orders.map(([, way], at) => compareKeys(a.ranks[at], b.ranks[at], way)).find(Boolean) ?? compare(a.key, b.key),
    );
  return {
    doc_count_error_upper_bound: 0,
    sum_other_doc_count: ranked.slice(size).reduce((sum, { members }) => sum + members.length, 0),
    buckets: ranked.slice(0, size).map(({ key, members }) => ({ ...termKey(field, key), ...bucket(members) })),
  };
}

interface Axis {
  start(value: number): number;
  next(start: number): number;
  label?(start: number): string;
}

function spread({ rows, bucket }: Scope, options: AggregationOptions["histogram" | "date_histogram"], axis: Axis) {
  const { field, min_doc_count = 0, extended_bounds = {}, keyed } = options;
  const groups = groupBy(rows, (row) => row.values[field].map((value) => axis.start(Number(value))));
  let keys = [...groups].filter(([, members]) => members.length >= min_doc_count).map(([key]) => key);
  if (min_doc_count === 0) {
    const ends = [...keys, ...Object.values(extended_bounds).map((bound) => axis.start(readDate(bound)))];
    keys = [];
    for (let key = Math.min(...ends), last = Math.max(...ends); key <= last; key = axis.next(key)) keys.push(key);
  }
  const buckets = keys
    .sort((a, b) => a - b)
    .map((key) => ({ key, key_as_string: axis.label?.(key), ...bucket(groups.get(key) ?? []) }));
  const byName = () => Object.fromEntries(buckets.map((each) => [each.key_as_string ?? javaDouble(each.key), each]));
  return { buckets: keyed ? byName() : buckets };
}

function histogram(scope: Scope, options: AggregationOptions["histogram"]): Reply {
  const { interval, offset = 0 } = options;
  // No value or option has more than two decimals, so in hundredths all of them are integers.
  const hundredths = (value: number): number => Math.round(value * 100);
  const step = hundredths(interval);
  const shift = hundredths(offset);
  const start = (value: number): number => (Math.floor((hundredths(value) - shift) / step) * step + shift) / 100 + 0;
  return spread(scope, options, { start, next: (key) => (hundredths(key) + step) / 100 });
}

function intervalOf({ calendar_interval: unit, fixed_interval = "" }: AggregationOptions["date_histogram"]): Interval {
  const aliases = { minute: MINUTE, "1m": MINUTE, hour: HOUR, "1h": HOUR, "1d": "day", "1w": "week", "1M": "month" };
  if (unit) return { ...aliases, "1q": "quarter", "1y": "year" }[unit] ?? unit;
  const lengths = { ms: 1, s: 1000, m: MINUTE, h: HOUR, d: DAY };
  return Number.parseInt(fixed_interval, 10) * lengths[fixed_interval.replace(/\d+/, "")];
}

function dateHistogram(scope: Scope, options: AggregationOptions["date_histogram"]): Reply {
  const interval = intervalOf(options);
  const zone = options.time_zone ?? "UTC";
  return spread(scope, options, {
    start: (at) => bucketStart(interval, zone, at),
    next: (start) => nextStart(interval, zone, start),
    label: (start) => printDate(start, zone),
  });
}

/** A range holds its `from` and not its `to`. Ranges may overlap, and come back in the order of their bounds. */
function ranges({ rows, bucket }: Scope, options: AggregationOptions["date_range"]): Reply {
  const { field, keyed, time_zone: zone = "UTC" } = options;
  const isDate = fieldNamed(field).type === "date";
  const read = (bound: unknown): number | undefined => {
    if (typeof bound !== "string") return (bound ?? undefined) as number | undefined;
    return /(Z|[+-]\d\d:\d\d)$/.test(bound) ? readDate(bound) : Math.min(...instantsOf(zone, readDate(bound)));
  };
  const print = (at?: number) => (at === undefined ? undefined : isDate ? printDate(at, zone) : javaDouble(at));
  const buckets = options.ranges
    .map(({ key, from, to }) => ({ key, from: read(from), to: read(to) }))
    .sort((a, b) => compare(a.from ?? -Infinity, b.from ?? -Infinity) || compare(a.to ?? Infinity, b.to ?? Infinity))
    .map(({ key, from, to }) => ({
      key: key ?? `${print(from) ?? "*"}-${print(to) ?? "*"}`,
      ...{ from, to },
      ...(isDate && { from_as_string: print(from), to_as_string: print(to) }),
      ...bucket(
        rows.filter((row) => row.values[field].some((at) => at >= (from ?? -Infinity) && at < (to ?? Infinity))),
      ),
    }));
  return { buckets: keyed ? Object.fromEntries(buckets.map(({ key, ...rest }) => [key, rest])) : buckets };
}

function filters({ rows, bucket }: Scope, options: AggregationOptions["filters"]): Reply {
  const groups = Object.entries(options.filters).map(([name, query]) => [name, matching(rows, query)] as const);
  if (options.other_bucket ?? options.other_bucket_key !== undefined) {
    const taken = new Set(groups.flatMap(([, members]) => members));
    groups.push([options.other_bucket_key ?? "_other_", rows.filter((row) => !taken.has(row))]);
  }
  const buckets = groups.map(([name, members]) => [name, bucket(members)] as const);
  return { buckets: Array.isArray(options.filters) ? buckets.map(([, each]) => each) : Object.fromEntries(buckets) };
}

const BUCKETS = {
  terms,
  histogram,
  date_histogram: dateHistogram,
  range: ranges,
  date_range: ranges,
  missing: ({ rows, bucket }: Scope, { field }: AggregationOptions["missing"]) =>
    bucket(rows.filter((row) => row.values[field].length === 0)),
  filter: ({ rows, bucket }: Scope, query: AggregationOptions["filter"]) => bucket(matching(rows, query)),
  filters,
};

function evaluate({ aggs, aggregations, ...rest }: Aggregation, rows: Row[], index: Row[]): Reply {
  const [[kind, options]] = Object.entries(rest);
  if (kind in METRICS) return METRICS[kind](rows, options);
  const below = aggs ?? aggregations ?? {};
  const bucket = (members: Row[]): Reply => ({ doc_count: members.length, ...aggregate(below, members, index) });
  return BUCKETS[kind]({ rows, index, bucket }, options);
}

export function aggregate(aggs: Aggregations, rows: Row[], index: Row[]): Reply {
  return Object.fromEntries(Object.entries(aggs).map(([name, each]) => [name, evaluate(each, rows, index)]));
}
