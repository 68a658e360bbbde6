import fc from "fast-check";
import type { Aggregation, AggregationKind, Aggregations } from "../../../schemas/aggregations.js";
import { printDate } from "../evaluator/calendar.js";
import { fastNamesOf } from "../evaluator/fields.js";
import { anyLeaf, broadQuery } from "./queries.js";
import { between, instant, listOf, oneOf, shaped, valueFor, ZONES } from "./values.js";

const NUMBERS = fastNamesOf("u64", "i64", "f64");
const SMALL_NUMBERS = NUMBERS.filter((name) => !name.startsWith("wide_"));
const DATES = ["at", "late_at"];
const KEYS = fastNamesOf("text", "str", "u64", "i64", "f64", "date", "bool", "ip").filter((name) => name !== "id");

const keyed = fc.boolean();
const direction = oneOf(["asc", "desc"]);
const time_zone = oneOf(ZONES);

function onField(fields: string[], optional: object = {}): fc.Arbitrary<object> {
  const each = fields.map((field) => shaped<object>({ field }, { missing: valueFor(field), ...optional }));
  return fc.noBias(fc.oneof(...each));
}

// A hit's `sort` shows a value that is older than its field, which the manual lists as a difference.
const hitFields = [...NUMBERS, ...DATES].filter((name) => !name.startsWith("late_"));
const hitOrder = fc.tuple(oneOf(hitFields), direction).map(([field, order]) => ({ [field]: order }));
const percents = fc.subarray([0, 0.1, 25, 50, 99.9, 100], { minLength: 1 });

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

const BUCKETS = {
  terms: onField(KEYS, { ...termsOptions, order: fc.oneof(plainOrder, listOf(plainOrder, 1, 2)) }),
  histogram: shaped(
    { field: oneOf(SMALL_NUMBERS), interval: oneOf([0.3, 0.7, 1.1, 1.5, 2.5, 4, 10, 100]) },
    {
      offset: oneOf([0.05, 0.1, 0.5, 1, -3]),
      min_doc_count: between(0, 3),
      keyed,
      extended_bounds: shaped({ min: between(-20, 0), max: between(0, 25) }),
    },
  ),
  // Short intervals keep no empty buckets here, or nesting would multiply thousands of them.
  date_histogram: fc.oneof(
    shaped(
      { field: oneOf(DATES), calendar_interval: oneOf(["month", "1M", "quarter", "1q", "year", "1y"]) },
      {
        time_zone,
        keyed,
        min_doc_count: between(0, 2),
        extended_bounds: shaped({ min: instant.map((at) => at - 4e10), max: instant }),
      },
    ),
    shaped(
      {
        field: oneOf(DATES),
        calendar_interval: oneOf(["minute", "1h", "hour", "day", "1d", "week", "1w"]),
        min_doc_count: between(1, 2),
      },
      { time_zone, keyed },
    ),
    shaped(
      {
        field: oneOf(DATES),
        fixed_interval: oneOf(["500ms", "30s", "90m", "12h", "1d"]),
        min_doc_count: between(1, 2),
      },
      { time_zone, keyed },
    ),
  ),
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

/** Each kind by itself, with nothing below it. */
export const KINDS = Object.fromEntries(
  Object.entries({ ...METRICS, ...BUCKETS }).map(([kind, options]) => [kind, shaped({ [kind]: options })]),
) as Record<AggregationKind, fc.Arbitrary<Aggregation>>;

const anyOfKinds = (kinds: object) => fc.noBias(fc.oneof(...Object.keys(kinds).map((kind) => KINDS[kind])));

/** `terms` in the order of a figure below it. These figures are exact, so that their ties are real. */
export const orderedByMetric: fc.Arbitrary<Aggregation> = fc
  .tuple(
    onField(KEYS, termsOptions),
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
  .map(([terms, on, filter, orders]) => ({
    terms: { ...terms, order: orders.map(([by, order]) => ({ [by]: order })) },
    aggs: {
      ...{ low: { min: on }, mean: { avg: on }, total: { sum: on }, values: { value_count: on }, all: { stats: on } },
      distinct: { cardinality: on },
      middle: { percentiles: { ...on, percents: [50] } },
      some: { filter, aggs: { high: { max: on } } },
    },
  })) as fc.Arbitrary<Aggregation>;

/** One or two aggregations, with buckets nested up to `depth` deep. */
export function nested(depth: number): fc.Arbitrary<Aggregations> {
  const withChildren = () =>
    fc
      .tuple(anyOfKinds(BUCKETS), oneOf(["aggs", "aggs", "aggregations"]), nested(depth - 1))
      .map(([parent, key, children]) => ({ ...parent, [key]: children }));
  const one =
    depth === 0
      ? anyOfKinds(METRICS)
      : fc.oneof({ withCrossShrink: true }, anyOfKinds(METRICS), { weight: 4, arbitrary: withChildren() });
  return listOf(one, 1, 2).map((list) => Object.fromEntries(list.map((each, at) => [`d${depth}_${at}`, each])));
}
