// Parts of the types of aggregations' options, which client/aggregations.ts puts together.
import type { AggregationKind, AggregationOptions, CompositeSource } from "../../schemas/aggregations.js";
import type { Order } from "../../schemas/common.js";
import type { FieldType } from "../../schemas/fields.js";
import type { QueryValue, SortKey } from "./queries.js";
import type { FieldName, Frozen, Names, NumberType, OrNone, ScalarType, SchemaLiteral } from "./schema.js";

export type Fast<S extends SchemaLiteral, Type extends FieldType, What extends string> = OrNone<
  Names<S, Type | "json", "fast">,
  What
>;
export type ScalarField<S extends SchemaLiteral> = Fast<S, ScalarType, "a fast field">;
export type DateField<S extends SchemaLiteral> = Fast<S, "date", "a fast date field">;
export type MeasureField<S extends SchemaLiteral> = Fast<S, NumberType | "date", "a fast number or date field">;
export type PointField<S extends SchemaLiteral> = OrNone<Names<S, "geo", "fast">, "a geo field">;
export type NestedPath<S extends SchemaLiteral> = OrNone<Names<S, "nested", "any">, "a nested field">;
/** In a metric, false is 0 and true is 1. */
export type MetricField<S extends SchemaLiteral> = Fast<
  S,
  NumberType | "date" | "bool",
  "a fast number, date or bool field"
>;

type Instant = Date | string | number;
type Edge = Instant | bigint | null;

/** The options for which the client also accepts a `Date`. */
interface DateOptions {
  range: { ranges: readonly { key?: string; from?: Edge; to?: Edge }[] };
  date_histogram: Partial<Record<"extended_bounds" | "hard_bounds", { min?: Instant; max?: Instant }>>;
  percentile_ranks: { values: readonly (Instant | bigint)[] };
  composite: { after?: Readonly<Record<string, QueryValue | null>> };
  date_range: { ranges: readonly { key?: string; from?: Edge; to?: Edge }[] };
}

type Widened<Kind extends AggregationKind> = (Kind extends keyof DateOptions ? DateOptions[Kind] : unknown) &
  ("missing" extends keyof AggregationOptions[Kind] ? { missing?: QueryValue } : unknown);

/** An aggregation's options, apart from its field. */
export type OptionsOf<Kind extends AggregationKind> = Widened<Kind> &
  Frozen<Omit<AggregationOptions[Kind], "field" | keyof Widened<Kind>>>;

export type On<Kind extends AggregationKind, Field> = { field: Field } & OptionsOf<Kind>;

type WithoutField<Key> = Key extends unknown ? Omit<Key, "field"> : never;

type HitOrder<S extends SchemaLiteral> =
  | Names<S, ScalarType, "fast">
  | "_score"
  | SortKey<S>
  | { [Name in SortKey<S>["field"]]?: Order | WithoutField<SortKey<S>> };

export interface TopHitsOptions<S extends SchemaLiteral = SchemaLiteral>
  extends Omit<OptionsOf<"top_hits">, "sort" | "_source"> {
  sort?: HitOrder<S> | readonly HitOrder<S>[];
  _source?: boolean | readonly FieldName<S>[];
}

export type Filters<Inner> = Readonly<Record<string, Inner>> | readonly Inner[];

/** One field of `multi_terms`. */
export interface TermsOf<S extends SchemaLiteral = SchemaLiteral> {
  field: ScalarField<S>;
  missing?: QueryValue;
}

type SourceOn<Kind extends keyof CompositeSource, Field> = Record<
  Kind,
  { field: Field } & Omit<NonNullable<CompositeSource[Kind]>, "field">
>;

/** The parts of the keys of `composite`, in order, each under its name. */
export type Sources<S extends SchemaLiteral = SchemaLiteral> = readonly Readonly<
  Record<
    string,
    | SourceOn<"terms", ScalarField<S>>
    | SourceOn<"histogram", MeasureField<S>>
    | SourceOn<"date_histogram", DateField<S>>
    | undefined
  >
>[];
