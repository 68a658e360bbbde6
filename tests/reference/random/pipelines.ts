import fc from "fast-check";
import type { Aggregation, Aggregations } from "../../../schemas/aggregations.js";
import { GapPolicy, type PipelineKind } from "../../../schemas/pipelines.js";
import { KINDS, onField, percents } from "./aggregations.js";
import { broadQuery } from "./queries.js";
import { between, listOf, oneOf, shaped, ZONES } from "./values.js";

const gap_policy = oneOf(GapPolicy.options);
const direction = oneOf(["asc", "desc"]);

/** What pipelines read. These figures are exact, so that ties and comparisons are real. */
const figures: fc.Arbitrary<Aggregations> = fc
  .tuple(onField(["count", "delta", "price", "late_delta", "meta.size"]), broadQuery)
  .map(([on, filter]) => ({
    ...{ low: { min: on }, mean: { avg: on }, total: { sum: on }, all: { stats: on }, distinct: { cardinality: on } },
    middle: { percentiles: { ...on, percents: [50] } },
    some: { filter, aggs: { high: { max: on } } },
  })) as fc.Arbitrary<Aggregations>;

const EXACT_SUMS = [
  "_count",
  "low",
  "total",
  "all.max",
  "all.count",
  "distinct",
  "middle[50.0]",
  "some>_count",
  "some>high",
];
const figure = oneOf([...EXACT_SUMS, "mean", "all.avg"]);

const numberSeries = shaped<Aggregation>({
  histogram: shaped(
    { field: oneOf(["delta", "price", "count"]), interval: oneOf([0.5, 1.5, 4]) },
    { keyed: fc.boolean(), extended_bounds: fc.constant({ min: -14, max: 3 }) },
  ),
});
const dateSeries = shaped<Aggregation>({
  date_histogram: shaped(
    { field: oneOf(["at", "late_at"]), calendar_interval: oneOf(["week", "month"]) },
    { time_zone: oneOf(ZONES), keyed: fc.boolean() },
  ),
});
const series = fc.oneof(numberSeries, dateSeries, KINDS.auto_date_histogram);
const { terms, multi_terms, rare_terms, range, date_range, geo_distance, composite } = KINDS;
const namedFilters = shaped<Aggregation>({ filters: shaped({ filters: shaped({ a: broadQuery, b: broadQuery }) }) });
const anyParent = fc.noBias(
  fc.oneof(series, terms, multi_terms, rare_terms, range, date_range, geo_distance, namedFilters),
);

/** Brackets come at random, so precedence matters. A literal has a point, since Painless divides integers as integers. */
function arithmetic(names: string[], depth: number): fc.Arbitrary<string> {
  const operand = fc.oneof(
    { weight: 3, arbitrary: oneOf(names).map((name) => `params.${name}`) },
    oneOf(["0.0", "0.5", "2.0", "10.0"]),
  );
  if (depth === 0) return operand;
  const inner = arithmetic(names, depth - 1);
  const joined = fc.tuple(inner, oneOf(["+", "-", "*", "/", "%"]), inner).map((parts) => parts.join(" "));
  return fc.oneof(
    { withCrossShrink: true },
    operand,
    joined,
    joined.map((text) => `(${text})`),
    inner.map((text) => `-(${text})`),
  );
}

function condition(names: string[]): fc.Arbitrary<string> {
  const comparison = fc
    .tuple(arithmetic(names, 1), oneOf(["<", "<=", ">", ">=", "==", "!="]), arithmetic(names, 1))
    .map((parts) => parts.join(" "));
  const part = fc.oneof(
    comparison,
    comparison.map((text) => `!(${text})`),
  );
  return fc.oneof(
    part,
    fc.tuple(part, oneOf(["&&", "||"]), part, oneOf(["&&", "||"]), part).map((parts) => parts.join(" ")),
  );
}

function formula(names: string[]): fc.Arbitrary<string> {
  const plain = arithmetic(names, 2);
  return fc.oneof(
    plain,
    fc.tuple(condition(names), plain, plain).map(([test, yes, no]) => `${test} ? ${yes} : ${no}`),
  );
}

function scripted(
  sourceOf: (names: string[]) => fc.Arbitrary<string>,
  path: fc.Arbitrary<string>,
): fc.Arbitrary<object> {
  const buckets_path = shaped({ a: path, b: path });
  return fc.oneof(
    shaped<object>({ buckets_path, script: sourceOf(["a", "b"]) }, { gap_policy }),
    shaped<object>(
      { buckets_path, script: shaped({ source: sourceOf(["a", "b", "k"]), params: { k: 1.5 } }) },
      { gap_policy },
    ),
  );
}

