// Elasticsearch's metric aggregations, by the textbook formulas.
import type { AggregationOptions } from "../../../schemas/aggregations.js";
import type { Scalar } from "../../../schemas/common.js";
import type { SortKey } from "../../../schemas/queries.js";
import { printDate } from "./calendar.js";
import { ANY_STRING, near } from "./expected.js";
import { fieldNamed } from "./fields.js";
import { geoBounds, geoCentroid } from "./geo-metrics.js";
import type { Row } from "./rows.js";
import { shownSortValue, sorted } from "./sorting.js";
import { readValue, type Value } from "./values.js";

type OnField = { field: string; missing?: Scalar };

export function valuesOf(row: Row, { field, missing }: OnField): Value[] {
  const held = row.values[field];
  return held.length > 0 || missing === undefined ? held : [readValue(fieldNamed(field).type, missing)];
}

const allValues = (rows: Row[], on: OnField): Value[] => rows.flatMap((row) => valuesOf(row, on));

/** Pairwise summation. A running sum of 100,000 terms would drift past the tolerances below. */
export function total(numbers: number[], from = 0, to = numbers.length): number {
  if (to - from <= 1) return numbers[from] || 0;
  const middle = (from + to) >> 1;
  return total(numbers, from, middle) + total(numbers, middle, to);
}

/** Java's way to print a double, which Elasticsearch uses in keys. */
export function javaDouble(number: number): string {
  if (Math.abs(number) < 1e7) return Number.isInteger(number) ? number.toFixed(1) : String(number);
  const [digits, exponent] = number.toExponential().split("e+");
  return `${javaDouble(Number(digits))}E${exponent}`;
}

export function figuresOf(rows: Row[], on: OnField) {
  const numbers = allValues(rows, on).map(Number);
  const count = numbers.length;
  const sum = total(numbers);
  if (count === 0) return { count, min: null, max: null, avg: null, sum };
  return { count, min: Math.min(...numbers), max: Math.max(...numbers), avg: sum / count, sum };
}

/** Sums of small integers and quarters are exact in any order. Others may differ by the rounding of each term. */
function stats(rows: Row[], on: OnField) {
  const metrics = figuresOf(rows, on);
  const { count, sum, avg } = metrics;
  const size = total(allValues(rows, on).map((value) => Math.abs(Number(value))));
  if (avg === null || (size < 2 ** 50 && on.field !== "ratio")) return metrics;
  return { ...metrics, sum: near(sum, size * 1e-12), avg: near(avg, (size / count) * 1e-12) };
}

function dateStrings(rows: Row[], on: OnField): Record<string, string> {
  const { min, max, avg } = figuresOf(rows, on);
  if (fieldNamed(on.field).type !== "date" || avg === null) return {};
  return { min_as_string: printDate(min), max_as_string: printDate(max), avg_as_string: printDate(Math.trunc(avg)) };
}

function single(metric: "min" | "max" | "avg" | "sum") {
  return (rows: Row[], on: OnField) => ({
    value: stats(rows, on)[metric],
    value_as_string: dateStrings(rows, on)[`${metric}_as_string`],
  });
}

/** What `extended_stats` adds to `stats`. */
export function spreadOf(numbers: number[], sigma: number = 2) {
  const count = numbers.length;
  const mean = total(numbers) / numbers.length;
  const scale = Math.max(1, ...numbers.map(Math.abs));
  const spread = total(numbers.map((number) => (number - mean) ** 2));
  const [population, sampling] = [count, count - 1].map((divisor) => {
    if (divisor <= 0) return { variance: null, deviation: null, upper: null, lower: null };
    const deviation = Math.sqrt(spread / divisor);
    return {
      variance: near(spread / divisor, 1e-11 * scale ** 2),
      deviation: near(deviation, 1e-9 * scale),
      upper: near(mean + sigma * deviation, 1e-8 * scale),
      lower: near(mean - sigma * deviation, 1e-8 * scale),
    };
  });
  const squares = total(numbers.map((number) => number ** 2));
  return {
    sum_of_squares: count === 0 ? null : near(squares, squares * 1e-12),
    variance: population.variance,
    variance_population: population.variance,
    variance_sampling: sampling.variance,
    std_deviation: population.deviation,
    std_deviation_population: population.deviation,
    std_deviation_sampling: sampling.deviation,
    std_deviation_bounds: {
      upper: population.upper,
      lower: population.lower,
      upper_population: population.upper,
      lower_population: population.lower,
      upper_sampling: sampling.upper,
      lower_sampling: sampling.lower,
    },
  };
}

function extendedStats(rows: Row[], { sigma, ...on }: AggregationOptions["extended_stats"]) {
  return { ...stats(rows, on), ...spreadOf(allValues(rows, on).map(Number), sigma) };
}

