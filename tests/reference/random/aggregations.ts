import fc from "fast-check";
import {
  type Aggregation,
  type AggregationKind,
  type Aggregations,
  DateUnit,
  DistanceUnit,
} from "../../../schemas/aggregations.js";
import { printDate } from "../evaluator/calendar.js";
import { fastNamesOf, namesOf } from "../evaluator/fields.js";
import { METERS } from "../evaluator/values.js";
import { anyLeaf, broadQuery } from "./queries.js";
import { sortKey } from "./sorting.js";
import { between, instant, listOf, oneOf, pointInAnyForm, shaped, valueFor, ZONES } from "./values.js";

const NUMBERS = fastNamesOf("u64", "i64", "f64");
const SMALL_NUMBERS = NUMBERS.filter((name) => !name.startsWith("wide_"));
const DATES = ["at", "late_at"];
const KEYS = fastNamesOf("text", "str", "u64", "i64", "f64", "date", "bool", "ip").filter((name) => name !== "id");

const keyed = fc.boolean();
const direction = oneOf(["asc", "desc"]);
const time_zone = oneOf(ZONES);

export function onField(fields: string[], optional: object = {}): fc.Arbitrary<object> {
  const each = fields.map((field) => shaped<object>({ field }, { missing: valueFor(field), ...optional }));
  return fc.noBias(fc.oneof(...each));
}

const hitOrder = fc.tuple(sortKey, between(0, 2)).map(([{ field, ...options }, form]) => {
  if (form === 0) return { field, ...options };
  if (form === 1 || options.from) return { [field]: options };
  return options.order ? { [field]: options.order } : field;
});
const geoField = oneOf(namesOf("geo"));
export const percents = fc.subarray([0, 0.1, 25, 50, 99.9, 100], { minLength: 1 });

const METRICS = {
  min: onField([...NUMBERS, ...DATES, "wide_at"]),
  max: onField([...SMALL_NUMBERS, ...DATES]),
  avg: onField(NUMBERS),
  weighted_avg: shaped({ value: onField(NUMBERS), weight: onField(["weight"]) }),
  sum: onField(NUMBERS),
  stats: onField(SMALL_NUMBERS),
  extended_stats: onField(SMALL_NUMBERS, { sigma: oneOf([0, 1, 3.5]) }),
  value_count: onField(KEYS),
  count: onField(KEYS),
  cardinality: onField(KEYS),
  percentiles: onField([...SMALL_NUMBERS, ...DATES], { percents, keyed }),
  percentile_ranks: fc
    .tuple(onField(SMALL_NUMBERS, { keyed }), fc.subarray([-20, -1, 0, 0.3, 2.25, 7, 20], { minLength: 1 }))
    .map(([options, values]) => ({ ...options, values })),
  median_absolute_deviation: onField(SMALL_NUMBERS),
  geo_bounds: shaped({ field: geoField }, { wrap_longitude: fc.boolean() }),
  geo_centroid: shaped({ field: geoField }),
  top_hits: shaped({ sort: listOf(hitOrder, 1, 2) }, { size: between(1, 4), from: between(0, 2) }),
};

const termsOptions = { size: between(1, 6), min_doc_count: between(0, 3) };
const plainOrder = fc.tuple(oneOf(["_count", "_key"]), direction).map(([by, order]) => ({ [by]: order }));

function rangesOf(bound: fc.Arbitrary<unknown>): fc.Arbitrary<unknown> {
  const ranges = fc.uniqueArray(shaped<object>({}, { from: bound, to: bound }), {
    minLength: 1,
    maxLength: 4,
    selector: JSON.stringify,
  });
  return fc
    .tuple(ranges, fc.boolean())
    .map(([list, named]) => list.map((range, at) => (named ? { key: `r${at}`, ...range } : range)));
}

const dateBound = fc.oneof(
  instant,
  instant.map((at) => printDate(at, "-08:00")),
  instant.map((at) => printDate(at).slice(0, 10)),
);
const filterList = listOf(fc.oneof(anyLeaf, broadQuery), 1, 3);

const termsOrder = fc.oneof(plainOrder, listOf(plainOrder, 1, 2));