function sortBy(path: fc.Arbitrary<string>): fc.Arbitrary<object> {
  const key = fc
    .tuple(path, direction, between(0, 2))
    .map(([by, order, form]) => [by, { [by]: order }, { [by]: { order } }][form]);
  return shaped({}, { sort: listOf(key, 1, 2), from: between(0, 3), size: between(1, 6), gap_policy }).filter(
    ({ sort, from, size }) => sort || from || size,
  );
}

const overSeries = (path: fc.Arbitrary<string>) => ({
  cumulative_sum: shaped<object>({ buckets_path: path }),
  derivative: shaped<object>({ buckets_path: path }, { gap_policy }),
  serial_diff: shaped<object>({ buckets_path: path }, { gap_policy, lag: between(1, 4) }),
});

/** `it` holds the figures, and the given pipelines. */
function holding(parent: fc.Arbitrary<Aggregation>, pipelines: fc.Arbitrary<Aggregations>): fc.Arbitrary<Aggregations> {
  return fc
    .tuple(parent, figures, pipelines)
    .map(([own, aggs, more]) => ({ it: { ...own, aggs: { ...more, ...aggs } } }));
}

const within = (parent: fc.Arbitrary<Aggregation>, kind: string, options: fc.Arbitrary<object>) =>
  holding(parent, shaped({ piped: shaped({ [kind]: options }) }));

function beside(kind: string, optional: object = {}, parent = anyParent): fc.Arbitrary<Aggregations> {
  const options = shaped({ buckets_path: figure.map((path) => `it>${path}`) }, { gap_policy, ...optional });
  return fc.tuple(options, holding(parent, fc.constant({}))).map(([own, it]) => ({ piped: { [kind]: own }, ...it }));
}

export const PIPELINES: Record<PipelineKind, fc.Arbitrary<Aggregations>> = {
  cumulative_sum: within(series, "cumulative_sum", overSeries(figure).cumulative_sum),
  derivative: fc.oneof(
    within(series, "derivative", overSeries(figure).derivative),
    within(
      dateSeries,
      "derivative",
      shaped({ buckets_path: figure, unit: oneOf(["1d", "1h", "90m"]) }, { gap_policy }),
    ),
  ),
  serial_diff: within(series, "serial_diff", overSeries(figure).serial_diff),
  bucket_script: within(
    fc.oneof({ weight: 5, arbitrary: anyParent }, composite),
    "bucket_script",
    scripted(formula, figure),
  ),
  bucket_selector: within(
    fc.oneof({ weight: 5, arbitrary: anyParent }, composite),
    "bucket_selector",
    scripted(condition, figure),
  ),
  bucket_sort: fc.oneof(
    within(anyParent, "bucket_sort", sortBy(figure)),
    within(
      fc.oneof(series, shaped({ terms: onField(["tag", "delta", "price", "at"]) })),
      "bucket_sort",
      sortBy(fc.oneof(figure, fc.constant("_key"))),
    ),
  ),
  avg_bucket: beside("avg_bucket"),
  sum_bucket: beside("sum_bucket"),
  min_bucket: beside("min_bucket"),
  max_bucket: beside("max_bucket"),
  stats_bucket: beside("stats_bucket"),
  extended_stats_bucket: beside("extended_stats_bucket", { sigma: oneOf([0, 1, 3.5]) }),
  percentiles_bucket: beside("percentiles_bucket", { percents, keyed: fc.boolean() }),
};

const oneKindOf = (kinds: Record<string, fc.Arbitrary<object>>) =>
  fc.noBias(fc.oneof(...Object.entries(kinds).map(([kind, options]) => shaped<Aggregation>({ [kind]: options }))));

const first = fc.constant("first");
const second = fc.constant("second");

/** Pipelines that read each other. `second` is listed before `first`, which it needs. */
const chain = holding(
  series,
  shaped(
    {
      second: oneKindOf({ ...overSeries(first), bucket_script: scripted(formula, fc.oneof(first, figure)) }),
      first: oneKindOf(overSeries(oneOf(EXACT_SUMS))),
    },
    {
      kept: shaped({ bucket_selector: scripted(condition, figure) }),
      ordered: shaped({ bucket_sort: sortBy(fc.oneof(first, second)) }),
    },
  ),
);

const summed = fc
  .tuple(chain, gap_policy)
  .map(([it, policy]) => ({ ...it, piped: { stats_bucket: { buckets_path: "it>first", gap_policy: policy } } }));

/** A sibling pipeline in each of some buckets, which are then sorted by it and summed up in turn. */
const twoLevels = fc
  .tuple(onField(["tag", "flag", "delta"]), beside("max_bucket", {}, series), sortBy(fc.constant("piped")))
  .map(([terms, aggs, bucket_sort]) => ({
    outer: { terms, aggs: { ...aggs, ordered: { bucket_sort } } },
    least: { min_bucket: { buckets_path: "outer>piped" } },
  }));

export const pipelineChains = fc.oneof({ weight: 3, arbitrary: summed }, twoLevels) as fc.Arbitrary<Aggregations>;
