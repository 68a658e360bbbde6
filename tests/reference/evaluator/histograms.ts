// Buckets by interval: histogram, date_histogram and auto_date_histogram.
import type { AggregationOptions, DateUnit } from "../../../schemas/aggregations.js";
import { groupBy, type Reply, type Scope } from "./buckets.js";
import {
  bucketStart,
  DAY,
  HOUR,
  type Interval,
  MINUTE,
  nextStart,
  printDate,
  readDateIn,
  readDuration,
} from "./calendar.js";
import { javaDouble, valuesOf } from "./metrics.js";

interface Axis {
  start(value: number): number;
  next(start: number): number;
  label?(start: number): string;
  /** Elasticsearch rounds the bounds of dates as if there were no offset, and then adds it to the extended ones. */
  boundShift?: number;
}

export function numberAxis({ interval, offset = 0 }: AggregationOptions["histogram"]): Axis {
  // No value or option has more than two decimals, so in hundredths all of them are integers.
  const hundredths = (value: number): number => Math.round(value * 100);
  const step = hundredths(interval);
  const shift = hundredths(offset);
  const start = (value: number): number => (Math.floor((hundredths(value) - shift) / step) * step + shift) / 100 + 0;
  return { start, next: (key) => (hundredths(key) + step) / 100 };
}

function intervalOf({ calendar_interval: unit, fixed_interval = "" }: AggregationOptions["date_histogram"]): Interval {
  const aliases = { minute: MINUTE, "1m": MINUTE, hour: HOUR, "1h": HOUR, "1d": "day", "1w": "week", "1M": "month" };
  if (unit) return { ...aliases, second: 1000, "1q": "quarter", "1y": "year" }[unit] ?? unit;
  return readDuration(fixed_interval);
}

/** An offset moves every edge by the same length of time, whatever the clocks do. */
export function dateAxis(options: AggregationOptions["date_histogram"]): Axis {
  const interval = intervalOf(options);
  const zone = options.time_zone ?? "UTC";
  const shift = readDuration(options.offset ?? 0);
  return {
    start: (at) => bucketStart(interval, zone, at - shift) + shift,
    next: (start) => nextStart(interval, zone, start - shift) + shift,
    label: (start) => printDate(start, zone),
    boundShift: shift,
  };
}

function spread(
  { rows, bucket }: Scope,
  options: AggregationOptions["histogram" | "date_histogram"],
  axis: Axis,
  isAllowed: (key: number) => boolean,
) {
  const { field, min_doc_count = 0, extended_bounds = {}, keyed } = options;
  const groups = groupBy(rows, (row) => row.values[field].map((value) => axis.start(Number(value))).filter(isAllowed));
  let keys = [...groups].filter(([, members]) => members.length >= min_doc_count).map(([key]) => key);
  if (min_doc_count === 0) {
    const ends = [
      ...keys,
      ...Object.values(extended_bounds).map((bound) => axis.start(Number(bound) + (axis.boundShift ?? 0))),
    ];
    keys = [];
    for (let key = Math.min(...ends), last = Math.max(...ends); key <= last; key = axis.next(key)) keys.push(key);
  }
  const buckets = keys
    .sort((a, b) => a - b)
    .map((key) => ({ key, key_as_string: axis.label?.(key), ...bucket(groups.get(key) ?? []) }));
  const byName = () => Object.fromEntries(buckets.map((each) => [each.key_as_string ?? javaDouble(each.key), each]));
  return { buckets: keyed ? byName() : buckets };
}

/** A key may be either of the hard bounds. */
export function histogram(scope: Scope, options: AggregationOptions["histogram"]): Reply {
  const { min = -Infinity, max = Infinity } = options.hard_bounds ?? {};
  return spread(scope, options, numberAxis(options), (key) => key >= min && key <= max);
}

/** Hard bounds are rounded down, and a key must be below the upper one. */
export function dateHistogram(scope: Scope, options: AggregationOptions["date_histogram"]): Reply {
  const { start } = dateAxis({ ...options, offset: 0 });
  const { min, max } = options.hard_bounds ?? {};
  const first = min === undefined ? -Infinity : start(Number(min));
  const end = max === undefined ? Infinity : start(Number(max));
  return spread(scope, options, dateAxis(options), (key) => key >= first && key < end);
}

/** Each unit with its sign, a length that it never passes, and how many of it a bucket may join. */
const UNITS: { unit: DateUnit; sign: string; longest: number; multiples: number[] }[] = [
  { unit: "second", sign: "s", longest: 1000, multiples: [1, 5, 10, 30] },
  { unit: "minute", sign: "m", longest: MINUTE, multiples: [1, 5, 10, 30] },
  { unit: "hour", sign: "h", longest: 2 * HOUR, multiples: [1, 3, 12] },
  { unit: "day", sign: "d", longest: 2 * DAY, multiples: [1, 7] },
  { unit: "month", sign: "M", longest: 32 * DAY, multiples: [1, 3] },
  { unit: "year", sign: "y", longest: 367 * DAY, multiples: [1, 5, 10, 20, 50, 100] },
];

/** The shortest interval that needs no more buckets than were asked for. They count from the unit of the first value. */
export function autoDateHistogram({ rows, bucket }: Scope, options: AggregationOptions["auto_date_histogram"]): Reply {
  const { field, buckets: wanted = 10, minimum_interval = "second", time_zone } = options;
  const units = UNITS.slice(UNITS.findIndex(({ unit }) => unit === minimum_interval));
  const missing = options.missing === undefined ? undefined : readDateIn(time_zone ?? "UTC", options.missing);
  const instants = [...new Set(rows.flatMap((row) => valuesOf(row, { field, missing })))] as number[];
  if (instants.length === 0) return { buckets: [], interval: `1${units[0].sign}` };
  const first = Math.min(...instants);
  const last = Math.max(...instants);
  for (const { unit, sign, longest, multiples } of units) {
    if (last - first > longest * wanted * Math.max(...multiples)) continue;
    const axis = dateAxis({ field, calendar_interval: unit, time_zone });
    const edges: number[] = [];
    for (let edge = axis.start(first); edge <= last; edge = axis.next(edge)) edges.push(edge);
    const multiple = multiples.find((each) => edges.length <= each * wanted);
    if (multiple === undefined) continue;
    const keys = edges.filter((_, at) => at % multiple === 0);
    const groups = groupBy(rows, (row) =>
      valuesOf(row, { field, missing }).map((at) => keys.findLast((key) => key <= Number(at))),
    );
    const buckets = keys.map((key) => ({ key, key_as_string: axis.label?.(key), ...bucket(groups.get(key) ?? []) }));
    return { buckets, interval: `${multiple}${sign}` };
  }
  throw new Error("The evaluator has no interval that is long enough");
}
