// A plan is a request after checking and lowering: plain data in terms of slots, with no text left to parse.
import type { Point } from "../../schemas/common.js";
import type { Path, Reason } from "../../schemas/errors.js";
import type { SearchBoxPlan } from "./search-box.js";

/** A value as a slot holds it. Booleans occur only inside a `json` slot. */
export type Value = string | number | bigint | boolean;

/** A slot, and for a `json` slot the dotted path inside it. There, a value matches only values of its own type. */
export interface Target {
  slot: string;
  path?: string;
}

export interface Bound {
  value: Value;
  inclusive: boolean;
}

/** Where a pattern is in its request, for the error. Only the engine finds out that a pattern does not compile. */
export interface Origin {
  reason: Reason;
  path: Path;
}

/** Values for a `words` slot are tokens, already analysed. A match scores 1 unless its op is described as ranked. */
export type QueryPlan =
  | { op: "all" }
  | { op: "none" }
  /** Ranked by BM25 on an indexed `words` or `keyword` slot. */
  | ({ op: "term"; value: Value } & Target)
  | ({ op: "terms"; values: Value[] } & Target)
  | { op: "ids"; values: string[] }
  /** Two tokens or more, each with its position. Ranked by BM25. */
  | { op: "phrase"; slot: string; tokens: [position: number, token: string][]; slop: number }
  /** At least one bound. On an integer slot the bounds are integers that the slot can hold. */
  | ({ op: "range"; lower?: Bound; upper?: Bound } & Target)
  /** On a `json` slot, a value at the path or anywhere below it. */
  | ({ op: "exists" } & Target)
  | ({ op: "prefix"; value: string } & Target)
  /** `*` is any run of characters, `?` is one, and a backslash escapes. */
  | ({ op: "wildcard"; value: string; lenient?: boolean; origin: Origin } & Target)
  /** With `lenient`, a pattern that does not compile matches nothing. */
  | ({ op: "regex"; value: string; lenient?: boolean; origin: Origin } & Target)
  /**
   * Tokens within `distance` edits of the value, or with `prefix`, whose start is. Fewer edits always rank higher.
   * They share the value's first `exactStart` characters.
   */
  | ({ op: "fuzzy"; value: string; distance: number; prefix: boolean; exactStart?: number } & Target)
  | SearchBoxPlan
  | { op: "geo_distance"; slot: string; center: Point; meters: number }
  /** A box with `left` greater than `right` crosses the date line. */
  | { op: "geo_box"; slot: string; top: number; left: number; bottom: number; right: number }
  /** Sums its `must` and `should` scores. It has a `must` or a `filter` clause, or `minimumShould` is at least 1. */
  | { op: "bool"; must: QueryPlan[]; should: QueryPlan[]; filter: QueryPlan[]; not: QueryPlan[]; minimumShould: number }
  | { op: "boost"; query: QueryPlan; factor: number };

/**
 * An array sorts by its least value ascending and its greatest descending, and missing values come last.
 * Inside a `json` slot, numbers come before strings and strings before booleans, in either direction.
 */
export type SortPlan = { descending: boolean } & (
  | { by: "score" }
  /** `collation` is a well-formed BCP 47 tag. Strings that it holds equal sort by their bytes. */
  | ({ by: "value"; collation?: string } & Target)
  | { by: "distance"; slot: string; from: Point }
);

export type CalendarUnit = "minute" | "hour" | "day" | "week" | "month" | "quarter" | "year";

export interface DateRounding {
  /** A calendar unit, or a fixed length in milliseconds. */
  interval: CalendarUnit | number;
  /** An IANA name, or an offset such as "+05:30". */
  zone: string;
}

export type OrderMetric = keyof Metrics | "doc_count" | { percent: number };

/** To order by a metric, `children` leads to its aggregation, by position, through any `filters` that has one query. */
export type BucketOrder = { descending: boolean } & (
  | { by: "count" | "key" }
  | { by: "metric"; children: number[]; metric: OrderMetric }
);

interface HistogramOptions {
  /** Even with 0, an engine gives only the buckets that have documents. */
  minDocCount: number;
  children: AggregationPlan[];
}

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
  /** Gives `avg`. A document has one weight for all its values, and is skipped if it lacks a value or a weight. */
  | { op: "weighted_avg"; value: NumberSource; weight: NumberSource }
  | { op: "top_hits"; sort: SortPlan[]; offset: number; limit: number }
  /** The last key of `order` is always by key. */
  | ({
      op: "terms";
      size: number;
      order: BucketOrder[];
      minDocCount: number;
      missing?: Value;
      include?: KeyFilter;
      exclude?: KeyFilter;
      children: AggregationPlan[];
    } & Target)
  | ({ op: "histogram"; interval: number; offset: number } & HistogramOptions & Target)
  | ({ op: "date_histogram" } & DateRounding & HistogramOptions & Target)
  /** One bucket for each query, in order. `range` and `date_range` are lowered to this. */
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

export interface Bucket {
  /** The slot's value, the key of the interval as `Intervals` has it, or the position of the filter. */
  key: Value;
  count: number;
  /** The results of the sub-aggregations, in the order of their plans. An empty bucket may omit them. */
  children?: AggregationResult[];
}

export interface AggregationResult extends Metrics {
  /** The result is an estimate, or its buckets may not be the true top ones. */
  approximate?: boolean;
  /** In the order of `percents`. */
  percentiles?: (number | null)[];
  /** For `top_hits`. `hits` has the format of `SearchResult.hits`. */
  top?: { total: number; hits: Buffer };
  buckets?: Bucket[];
  /** For a histogram, the sub-aggregation results of an empty bucket, if they are not all empty themselves. */
  emptyChildren?: AggregationResult[] | null;
  /** For `terms`: the documents in the buckets that were cut, and the most by which a count may be too low. */
  others?: number;
  errorBound?: number;
}

export interface SearchPlan {
  query: QueryPlan;
  /** Limits the hits and their total, but not the aggregations. */
  postFilter?: QueryPlan;
  /** With no keys, hits are sorted by score. Ties go to the document that was written first. */
  sort: SortPlan[];
  offset: number;
  limit: number;
  countTotal: boolean;
  aggregations: AggregationPlan[];
  maxBuckets: number;
  timeoutMs: number;
}

export interface SearchResult {
  /** Null only where the plan did not ask for it. */
  total: number | null;
  /** Three lines for each hit: its id as JSON, its score, and the whole document. `hitsIn` parses them. */
  hits: Buffer;
  aggregations: AggregationResult[];
}
