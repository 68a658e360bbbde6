// Parts of the types of aggregations' replies, which client/aggregations.ts puts together.
import type { Point } from "../../schemas/common.js";
import type { SortValues } from "../../schemas/methods/search.js";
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
  nested: never;
}

export interface RangeEdges {
  from?: number | bigint;
  to?: number | bigint;
  from_as_string?: string;
  to_as_string?: string;
}

/** Which item of a document a hit is, under a `nested` aggregation. */
interface NestedIdentity {
  field: string;
  offset: number;
  _nested?: NestedIdentity;
}

export interface TopHits<Source> {
  hits: {
    total: { value: number; relation: "eq" };
    max_score: Metric;
    hits: Simplify<
      { _index: string; _id: string; _score: Metric; sort?: SortValues; _nested?: NestedIdentity } & Source
    >[];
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

export type TermBuckets<Bucket> = MayBeEstimate & {
  doc_count_error_upper_bound: number;
  sum_other_doc_count: number;
  buckets: Simplify<Bucket>[];
};

/** In a key of several values, a boolean is itself, and a date is a string or milliseconds. */
type KeyPart<S extends SchemaLiteral, Options, DateKey> = {
  [Type in FieldTypeOf<S, Options>]: Type extends "date"
    ? DateKey
    : Type extends "bool"
      ? boolean
      : TermKeys[Type]["key"] | (Type extends "json" ? boolean : never);
}[FieldTypeOf<S, Options>];

export type MultiTermsKey<S extends SchemaLiteral, Options> = Options extends { terms: infer Terms }
  ? { key: { -readonly [At in keyof Terms]: KeyPart<S, Terms[At], string> }; key_as_string: string }
  : never;

type OrMissing<Options> = Options extends { missing_bucket: true } ? null : never;

type SourceKey<S extends SchemaLiteral, Source> = Source extends { terms: infer Options }
  ? KeyPart<S, Options, number> | OrMissing<Options>
  : Source extends { histogram: infer Options } | { date_histogram: infer Options }
    ? (Options extends { format: string } ? string : number) | OrMissing<Options>
    : never;

type NamesIn<Source> = Source extends unknown ? keyof Source : never;

export type CompositeKey<S extends SchemaLiteral, Options> = Options extends { sources: readonly (infer Source)[] }
  ? { -readonly [Name in NamesIn<Source>]: SourceKey<S, Source extends Record<Name, infer Own> ? Own : never> }
  : never;

/** `bounds` is absent where no document has a point, and so is `location`. */
export interface GeoBounds {
  bounds?: { top_left: Point; bottom_right: Point };
}

export interface GeoCentroid {
  location?: Point;
  count: number;
}

/** What a pipeline gives. Over dates it also comes formatted. */
export interface PipelineValue<Value = Metric> extends MayBeEstimate {
  value: Value;
  value_as_string?: string;
}

export type PipelinePercentiles<Options> = Options extends { keyed: false }
  ? { key: number; value: Metric }[]
  : Record<string, Metric>;
