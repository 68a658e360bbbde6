// Each kind of aggregation has a row in two tables here, for its request and its reply, and a builder in agg.ts.
import type { PipelineKind } from "../schemas/pipelines.js";
import type { ItemQuery, Query } from "./queries.js";
import type {
  DateField,
  Fast,
  Filters,
  MeasureField,
  MetricField,
  NestedPath,
  On,
  OptionsOf,
  PointField,
  ScalarField,
  Sources,
  TermsOf,
  TopHitsOptions,
} from "./types/aggregation-options.js";
import type {
  AsStrings,
  Buckets,
  CompositeKey,
  ExtendedStats,
  FieldTypeOf,
  FilterBuckets,
  GeoBounds,
  GeoCentroid,
  MayBeEstimate,
  Metric,
  MultiTermsKey,
  Percentiles,
  PipelinePercentiles,
  PipelineValue,
  RangeEdges,
  SingleValue,
  Source,
  Stats,
  TermBuckets,
  TermKeys,
  TopHits,
} from "./types/aggregation-results.js";
import type { NumberType, SchemaLiteral, Simplify } from "./types/schema.js";

/** Pipelines name aggregations and no fields, so they are the same for every schema. */
type Pipelines = { [Kind in PipelineKind]?: OptionsOf<Kind> };

/** One kind of aggregation, and below a bucket aggregation any number of further ones. */
export interface Aggregation<S extends SchemaLiteral = SchemaLiteral> extends Pipelines {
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
  percentile_ranks?: On<"percentile_ranks", MeasureField<S>>;
  median_absolute_deviation?: On<"median_absolute_deviation", MeasureField<S>>;
  geo_bounds?: On<"geo_bounds", PointField<S>>;
  geo_centroid?: On<"geo_centroid", PointField<S>>;
  top_hits?: TopHitsOptions<S>;
  terms?: On<"terms", ScalarField<S>>;
  multi_terms?: { terms: readonly TermsOf<S>[] } & Omit<OptionsOf<"multi_terms">, "terms">;
  rare_terms?: On<"rare_terms", ScalarField<S>>;
  composite?: { sources: Sources<S> } & Omit<OptionsOf<"composite">, "sources">;
  histogram?: On<"histogram", MeasureField<S>>;
  date_histogram?: On<"date_histogram", DateField<S>>;
  auto_date_histogram?: On<"auto_date_histogram", DateField<S>>;
  range?: On<"range", MeasureField<S>>;
  date_range?: On<"date_range", DateField<S>>;
  ip_range?: On<"ip_range", Fast<S, "ip", "a fast ip field">>;
  geo_distance?: On<"geo_distance", PointField<S>>;
  missing?: On<"missing", ScalarField<S>>;
  global?: OptionsOf<"global">;
  nested?: { path: NestedPath<S> };
  reverse_nested?: { path?: NestedPath<S> };
  filter?: Query<S> | ItemQuery<S>;
  filters?: { filters: Filters<Query<S> | ItemQuery<S>> } & Omit<OptionsOf<"filters">, "filters">;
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
  percentile_ranks: { values: PipelinePercentiles<Options> } & MayBeEstimate;
  median_absolute_deviation: SingleValue<S, Options> & MayBeEstimate;
  geo_bounds: GeoBounds;
  geo_centroid: GeoCentroid;
  top_hits: TopHits<Source<S, Options>>;
  terms: TermBuckets<TermKeys[FieldTypeOf<S, Options>] & Bucket>;
  multi_terms: TermBuckets<MultiTermsKey<S, Options> & Bucket>;
  rare_terms: Buckets<Options, TermKeys[FieldTypeOf<S, Options>] & Bucket> & MayBeEstimate;
  /** `after_key` is absent once there are no more buckets. */
  composite: { after_key?: CompositeKey<S, Options> } & Buckets<Options, { key: CompositeKey<S, Options> } & Bucket>;
  histogram: Buckets<Options, { key: number } & AsStrings<S, Options, "key"> & Bucket>;
  date_histogram: Buckets<Options, TermKeys["date"] & Bucket>;
  auto_date_histogram: { interval: string } & Buckets<Options, TermKeys["date"] & Bucket>;
  range: Buckets<Options, RangeEdges & Bucket, { key: string }>;
  date_range: Buckets<Options, RangeEdges & Bucket, { key: string }>;
  ip_range: Buckets<Options, { from?: string; to?: string } & Bucket, { key: string }>;
  geo_distance: Buckets<Options, { from?: number; to?: number } & Bucket, { key: string }>;
  global: Bucket;
  nested: Bucket;
  reverse_nested: Bucket;
  missing: Bucket;
  filter: Bucket;
  filters: { buckets: FilterBuckets<Options, Simplify<Bucket>> };
  cumulative_sum: PipelineValue<number>;
  derivative: PipelineValue & (Options extends { unit: string } ? { normalized_value: Metric } : unknown);
  serial_diff: PipelineValue;
  bucket_script: PipelineValue;
  avg_bucket: PipelineValue;
  sum_bucket: PipelineValue<number>;
  min_bucket: PipelineValue & { keys: string[] };
  max_bucket: PipelineValue & { keys: string[] };
  stats_bucket: Stats & MayBeEstimate;
  extended_stats_bucket: ExtendedStats & MayBeEstimate;
  percentiles_bucket: { values: PipelinePercentiles<Options> } & MayBeEstimate;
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

/** These choose among buckets, and have no result. */
type Silent = { bucket_selector: object } | { bucket_sort: object };
/** These have no result in a bucket where what they read is missing, such as the first for a derivative. */
type Gapped = { derivative: object } | { serial_diff: object } | { bucket_script: object };

/** The results of a request's aggregations, by their names. */
export type AggregationResults<S extends SchemaLiteral, Requests> = Simplify<
  {
    -readonly [Name in keyof Requests as Requests[Name] extends Silent | Gapped ? never : Name]: AggregationResult<
      S,
      Requests[Name]
    >;
  } & {
    -readonly [Name in keyof Requests as Requests[Name] extends Gapped ? Name : never]?: AggregationResult<
      S,
      Requests[Name]
    >;
  }
>;
