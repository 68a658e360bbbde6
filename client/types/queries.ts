// Parts of the types of queries, which client/queries.ts puts together.
import type { Order, Point } from "../../schemas/common.js";
import type { FieldType } from "../../schemas/fields.js";
import type { Highlight as AnyHighlight, Query as AnyQuery, QueryOf, SortMode } from "../../schemas/queries.js";
import type { ItemQuery } from "../queries.js";
import type {
  InsideNested,
  IsOpen,
  Names,
  NumberType,
  OrNone,
  ScalarType,
  SchemaLiteral,
  Simplify,
  StringType,
} from "./schema.js";

export type QueryValue = string | number | bigint | boolean | Date;

type Operand = "type" | "field" | "fields" | "value" | "values" | "gt" | "gte" | "lt" | "lte";
type Clause = "must" | "should" | "must_not" | "filter";

/** A query's options that do not depend on the schema. */
export type QueryOptions<Type extends AnyQuery["type"]> = Omit<
  QueryOf<Type>,
  Operand | Clause | "query" | "queries" | "functions" | "path"
>;

export type Leaf<Type extends AnyQuery["type"], Operands> = Simplify<{ type: Type } & Operands & QueryOptions<Type>>;

export interface Bounds<Value = QueryValue> {
  gt?: Value | null;
  gte?: Value | null;
  lt?: Value | null;
  lte?: Value | null;
}

export interface Clauses<Inner> {
  must?: readonly Inner[];
  should?: readonly Inner[];
  must_not?: readonly Inner[];
  filter?: readonly Inner[];
}

export type Searchable<S extends SchemaLiteral, Type extends FieldType> = Exclude<
  Names<S, Type, "indexed">,
  InsideNested<S>
>;
export type TextField<S extends SchemaLiteral> = OrNone<
  Searchable<S, "text" | "str" | "json">,
  "an indexed text, str or json field"
>;
export type GeoField<S extends SchemaLiteral> = OrNone<Searchable<S, "geo">, "a geo field">;
export type WeightedField<S extends SchemaLiteral> =
  Searchable<S, ScalarType> | `${Searchable<S, ScalarType>}^${number}`;

/** The queries that compare some fields with a value of their own type. */
type Comparison<Field, Value> = [Field] extends [never]
  ? never
  :
      | Leaf<"term", { field: Field; value: Value }>
      | Leaf<"terms", { field: Field; values: readonly Value[] }>
      | Leaf<"range", { field: Field } & Bounds<Value>>;

export type Comparisons<S extends SchemaLiteral> =
  IsOpen<S> extends true
    ? Comparison<string, QueryValue>
    :
        | Comparison<Searchable<S, "json">, QueryValue>
        | Comparison<Searchable<S, "bool">, boolean>
        | Comparison<Searchable<S, "date">, Date | string | number>
        | Comparison<Searchable<S, NumberType>, number | bigint>
        | Comparison<Searchable<S, StringType>, string>;

type End = "_first" | "_last";

interface SortOptions<S extends SchemaLiteral> {
  order?: Order;
  /** On a field of a nested one, which items count. Default all. */
  nested?: { path?: Names<S, "nested", "any">; filter?: ItemQuery<S> };
}

/** `mode` is what an array sorts by, and `missing` the place of the documents with no value, or a value for them. */
export type SortKey<S extends SchemaLiteral = SchemaLiteral> = SortOptions<S> &
  (
    | {
        field: Names<S, ScalarType, "fast"> | "_score";
        mode?: "min" | "max";
        missing?: QueryValue;
        from?: undefined;
        collation?: undefined;
      }
    | {
        field: Names<S, NumberType | "date", "fast">;
        mode?: SortMode;
        missing?: QueryValue;
        from?: undefined;
        collation?: undefined;
      }
    /** `collation` is a language tag, such as "de". */
    | {
        field: Names<S, "text" | "str", "fast">;
        mode?: "min" | "max";
        missing?: End;
        from?: undefined;
        collation?: string;
      }
    | {
        field: Names<S, "geo", "fast">;
        mode?: Exclude<SortMode, "sum">;
        missing?: End;
        from: Point;
        collation?: undefined;
      }
  );

export interface Highlight<Field> extends Omit<AnyHighlight, "fields"> {
  fields: readonly (Field | ({ field: Field } & Omit<AnyHighlight, "fields">))[];
}