const intervals = { field: oneOf(SMALL_NUMBERS), interval: oneOf([0.3, 0.7, 1.1, 1.5, 2.5, 4, 10, 100]) };
const histogramOptions = { offset: oneOf([0.05, 0.1, 0.5, 1, -3]), min_doc_count: between(0, 3), keyed };
const offset = oneOf(["+6h", "-90m", "1d", "+250ms", 1_800_000]);
const dateBounds = shaped({}, { min: instant.map((at) => at - 8e9), max: instant.map((at) => at + 8e9) }).filter(
  ({ min = -Infinity, max = Infinity }) => min <= max,
);

const address = valueFor("address");
const mask = oneOf(["10.0.0.0/25", "10.0.0.0/16", "0.0.0.0/0", "10.0.0.1/32", "2001:db8::/48", "::/0", "ff00::/8"]);
const ipRange = fc.oneof(shaped<object>({}, { from: address, to: address }), shaped<object>({ mask }));

/** Rings from 50 to 15,000 km, in whole numbers of a unit. */
const rings = oneOf(DistanceUnit.options).chain((unit) => {
  const radius = oneOf([5e4, 4e5, 6e6, 9e6, 15e6]).map((meters) => Math.round(meters / METERS[unit]));
  return shaped({ field: geoField, origin: pointInAnyForm, unit, ranges: rangesOf(radius) }, { keyed });
});

const BUCKETS = {
  terms: onField(KEYS, { ...termsOptions, order: termsOrder }),
  multi_terms: shaped(
    { terms: listOf(onField(KEYS), 2, 3) },
    { size: between(1, 8), min_doc_count: between(1, 3), order: termsOrder },
  ),
  // Nearly each `code` is rare, and nesting would multiply thousands of buckets.
  rare_terms: fc.oneof(
    onField(
      KEYS.filter((name) => name !== "code"),
      { max_doc_count: oneOf([1, 2, 5, 100]) },
    ),
    ...["tag", "delta"].map((field) => {
      const values = listOf(valueFor(field), 1, 8);
      return shaped({ field, max_doc_count: oneOf([2, 100]) }, { include: values, exclude: values });
    }),
  ),
  histogram: fc.oneof(
    shaped(intervals, { ...histogramOptions, extended_bounds: shaped({ min: between(-20, 0), max: between(0, 25) }) }),
    shaped({ ...intervals, hard_bounds: shaped({}, { min: between(-6, 2), max: between(2, 10) }) }, histogramOptions),
  ),
  // Short intervals keep no empty buckets here, or nesting would multiply thousands of them.
  date_histogram: fc.oneof(
    shaped(
      { field: oneOf(DATES), calendar_interval: oneOf(["month", "1M", "quarter", "1q", "year", "1y"]) },
      {
        time_zone,
        offset,
        keyed,
        min_doc_count: between(0, 2),
        extended_bounds: shaped({ min: instant.map((at) => at - 4e10), max: instant }),
      },
    ),
    shaped({ field: oneOf(DATES), calendar_interval: "month", hard_bounds: dateBounds }, { time_zone, offset }),
    shaped(
      {
        field: oneOf(DATES),
        calendar_interval: oneOf(["minute", "1h", "hour", "day", "1d", "week", "1w"]),
        min_doc_count: between(1, 2),
      },
      { time_zone, offset, keyed, hard_bounds: dateBounds },
    ),
    shaped(
      {
        field: oneOf(DATES),
        fixed_interval: oneOf(["500ms", "30s", "90m", "12h", "1d"]),
        min_doc_count: between(1, 2),
      },
      { time_zone, offset, keyed, hard_bounds: dateBounds },
    ),
  ),
  auto_date_histogram: onField(DATES, {
    buckets: oneOf([1, 2, 3, 5, 12, 40]),
    minimum_interval: oneOf(DateUnit.options),
    time_zone,
  }),
  ip_range: shaped(
    {
      field: "address",
      ranges: listOf(ipRange, 1, 4).map((list) =>
        list.map((range, at) => (at > 0 ? { key: `r${at}`, ...range } : range)),
      ),
    },
    { keyed },
  ),
  geo_distance: rings,
  range: shaped({ field: oneOf(NUMBERS), ranges: rangesOf(between(-12, 24).map((halves) => halves / 2)) }, { keyed }),
  date_range: shaped({ field: oneOf(DATES), ranges: rangesOf(dateBound) }, { keyed, time_zone }),
  missing: shaped({ field: oneOf(KEYS) }),
  filter: fc.oneof(anyLeaf, broadQuery),
  filters: shaped(
    {
      filters: fc.oneof(
        filterList,
        filterList.map((list) => Object.fromEntries(list.map((query, at) => [`f${9 - at}`, query]))),
      ),
    },
    { other_bucket: fc.constant(true), other_bucket_key: fc.constant("rest") },
  ),
};

