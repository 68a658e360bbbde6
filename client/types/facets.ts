import type { FieldTypeOf, MayBeEstimate } from "./aggregation-results.js";
import type { QueryValue } from "./queries.js";
import type { IsOpen, Names, NumberType, SchemaLiteral, Simplify, StringType } from "./schema.js";

type FacetOn<Field, Value> = [Field] extends [never]
  ? never
  : {
      field: Field;
      /** A hit has one of these values. An empty list is no choice. */
      selected?: readonly Value[];
      /** How many values to count. Default 10. */
      size?: number;
    };

export type Facet<S extends SchemaLiteral = SchemaLiteral> =
  IsOpen<S> extends true
    ? FacetOn<string, QueryValue>
    :
        | FacetOn<Names<S, "json", "fast">, QueryValue>
        | FacetOn<Names<S, "bool", "fast">, boolean>
        | FacetOn<Names<S, "date", "fast">, Date | string | number>
        | FacetOn<Names<S, NumberType, "fast">, number | bigint>
        | FacetOn<Names<S, StringType, "fast">, string>;

interface FacetValues extends Record<StringType | "date", string>, Record<"u64" | "i64", number | bigint> {
  f64: number;
  bool: boolean;
  json: string | number | bigint | boolean;
  geo: never;
  vector: never;
  nested: never;
}

export interface FacetCount<Value = FacetValues["json"]> extends MayBeEstimate {
  value: Value;
  count: number;
}

/** The counts of each facet that a search asked for, by its field. */
export type FacetCounts<S extends SchemaLiteral, Facets> = Facets extends readonly {
  field: infer Field extends string;
}[]
  ? Simplify<{ [Name in Field]: FacetCount<FacetValues[FieldTypeOf<S, { field: Name }>]>[] }>
  : undefined;
