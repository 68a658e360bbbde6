// Each kind of aggregation has a row in three tables here: its request, its reply and its builder.
import type { AggregationKind } from "../schemas/aggregations.js";
import type { Query } from "./queries.js";
import type { Builder, Nested, None } from "./types/aggregation-builders.js";
import type {
  DateField,
  Fast,
  Filters,
  MeasureField,
  MetricField,
  On,
  OptionsOf,
  ScalarField,
  TopHitsOptions,
} from "./types/aggregation-options.js";
import type {
  AsStrings,
  Buckets,
  ExtendedStats,
  FieldTypeOf,
  FilterBuckets,
  MayBeEstimate,
  Percentiles,
  RangeEdges,
  SingleValue,
  Source,
  Stats,
  TermKeys,
  TopHits,
} from "./types/aggregation-results.js";
import type { Exactly, NumberType, SchemaLiteral, Simplify } from "./types/schema.js";

/** One kind of aggregation, and below a bucket aggregation any number of further ones. */
export interface Aggregation<S extends SchemaLiteral = SchemaLiteral> {
  stats?: On<"stats", MetricField<S>>;
  extended_stats?: On<"extended_stats", MetricField<S>>;
  avg?: On<"avg", MetricField<S>>;
  weighted_avg?: Record<"value" | "weight", { field: Fast<S, NumberType, "a fast number field">; missing?: number }>;
  min?: On<"min", MetricField<S>>;
  max?: On<"max", MetricField<S>>;
  sum?: On<"sum", MetricField<S>>;
  value_count?: On<"value_count", ScalarField<S>>;
  count?: On<"count", ScalarField<S>>;
  cardinality?: On<"cardinality", ScalarField<S>>;
  percentiles?: On<"percentiles", MeasureField<S>>;
  top_hits?: TopHitsOptions<S>;
  terms?: On<"terms", ScalarField<S>>;
  histogram?: On<"histogram", MeasureField<S>>;
  date_histogram?: On<"date_histogram", DateField<S>>;
  range?: On<"range", MeasureField<S>>;
  date_range?: On<"date_range", DateField<S>>;
  missing?: On<"missing", ScalarField<S>>;
  filter?: Query<S>;
  filters?: { filters: Filters<Query<S>> } & Omit<OptionsOf<"filters">, "filters">;
  aggs?: Aggregations<S>;
  aggregations?: Aggregations<S>;
  meta?: Record<string, unknown>;
}

export interface Aggregations<S extends SchemaLiteral = SchemaLiteral> {
  readonly [name: string]: Aggregation<S>;
}

/** The reply to each kind of aggregation. `Bucket` holds a count and the results of the aggregations below. */
interface Replies<S extends SchemaLiteral, Options, Bucket> {
  stats: Stats & AsStrings<S, Options, "min" | "max" | "avg" | "sum">;
  extended_stats: ExtendedStats & MayBeEstimate & AsStrings<S, Options, "min" | "max" | "avg" | "sum">;
  avg: SingleValue<S, Options>;
  weighted_avg: { value: number | null };
  min: SingleValue<S, Options>;
  max: SingleValue<S, Options>;
  sum: { value: number } & AsStrings<S, Options, "value">;
  value_count: { value: number };
  count: { value: number };
  cardinality: { value: number } & MayBeEstimate;
  percentiles: { values: Percentiles<S, Options> } & MayBeEstimate;
  top_hits: TopHits<Source<S, Options>>;
  terms: MayBeEstimate & {
    doc_count_error_upper_bound: number;
    sum_other_doc_count: number;
    buckets: Simplify<TermKeys[FieldTypeOf<S, Options>] & Bucket>[];
  };
  histogram: Buckets<Options, { key: number } & AsStrings<S, Options, "key"> & Bucket>;
  date_histogram: Buckets<Options, TermKeys["date"] & Bucket>;
  range: Buckets<Options, RangeEdges & Bucket, { key: string }>;
  date_range: Buckets<Options, RangeEdges & Bucket, { key: string }>;
  missing: Bucket;
  filter: Bucket;
  filters: { buckets: FilterBuckets<Options, Simplify<Bucket>> };
}

type Kind = keyof Replies<SchemaLiteral, unknown, unknown>;

type BucketOf<S extends SchemaLiteral, Request> = { doc_count: number } & (Request extends
  | { aggs: infer Inner }
  | { aggregations: infer Inner }
  ? AggregationResults<S, Inner>
  : unknown);

type Meta<Request> = Request extends { meta: infer Value } ? { meta: Value } : unknown;

type AggregationResult<S extends SchemaLiteral, Request> = Kind extends keyof Request
  ? Record<string, unknown>
  : {
      [K in keyof Request & Kind]: Simplify<Replies<S, Request[K], BucketOf<S, Request>>[K] & Meta<Request>>;
    }[keyof Request & Kind];

/** The results of a request's aggregations, by their names. */
export type AggregationResults<S extends SchemaLiteral, Requests> = {
  -readonly [Name in keyof Requests]: AggregationResult<S, Requests[Name]>;
} & {};

/** The last argument of a bucket aggregation's builder is its options, with the aggregations below it as `aggs`. */
type Below = { aggs?: Aggregations };

function build(kind: AggregationKind, operands: object, { aggs, ...options }: Below = {}): never {
  return { [kind]: { ...operands, ...options }, ...(aggs && { aggs }) } as never;
}

function metric<Kind extends AggregationKind>(kind: Kind): Builder<Kind, OptionsOf<Kind>> {
  return ((field: string, options?: Below) => build(kind, { field }, options)) as never;
}

function bucket<Kind extends AggregationKind>(kind: Kind): Builder<Kind, OptionsOf<Kind> & Below> {
  return metric(kind) as never;
}

/** Builders for aggregations. Each returns the plain JSON. */
export const agg = {
  stats: metric("stats"),
  extendedStats: metric("extended_stats"),
  avg: metric("avg"),
  min: metric("min"),
  max: metric("max"),
  sum: metric("sum"),
  valueCount: metric("value_count"),
  cardinality: metric("cardinality"),
  percentiles: metric("percentiles"),
  terms: bucket("terms"),
  histogram: bucket("histogram"),
  dateHistogram: bucket("date_histogram"),
  range: bucket("range"),
  dateRange: bucket("date_range"),
  missing: bucket("missing"),

  /** `value` and `weight` are fields. `missing` gives numbers for the documents that lack them. */
  weightedAvg<const Value extends string, const Weight extends string>(
    value: Value,
    weight: Weight,
    missing: { value?: number; weight?: number } = {},
  ): NoInfer<{ weighted_avg: { value: { field: Value }; weight: { field: Weight } } }> {
    return build("weighted_avg", {
      value: { field: value, missing: missing.value },
      weight: { field: weight, missing: missing.weight },
    });
  },

  topHits<const Given extends TopHitsOptions = None>(
    options?: Exactly<Given, TopHitsOptions>,
  ): { top_hits: NoInfer<Given> } {
    return build("top_hits", options ?? {});
  },

  filter<const Filter extends Query, const Given extends Below = None>(
    query: Filter,
    options?: Exactly<Given, Below>,
  ): NoInfer<{ filter: Filter } & Nested<Given>> {
    return build("filter", query, options);
  },

  filters<const Named extends Filters<Query>, const Given extends Omit<OptionsOf<"filters">, "filters"> & Below = None>(
    filters: Named,
    options?: Exactly<Given, OptionsOf<"filters"> & Below>,
  ): NoInfer<{ filters: { filters: Named } & Omit<Given, "aggs"> } & Nested<Given>> {
    return build("filters", { filters }, options);
  },
};
