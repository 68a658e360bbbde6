import type { StoredDocument } from "./documents.js";
import type { FieldOf, SchemaLiteral, Simplify } from "./schema.js";

/** Null where no document has a value. */
type Figure = number | null;

export interface Stats {
  count: number;
  min: Figure;
  max: Figure;
  avg: Figure;
  sum: number;
}

type Spread<Name extends string> = Record<Name | `${Name}_population` | `${Name}_sampling`, Figure>;

export interface ExtendedStats extends Stats, Spread<"variance" | "std_deviation"> {
  sum_of_squares: Figure;
  std_deviation_bounds: Spread<"upper" | "lower">;
}

type FieldTypeOf<S extends SchemaLiteral, Options> = Options extends { field: infer Name }
  ? [Extract<FieldOf<S>, { name: Name }>] extends [never]
    ? "json"
    : Extract<FieldOf<S>, { name: Name }>["type"]
  : never;

/** On a date field, a figure is also spelt as a date. */
type AsStrings<S extends SchemaLiteral, Options, Name extends string> =
  Extract<FieldTypeOf<S, Options>, "date" | "json"> extends never ? unknown : { [Key in `${Name}_as_string`]?: string };

type SingleValue<S extends SchemaLiteral, Options> = { value: Figure } & AsStrings<S, Options, "value">;

interface MayBeEstimate {
  /** Present only where the result is not exact: past the memory budget, or on OpenSearch. */
  approximate?: true;
}

type Percentiles<S extends SchemaLiteral, Options> = Options extends { keyed: false }
  ? Simplify<{ key: number } & SingleValue<S, Options>>[]
  : Record<string, [FieldTypeOf<S, Options>] extends ["date"] ? Figure | string : Figure>;

interface TermKeys extends Record<"text" | "str" | "bytes" | "ip", { key: string }> {
  u64: { key: number | bigint };
  i64: { key: number | bigint };
  f64: { key: number };
  date: { key: number; key_as_string: string };
  bool: { key: 0 | 1; key_as_string: "false" | "true" };
  json: { key: string | number | bigint; key_as_string?: string };
  geo: never;
  vector: never;
}

interface RangeEdges {
  from?: number | bigint;
  to?: number | bigint;
  from_as_string?: string;
  to_as_string?: string;
}

interface TopHits<Source> {
  hits: {
    total: { value: number; relation: "eq" };
    max_score: Figure;
    hits: Simplify<{ _index: string; _id: string; _score: Figure; sort?: (number | bigint | null)[] } & Source>[];
  };
}

type Source<S extends SchemaLiteral, Options> = Options extends { _source: false }
  ? unknown
  : { _source: StoredDocument<S, Options extends { _source: readonly (infer Selected)[] } ? Selected : never> };

type Buckets<Options, Bucket, Key = unknown> = Options extends { keyed: true }
  ? { buckets: Record<string, Simplify<Bucket>> }
  : { buckets: Simplify<Key & Bucket>[] };

type OtherBucket<Options, Bucket> = Options extends { other_bucket: false }
  ? unknown
  : Options extends { other_bucket_key: infer Key extends string }
    ? Record<Key, Bucket>
    : Options extends { other_bucket: true }
      ? { _other_: Bucket }
      : unknown;

type FilterBuckets<Options, Bucket> = Options extends { filters: infer Filters }
  ? Filters extends readonly unknown[]
    ? Bucket[]
    : Simplify<Record<keyof Filters, Bucket> & OtherBucket<Options, Bucket>>
  : never;

/** The reply to each kind of aggregation. `Bucket` holds a count and the results of the aggregations below. */
interface Replies<S extends SchemaLiteral, Options, Bucket> {
  stats: Stats & AsStrings<S, Options, "min" | "max" | "avg" | "sum">;
  extended_stats: ExtendedStats & MayBeEstimate & AsStrings<S, Options, "min" | "max" | "avg" | "sum">;
  avg: SingleValue<S, Options>;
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