const sourceOptions = { order: direction, missing_bucket: fc.boolean() };
const sourceOf = (kind: string, required: object, optional: object = {}) =>
  shaped({
    [kind]: fc.oneof(
      shaped(required, { ...optional, ...sourceOptions }),
      shaped(
        { ...required, missing_bucket: true, missing_order: oneOf(["default", "first", "last"]) },
        { ...optional, order: direction },
      ),
    ),
  });
const source = fc.oneof(
  { weight: 3, arbitrary: sourceOf("terms", { field: oneOf(KEYS) }) },
  sourceOf("histogram", intervals),
  sourceOf(
    "date_histogram",
    { field: oneOf(DATES), calendar_interval: oneOf(["hour", "day", "month"]) },
    { time_zone, offset },
  ),
);

/** These stand under no other bucket. */
const OUTERMOST = {
  global: fc.constant({}),
  composite: shaped(
    { sources: listOf(source, 1, 3).map((list) => list.map((each, at) => ({ [`s${9 - at}`]: each }))) },
    { size: between(1, 30) },
  ),
};

/** Each kind by itself, with nothing below it. */
export const KINDS = Object.fromEntries(
  Object.entries({ ...METRICS, ...BUCKETS, ...OUTERMOST }).map(([kind, options]) => [
    kind,
    shaped({ [kind]: options }),
  ]),
) as Record<AggregationKind, fc.Arbitrary<Aggregation>>;

const anyOfKinds = (kinds: object) => fc.noBias(fc.oneof(...Object.keys(kinds).map((kind) => KINDS[kind])));

/** `terms` or `multi_terms` in the order of a figure below it. These figures are exact, so that their ties are real. */
export const orderedByMetric: fc.Arbitrary<Aggregation> = fc
  .tuple(
    fc.oneof(
      { weight: 2, arbitrary: fc.tuple(fc.constant("terms"), onField(KEYS, termsOptions)) },
      fc.tuple(fc.constant("multi_terms"), shaped<object>({ terms: listOf(onField(KEYS), 2, 2) })),
    ),
    onField(SMALL_NUMBERS.filter((name) => name !== "ratio")),
    broadQuery,
    listOf(
      fc.tuple(
        oneOf([
          "low",
          "mean",
          "total",
          "values",
          "all.max",
          "all.count",
          "distinct",
          "middle[50]",
          "some",
          "some>high",
          "_count",
        ]),
        direction,
      ),
      1,
      2,
    ),
  )
  .map(([[kind, options], on, filter, orders]) => ({
    [kind]: { ...options, order: orders.map(([by, order]) => ({ [by]: order })) },
    aggs: {
      ...{ low: { min: on }, mean: { avg: on }, total: { sum: on }, values: { value_count: on }, all: { stats: on } },
      distinct: { cardinality: on },
      middle: { percentiles: { ...on, percents: [50] } },
      some: { filter, aggs: { high: { max: on } } },
    },
  })) as fc.Arbitrary<Aggregation>;

/** One or two aggregations, with buckets nested up to `depth` deep. */
export function bucketTrees(depth: number, parents: object = { ...BUCKETS, ...OUTERMOST }): fc.Arbitrary<Aggregations> {
  const withChildren = () =>
    fc
      .tuple(anyOfKinds(parents), oneOf(["aggs", "aggs", "aggregations"]), bucketTrees(depth - 1, BUCKETS))
      .map(([parent, key, children]) => ({ ...parent, [key]: children }));
  const one =
    depth === 0
      ? anyOfKinds(METRICS)
      : fc.oneof({ withCrossShrink: true }, anyOfKinds(METRICS), { weight: 4, arbitrary: withChildren() });
  return listOf(one, 1, 2).map((list) => Object.fromEntries(list.map((each, at) => [`d${depth}_${at}`, each])));
}
