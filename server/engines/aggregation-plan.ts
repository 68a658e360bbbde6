// The plans of aggregations, and their results.
import type { DateUnit } from "../../schemas/aggregations.js";
import type { Origin, QueryPlan, SortPlan, Target, Value } from "./plan.js";

export type CalendarUnit = "minute" | "hour" | "day" | "week" | "month" | "quarter" | "year";

export interface DateRounding {
  /** A calendar unit, or a fixed length in milliseconds. */
  interval: CalendarUnit | number;
  /** An IANA name, or an offset such as "+05:30". */
  zone: string;
  /** Every interval starts this many milliseconds later. */
  offset: number;
}

/** A key is a date interval's start, or a number interval's position, counted from the one that starts at the offset. */
export type IntervalsPlan = NumberSource &
  ({ op: "histogram"; interval: number; offset: number } | ({ op: "date_histogram" } & DateRounding));

export type OrderMetric = keyof Metrics | "doc_count" | { percent: number };

/** To order by a metric, `children` leads to its aggregation, by position, through any that has one bucket. */
export type BucketOrder = { descending: boolean } & (
  | { by: "count" | "key" }
  | { by: "metric"; children: number[]; metric: OrderMetric }
);

interface HistogramOptions {
  /** Even with 0, an engine gives only the buckets that have documents. */
  minDocCount: number;
  /** Buckets outside these keys are left out. */
  minKey?: number;
  maxKey?: number;
  children: AggregationPlan[];
}

interface TermsChoice {
  size: number;
  /** The last is always by key. */
  order: BucketOrder[];
  minDocCount: number;
  /** Only with the rarest first. */
  maxDocCount?: number;
  children: AggregationPlan[];
}

export type KeySource = Target & { missing?: Value };

export type CompositeSource = (({ op: "terms" } & Target) | IntervalsPlan) & {
  descending: boolean;
  /** Where the documents without a value go. Without it, they are left out. */
  missingBucket?: "first" | "last";
};

/** The numbers that a metric reads. `missing` stands in for a document that has none. */
export interface NumberSource extends Target {
  missing?: number;
}

/** Some of a `terms` aggregation's keys. A regex matches whole strings, and no key of another type. */
export type KeyFilter = { values: Value[] } | { regex: string; origin: Origin };

export type MetricOp = "stats" | "extended_stats" | "avg" | "min" | "max" | "sum" | "value_count" | "cardinality";

export type AggregationPlan =
  | ({ op: MetricOp; missing?: Value } & Target)
  | ({ op: "percentiles"; missing?: Value; percents: number[] } & Target)
  /** Gives `percentiles`: the percentage of the numbers that are at most each of the ascending `values`. */
  | ({ op: "percentile_ranks"; values: number[] } & NumberSource)
  /** Gives it as the only one of `percentiles`. */
  | ({ op: "median_absolute_deviation" } & NumberSource)
  | { op: "geo_bounds" | "geo_centroid"; slot: string }
  /** Gives `avg`. A document has one weight for all its values, and is skipped if it lacks a value or a weight. */
  | { op: "weighted_avg"; value: NumberSource; weight: NumberSource }
  | { op: "top_hits"; sort: SortPlan[]; offset: number; limit: number }
  | ({ op: "terms"; include?: KeyFilter; exclude?: KeyFilter } & KeySource & TermsChoice)
  | ({ op: "multi_terms"; fields: KeySource[] } & TermsChoice)
  /** The first `size` tuples past `after`, in order. Every aggregation around it has one bucket. */
  | { op: "composite"; sources: CompositeSource[]; size: number; after?: Tuple; children: AggregationPlan[] }
  | (IntervalsPlan & HistogramOptions)
  /** Gives its empty buckets too, and its `interval`. */
  | ({
      op: "auto_date_histogram";
      buckets: number;
      minimumUnit: DateUnit;
      zone: string;
      children: AggregationPlan[];
    } & NumberSource)
  /** One bucket, of what this query matches instead of the search's. It stands at the top level. */
  | { op: "global"; query: QueryPlan; children: AggregationPlan[] }
  /** One bucket, of the items at an inner level or of what holds them at an outer one. */
  | { op: "nested"; level: string; children: AggregationPlan[] }
  | { op: "reverse_nested"; level?: string; children: AggregationPlan[] }
  /** One bucket for each query, in order. Every kind of range is lowered to this. */
  | { op: "filters"; filters: QueryPlan[]; children: AggregationPlan[] };

/** What a metric found. An engine gives those that its op asks for; null or absent means there were no values. */
export interface Metrics {
  count?: number;
  sum?: number | null;
  min?: number | null;
  max?: number | null;
  avg?: number | null;
  sum_of_squares?: number | null;
  /** The population variance, not the sample variance. */
  variance?: number | null;
  /** The number of distinct values, for `cardinality`. */
  distinct?: number;
}

/** Null stands for no value. */
export type Tuple = (Value | null)[];

/** The least and the greatest, which are null if there is none. */
export type Extremes = [number | null, number | null];

export interface PointSummary {
  centroid: [lat: number, lon: number];
  latitudes: Extremes;
  /** Of the longitudes below zero, and of the others. */
  west: Extremes;
  east: Extremes;
}

export interface Bucket {
  /** The slot's value, the key of the interval, a tuple of those, or the position of the filter. */
  key: Value | Tuple;
  count: number;
  /** The results of the sub-aggregations, in the order of their plans. An empty bucket may omit them. */
  children?: AggregationResult[];
}

export interface AggregationResult extends Metrics {
  /** The result is an estimate, or its buckets may not be the true top ones. */
  approximate?: boolean;
  /** In the order of `percents`. */
  percentiles?: (number | null)[];
  points?: PointSummary;
  /** For `auto_date_histogram`, as in "7d". */
  interval?: string;
  /** For `top_hits`. `hits` has the format of `SearchResult.hits`, with the sort values. */
  top?: { total: number; hits: Buffer };
  buckets?: Bucket[];
  /** For a histogram, the sub-aggregation results of an empty bucket, if they are not all empty themselves. */
  emptyChildren?: AggregationResult[] | null;
  /** For `terms`: the documents in the buckets that were cut, and the most by which a count may be too low. */
  others?: number;
  errorBound?: number;
}

export type BucketPlan = Extract<AggregationPlan, { children: unknown }>;
