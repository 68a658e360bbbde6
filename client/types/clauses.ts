// The types of the builders that combine queries.
import type { BooleanQuery, Query } from "../queries.js";
import type { Clauses, Searchable } from "./queries.js";
import type { FieldName, IsOpen, SchemaLiteral } from "./schema.js";

/** Any builder's result. */
export interface Built {
  type: string;
}

/** What `condition && query` gives in the place of a query. Not 0, which is more often a value to filter by. */
export type Absent = undefined | null | false | "";

export type Present<Given> = Exclude<Given, Absent>;

type PresentIn<Value> = Value extends readonly (infer Given)[] ? Present<Given>[] : Value;

export type WithoutAbsent<Options> = { [Key in keyof Options]: PresentIn<Options[Key]> };

type Occurrence = keyof Clauses<Built>;

type ClausesIn<Given, Key = Occurrence> = Key extends Occurrence
  ? Given extends Record<Key, readonly (infer Inner)[]>
    ? Inner
    : never
  : never;

type WithoutWeight<Name> = Name extends `${infer Field}^${number}` ? Field : Name;

type FieldsIn<Given> = Given extends { field: infer Field }
  ? Field
  : Given extends { fields?: readonly (infer Name)[] }
    ? WithoutWeight<Name>
    : never;

type UnknownFields<S extends SchemaLiteral, Given> = Exclude<FieldsIn<Given>, FieldName<S> | Searchable<S, "json">>;

type FieldFault<S extends SchemaLiteral, Given extends Built> = [UnknownFields<S, Given> & string] extends [never]
  ? `This ${Given["type"]} query does not fit the field ${FieldsIn<Given> & string}.`
  : `The schema has no field ${UnknownFields<S, Given> & string}.`;

/** A sentence for each wrong field, through any depth of boolean queries. A clause of type `any` has none. */
type Faults<S extends SchemaLiteral, Given> = unknown extends Given
  ? never
  : Given extends Query<S>
    ? never
    : Given extends { type: "boolean" }
      ? Faults<S, ClausesIn<Given>>
      : Given extends Built & ({ field: string } | { type: "match" | "search_box" | "query_string" })
        ? FieldFault<S, Given>
        : never;

/** Not a query, so the compiler's error quotes `Sentence`. */
interface WrongField<Sentence> {
  readonly fault: Sentence;
}

/** It takes any value if there is a fault, and otherwise none. */
type IfFaulty<S extends SchemaLiteral, Given> =
  IsOpen<S> extends true ? never : [Faults<S, Given>] extends [never] ? never : unknown;

/** Infers `S` from the place where a result is used, and then adds nothing to the result's type. */
type UsedWith<S extends SchemaLiteral> = [S] extends [never] ? BooleanQuery<S> : unknown;

/** The builder of a boolean query with one kind of clause. */
export interface Combiner<Key extends Occurrence> {
  // This signature fits only a call with a wrong field, and makes the error one line that quotes the fault. Otherwise
  // the compiler prints the schema several times for each level of the query.
  <const Queries extends readonly (Built | Absent)[], S extends SchemaLiteral = SchemaLiteral>(
    ...queries: Queries & NoInfer<IfFaulty<S, Queries[number]>>
  ): NoInfer<WrongField<Faults<S, Queries[number]>>> & UsedWith<S>;
  <const Queries extends readonly (Built | Absent)[]>(
    ...queries: Queries
  ): NoInfer<{ type: "boolean" } & Record<Key, Present<Queries[number]>[]>>;
}
