// Parts of the types of aggregations' replies, which client/aggregations.ts puts together.
import type { StoredDocument } from "./documents.js";
import type { FieldOf, SchemaLiteral, Simplify } from "./schema.js";

/** Null where no document has a value. */
export type Metric = number | null;

export interface Stats {
  count: number;
  min: Metric;
  max: Metric;
  avg: Metric;
  sum: number;
}

type Spread<Name extends string> = Record<Name | `${Name}_population` | `${Name}_sampling`, Metric>;

export interface ExtendedStats extends Stats, Spread<"variance" | "std_deviation"> {
  sum_of_squares: Metric;
  std_deviation_bounds: Spread<"upper" | "lower">;
}

export type FieldTypeOf<S extends SchemaLiteral, Options> = Options extends { field: infer Name }
  ? [Extract<FieldOf<S>, { name: Name }>] extends [never]
    ? "json"
    : Extract<FieldOf<S>, { name: Name }>["type"]
  : never;

/** On a date field, each metric also comes as a formatted date, such as `min_as_string`. */
export type AsStrings<S extends SchemaLiteral, Options, Name extends string> =
  Extract<FieldTypeOf<S, Options>, "date" | "json"> extends never ? unknown : { [Key in `${Name}_as_string`]?: string };

export type SingleValue<S extends SchemaLiteral, Options> = { value: Metric } & AsStrings<S, Options, "value">;

export interface MayBeEstimate {
  /** Present only where the result is not exact: past the memory budget, or on OpenSearch. */
  approximate?: true;
}

export type Percentiles<S extends SchemaLiteral, Options> = Options extends { keyed: false }
  ? Simplify<{ key: number } & SingleValue<S, Options>>[]
  : Record<string, [FieldTypeOf<S, Options>] extends ["date"] ? Metric | string : Metric>;

export interface TermKeys extends Record<"text" | "str" | "bytes" | "ip", { key: string }> {
  u64: { key: number | bigint };
  i64: { key: number | bigint };
  f64: { key: number };
  date: { key: number; key_as_string: string };
  bool: { key: 0 | 1; key_as_string: "false" | "true" };
  json: { key: string | number | bigint; key_as_string?: string };
  geo: never;
  vector: never;
}

export interface RangeEdges {
  from?: number | bigint;
  to?: number | bigint;
  from_as_string?: string;
  to_as_string?: string;
}

export interface TopHits<Source> {
  hits: {
    total: { value: number; relation: "eq" };
    max_score: Metric;
    hits: Simplify<{ _index: string; _id: string; _score: Metric; sort?: (number | bigint | null)[] } & Source>[];
  };
}

export type Source<S extends SchemaLiteral, Options> = Options extends { _source: false }
  ? unknown
  : { _source: StoredDocument<S, Options extends { _source: readonly (infer Selected)[] } ? Selected : never> };

export type Buckets<Options, Bucket, Key = unknown> = Options extends { keyed: true }
  ? { buckets: Record<string, Simplify<Bucket>> }
  : { buckets: Simplify<Key & Bucket>[] };

type OtherBucket<Options, Bucket> = Options extends { other_bucket: false }
  ? unknown
  : Options extends { other_bucket_key: infer Key extends string }
    ? Record<Key, Bucket>
    : Options extends { other_bucket: true }
      ? { _other_: Bucket }
      : unknown;

export type FilterBuckets<Options, Bucket> = Options extends { filters: infer Filters }
  ? Filters extends readonly unknown[]
    ? Bucket[]
    : Simplify<Record<keyof Filters, Bucket> & OtherBucket<Options, Bucket>>
  : never;
