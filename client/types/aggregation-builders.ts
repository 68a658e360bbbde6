// The signatures of the builders in `agg`.
import type { AggregationKind } from "../../schemas/aggregations.js";
import type { Exactly } from "./schema.js";

export type None = Record<never, never>;

export type Nested<Given> = Given extends { aggs: infer Aggs } ? { aggs: Aggs } : unknown;

type WithOptions<Kind extends AggregationKind, Known> = <const Field extends string, const Given extends Known>(
  field: Field,
  options: Exactly<Given, Known>,
) => NoInfer<Record<Kind, { field: Field } & Omit<Given, "aggs">> & Nested<Given>>;

type WithoutOptions<Kind extends AggregationKind> = <const Field extends string>(
  field: Field,
) => NoInfer<Record<Kind, { field: Field }>>;

export type Builder<Kind extends AggregationKind, Known> = WithOptions<Kind, Known> &
  (None extends Known ? WithoutOptions<Kind> : unknown);

/** The builder of a pipeline that reads one path, such as "months>sales". */
export type PathBuilder<Kind extends AggregationKind, Known> = <const Given extends Known = Known>(
  path: string,
  options?: Exactly<Given, Known>,
) => NoInfer<Record<Kind, { buckets_path: string } & Given>>;