/** NumPy's default: linear between the two values next to the rank. */
function percentiles(rows: Row[], options: AggregationOptions["percentiles"]) {
  const { percents = [1, 5, 25, 50, 75, 95, 99], keyed = true } = options;
  const numbers = Float64Array.from(allValues(rows, options), Number).sort();
  const values = percents.map((key) => {
    const rank = (key / 100) * (numbers.length - 1);
    const low = numbers[Math.floor(rank)];
    const high = numbers[Math.ceil(rank)];
    if (numbers.length === 0) return { key, value: null, value_as_string: undefined };
    const value = near(low + (high - low) * (rank % 1), 1e-15 * Math.max(Math.abs(low), Math.abs(high)));
    return { key, value, value_as_string: fieldNamed(options.field).type === "date" ? ANY_STRING : undefined };
  });
  const entries = values.flatMap(({ key, value, value_as_string }) => [
    [javaDouble(key), value],
    [`${javaDouble(key)}_as_string`, value_as_string],
  ]);
  return { values: keyed ? Object.fromEntries(entries) : values };
}

/** The percentage of the values that are at most each given one. */
function percentileRanks(rows: Row[], { keyed = true, ...options }: AggregationOptions["percentile_ranks"]) {
  const numbers = allValues(rows, options).map(Number);
  const values = options.values.map(Number).map((key) => {
    const share = numbers.filter((number) => number <= key).length / numbers.length;
    return { key, value: numbers.length === 0 ? null : near(100 * share, 1e-12) };
  });
  return { values: keyed ? Object.fromEntries(values.map(({ key, value }) => [javaDouble(key), value])) : values };
}

function medianOf(numbers: number[]): number {
  const ordered = Float64Array.from(numbers).sort();
  return (ordered[(ordered.length - 1) >> 1] + ordered[ordered.length >> 1]) / 2;
}

function medianAbsoluteDeviation(rows: Row[], on: OnField) {
  const numbers = allValues(rows, on).map(Number);
  if (numbers.length === 0) return { value: null };
  const median = medianOf(numbers);
  const deviation = medianOf(numbers.map((number) => Math.abs(number - median)));
  return { value: near(deviation, 1e-14 * (Math.abs(median) + deviation)) };
}

function cardinality(rows: Row[], on: OnField) {
  return { value: new Set(allValues(rows, on)).size };
}

/** A key is a field's name, `{price: "desc"}`, `{price: {order}}`, or as in a search. */
function readSortKey(written: unknown): SortKey {
  if (typeof written === "string") return { field: written };
  if ("field" in (written as object)) return written as SortKey;
  const [[field, options]] = Object.entries(written as object);
  return typeof options === "string" ? { field, order: options as SortKey["order"] } : { field, ...options };
}

/** An item's field and position at each level, from the outermost inwards. */
function placeOf({ parent, level, offset }: Row, _nested?: object): object | undefined {
  return parent ? placeOf(parent, { field: level.split(".").at(-1), offset, _nested }) : _nested;
}

function topHits(rows: Row[], { size = 3, from = 0, sort }: AggregationOptions["top_hits"]) {
  const keys = [sort].flat().map(readSortKey);
  const hits = sorted(rows, keys)
    .slice(from, from + size)
    .map((row) => ({
      _index: row.db ?? ANY_STRING,
      _id: row.id,
      _nested: placeOf(row),
      _score: null,
      _source: row.source,
      sort: keys.map((key) => shownSortValue(row, key)),
    }));
  return { hits: { total: { value: rows.length, relation: "eq" }, max_score: null, hits } };
}

/** Elasticsearch keeps a document's strings and addresses as a set, and its numbers as a list. */
function valueCount(rows: Row[], on: OnField) {
  const isSet = ["text", "str", "ip"].includes(fieldNamed(on.field).type);
  return { value: total(rows.map((row) => (isSet ? new Set(valuesOf(row, on)).size : valuesOf(row, on).length))) };
}

function weightedAvg(rows: Row[], { value, weight }: AggregationOptions["weighted_avg"]) {
  const pairs = rows.flatMap((row) =>
    valuesOf(row, weight).flatMap((times) => valuesOf(row, value).map((each) => [Number(each), Number(times)])),
  );
  const weights = total(pairs.map(([, times]) => times));
  const products = pairs.map(([each, times]) => each * times);
  if (weights === 0) return { value: null };
  return { value: near(total(products) / weights, (1e-12 * total(products.map(Math.abs))) / Math.abs(weights)) };
}

export const METRICS = {
  weighted_avg: weightedAvg,
  min: single("min"),
  max: single("max"),
  avg: single("avg"),
  sum: single("sum"),
  stats: (rows: Row[], on: OnField) => ({ ...stats(rows, on), ...dateStrings(rows, on) }),
  extended_stats: extendedStats,
  value_count: valueCount,
  count: valueCount,
  cardinality,
  percentiles,
  percentile_ranks: percentileRanks,
  median_absolute_deviation: medianAbsoluteDeviation,
  geo_bounds: geoBounds,
  geo_centroid: geoCentroid,
  top_hits: topHits,
};
