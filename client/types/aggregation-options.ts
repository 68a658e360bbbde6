// Parts of the types of aggregations' options, which client/aggregations.ts puts together.
import type { AggregationKind, AggregationOptions } from "../../schemas/aggregations.js";
import type { Order } from "../../schemas/common.js";
import type { FieldType } from "../../schemas/fields.js";
import type { QueryValue } from "./queries.js";
import type { FieldName, Frozen, Names, NumberType, OrNone, ScalarType, SchemaLiteral } from "./schema.js";

export type Fast<S extends SchemaLiteral, Type extends FieldType, What extends string> = OrNone<
  Names<S, Type | "json", "fast">,
  What
>;
export type ScalarField<S extends SchemaLiteral> = Fast<S, ScalarType, "a fast field">;
export type DateField<S extends SchemaLiteral> = Fast<S, "date", "a fast date field">;
export type MeasureField<S extends SchemaLiteral> = Fast<S, NumberType | "date", "a fast number or date field">;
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
  date_histogram: { extended_bounds?: { min?: Instant; max?: Instant } };
  date_range: { ranges: readonly { key?: string; from?: Edge; to?: Edge }[] };
}

type Widened<Kind extends AggregationKind> = (Kind extends keyof DateOptions ? DateOptions[Kind] : unknown) &
  ("missing" extends keyof AggregationOptions[Kind] ? { missing?: QueryValue } : unknown);

/** An aggregation's options, apart from its field. */
export type OptionsOf<Kind extends AggregationKind> = Widened<Kind> &
  Frozen<Omit<AggregationOptions[Kind], "field" | keyof Widened<Kind>>>;

export type On<Kind extends AggregationKind, Field> = { field: Field } & OptionsOf<Kind>;

type HitOrder<Field extends string> =
  Field | { field: Field; order?: Order } | { [Name in Field]?: Order | { order: Order } };

type HitOrders<Field extends string> = HitOrder<Field> | readonly HitOrder<Field>[];

export interface TopHitsOptions<S extends SchemaLiteral = SchemaLiteral>
  extends Omit<OptionsOf<"top_hits">, "sort" | "_source"> {
  sort?: HitOrders<Names<S, NumberType | "date" | "bool" | "json", "fast"> | "_score">;
  _source?: boolean | readonly FieldName<S>[];
}

export type Filters<Inner> = Readonly<Record<string, Inner>> | readonly Inner[];
