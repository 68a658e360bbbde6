import type { AggregationKind } from "../schemas/aggregations.js";
import type { PipelineKind } from "../schemas/pipelines.js";
import type { Aggregations } from "./aggregations.js";
import type { Query } from "./queries.js";
import type { Builder, Nested, None, PathBuilder } from "./types/aggregation-builders.js";
import type { Filters, OptionsOf, Sources, TermsOf, TopHitsOptions } from "./types/aggregation-options.js";
import type { Exactly } from "./types/schema.js";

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

function onPath<Kind extends PipelineKind>(kind: Kind): PathBuilder<Kind, Omit<OptionsOf<Kind>, "buckets_path">> {
  return ((buckets_path: string, options?: object) => build(kind, { buckets_path }, options)) as never;
}

type Scripted = OptionsOf<"bucket_script">;

/** The builder of a pipeline whose `script` is arithmetic over `params.NAME`, for each NAME in `paths`. */
function scripted<Kind extends "bucket_script" | "bucket_selector">(
  kind: Kind,
): (
  paths: Scripted["buckets_path"],
  script: Scripted["script"],
  options?: Pick<Scripted, "gap_policy">,
) => Record<Kind, Scripted> {
  return (buckets_path, script, options) => build(kind, { buckets_path, script, ...options });
}

type MultiTermsOptions = Omit<OptionsOf<"multi_terms">, "terms"> & Below;
type CompositeOptions = Omit<OptionsOf<"composite">, "sources"> & Below;
type AsTerms<Fields> = { [At in keyof Fields]: Fields[At] extends string ? { field: Fields[At] } : Fields[At] };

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
  percentileRanks: metric("percentile_ranks"),
  medianAbsoluteDeviation: metric("median_absolute_deviation"),
  geoBounds: metric("geo_bounds"),
  geoCentroid: metric("geo_centroid"),
  terms: bucket("terms"),
  rareTerms: bucket("rare_terms"),
  histogram: bucket("histogram"),
  dateHistogram: bucket("date_histogram"),
  autoDateHistogram: bucket("auto_date_histogram"),
  range: bucket("range"),
  dateRange: bucket("date_range"),
  ipRange: bucket("ip_range"),
  geoDistance: bucket("geo_distance"),
  missing: bucket("missing"),

  cumulativeSum: onPath("cumulative_sum"),
  derivative: onPath("derivative"),
  serialDiff: onPath("serial_diff"),
  avgBucket: onPath("avg_bucket"),
  sumBucket: onPath("sum_bucket"),
  minBucket: onPath("min_bucket"),
  maxBucket: onPath("max_bucket"),
  statsBucket: onPath("stats_bucket"),
  extendedStatsBucket: onPath("extended_stats_bucket"),
  percentilesBucket: onPath("percentiles_bucket"),
  bucketScript: scripted("bucket_script"),
  bucketSelector: scripted("bucket_selector"),

  bucketSort(options: OptionsOf<"bucket_sort">): { bucket_sort: OptionsOf<"bucket_sort"> } {
    return build("bucket_sort", options);
  },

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

  /** Each field is a name, or `{ field, missing }`. */
  multiTerms<const Fields extends readonly (string | TermsOf)[], const Given extends MultiTermsOptions = None>(
    fields: Fields,
    options?: Exactly<Given, MultiTermsOptions>,
  ): NoInfer<{ multi_terms: { terms: AsTerms<Fields> } & Omit<Given, "aggs"> } & Nested<Given>> {
    return build(
      "multi_terms",
      { terms: fields.map((field) => (typeof field === "string" ? { field } : field)) },
      options,
    );
  },

  /** Every combination of the sources' keys, a page at a time: pass a reply's `after_key` back as `after`. */
  composite<const Parts extends Sources, const Given extends CompositeOptions = None>(
    sources: Parts,
    options?: Exactly<Given, CompositeOptions>,
  ): NoInfer<{ composite: { sources: Parts } & Omit<Given, "aggs"> } & Nested<Given>> {
    return build("composite", { sources }, options);
  },

  /** One bucket of all documents, whatever the query. */
  global<const Given extends Below = None>(
    options?: Exactly<Given, Below>,
  ): NoInfer<{ global: Record<string, never> } & Nested<Given>> {
    return build("global", {}, options);
  },

  /** One bucket of the items of a nested field. */
  nested<const Path extends string, const Given extends Below = None>(
    path: Path,
    options?: Exactly<Given, Below>,
  ): NoInfer<{ nested: { path: Path } } & Nested<Given>> {
    return build("nested", { path }, options);
  },

  /** Below `nested`, one bucket of the documents that hold the items, or of the items of the outer field `path`. */
  reverseNested<const Given extends Below & { path?: string } = None>(
    options?: Exactly<Given, Below & { path?: string }>,
  ): NoInfer<{ reverse_nested: Omit<Given, "aggs"> } & Nested<Given>> {
    return build("reverse_nested", {}, options);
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
