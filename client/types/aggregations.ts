import type { AggregationKind, AggregationOptions } from "../../schemas/aggregations.js";
import type { Order } from "../../schemas/common.js";
import type { FieldType } from "../../schemas/fields.js";
import type { Query, QueryValue } from "./queries.js";
import type { FieldName, Frozen, Names, NumberType, OrNone, ScalarType, SchemaLiteral } from "./schema.js";

type Fast<S extends SchemaLiteral, Type extends FieldType, What extends string> = OrNone<
  Names<S, Type | "json", "fast">,
  What
>;
type ScalarField<S extends SchemaLiteral> = Fast<S, ScalarType, "a fast field">;
type DateField<S extends SchemaLiteral> = Fast<S, "date", "a fast date field">;
type MeasureField<S extends SchemaLiteral> = Fast<S, NumberType | "date", "a fast number or date field">;
/** In a metric, false is 0 and true is 1. */
type MetricField<S extends SchemaLiteral> = Fast<S, NumberType | "date" | "bool", "a fast number, date or bool field">;

type Instant = Date | string | number;
type Edge = Instant | bigint | null;

/** The options in which the client takes a `Date` too. */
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

type On<Kind extends AggregationKind, Field> = { field: Field } & OptionsOf<Kind>;

type HitOrder<Field extends string> =
  Field | { field: Field; order?: Order } | { [Name in Field]?: Order | { order: Order } };

type HitOrders<Field extends string> = HitOrder<Field> | readonly HitOrder<Field>[];

export interface TopHitsOptions<S extends SchemaLiteral = SchemaLiteral>
  extends Omit<OptionsOf<"top_hits">, "sort" | "_source"> {
  sort?: HitOrders<Names<S, NumberType | "date" | "bool" | "json", "fast"> | "_score">;
  _source?: boolean | readonly FieldName<S>[];
}

export type Filters<Inner> = Readonly<Record<string, Inner>> | readonly Inner[];

/** One kind of aggregation, and below a bucket aggregation any number of further ones. */
export interface Aggregation<S extends SchemaLiteral = SchemaLiteral> {
  stats?: On<"stats", MetricField<S>>;
  extended_stats?: On<"extended_stats", MetricField<S>>;
  avg?: On<"avg", MetricField<S>>;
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
  filter?: Query<S>;
  filters?: { filters: Filters<Query<S>> } & Omit<OptionsOf<"filters">, "filters">;
  aggs?: Aggregations<S>;
  aggregations?: Aggregations<S>;
  meta?: Record<string, unknown>;
}

export interface Aggregations<S extends SchemaLiteral = SchemaLiteral> {
  readonly [name: string]: Aggregation<S>;
}
