import type { FieldDefinition, FieldType, SchemaDefinition, Tokenizer } from "../../schemas/fields.js";

/** `T` made deeply readonly, as `as const` makes a literal. */
export type Frozen<T> = T extends object ? { readonly [Key in keyof T]: Frozen<T[Key]> } : T;

/** Flattens an intersection, so that editors and errors show its properties. */
export type Simplify<T> = { [Key in keyof T]: T[Key] } & {};

export interface FieldLiteral extends Frozen<FieldDefinition> {
  /** The field holds a list of values. It shapes the types only, and is not sent to the daemon. */
  readonly array?: boolean;
  /** Every document has a value here. It shapes the types only, and is not sent to the daemon. */
  readonly required?: boolean;
}

/** A schema as a program writes it. Every other type of an index follows from this one. */
export interface SchemaLiteral extends Frozen<Omit<SchemaDefinition, "fields">> {
  readonly fields?: readonly FieldLiteral[];
}

/** The listed fields, as a union. */
export type FieldOf<S extends SchemaLiteral> = S extends { fields: readonly (infer Field extends FieldLiteral)[] }
  ? Field
  : never;

/** A schema that lists no fields, or whose names the compiler does not know, allows any field. */
export type IsOpen<S extends SchemaLiteral> = [FieldOf<S>] extends [never]
  ? true
  : string extends FieldOf<S>["name"]
    ? true
    : false;

export type NumberType = "u64" | "i64" | "f64";
export type StringType = "text" | "str" | "bytes" | "ip";
export type ScalarType = StringType | NumberType | "date" | "bool" | "json";

/** For each capability that a request can need, the shape of the fields that lack it. */
interface Unsuitable {
  any: never;
  indexed: { indexed: false };
  fast: { fast: false; type: Exclude<FieldType, "json" | "geo"> };
}

type NameOf<Field, Type extends FieldType, Need extends keyof Unsuitable> = Field extends Unsuitable[Need]
  ? never
  : Field extends { name: infer Name extends string; type: Type }
    ? Field extends { type: "json" }
      ? `${Name}.${string}`
      : [Need, Field] extends ["fast", { type: "text" }]
        ? Field extends { fast: true }
          ? Name
          : never
        : Name
    : never;

/** The names of the fields that have type `Type` and capability `Need`. A `json` field gives the paths inside it. */
export type Names<S extends SchemaLiteral, Type extends FieldType, Need extends keyof Unsuitable> =
  IsOpen<S> extends true ? string : NameOf<FieldOf<S>, Type, Need>;

/** The name of any field in the schema. */
export type FieldName<S extends SchemaLiteral> = IsOpen<S> extends true ? string : FieldOf<S>["name"];

/** The names of the nested fields among some fields. */
export type NestedNames<Field> = Field extends { name: infer Name extends string; type: "nested" } ? Name : never;

/** The names that belong to the items of a nested field, which only a nested query can search. */
export type InsideNested<S extends SchemaLiteral> =
  IsOpen<S> extends true ? never : `${NestedNames<FieldOf<S>>}.${string}`;

/** The schema of a nested field's items, whose fields keep their whole names. */
export type ItemSchema<S extends SchemaLiteral, Path extends string> =
  IsOpen<S> extends true ? S : { fields: Extract<FieldOf<S>, { name: `${Path}.${string}` }>[] };

/** No argument matches this type, so the compiler's error quotes `Sentence`. */
export interface SockdexTypeError<Sentence extends string> {
  readonly sockdexTypeError: Sentence;
}

/** `Name`, or if no field qualifies, a readable type error instead of "not assignable to never". */
export type OrNone<Name, What extends string> = [Name] extends [never]
  ? SockdexTypeError<`This needs ${What}, and the schema has none.`>
  : Name;

/** Keeps the literal types of the given options, and still rejects an unknown option. */
export type Exactly<Given, Known> = Given & {
  [Key in Exclude<keyof Given, keyof Known> & string]: SockdexTypeError<`${Key} is not an option here.`>;
};

type AnalyzersNamed<Field> =
  | (Field extends { tokenizer: infer Name extends string } ? Name : never)
  | (Field extends { search_tokenizer: infer Name extends string } ? Name : never);

type UnknownAnalyzer<S extends SchemaLiteral> = Exclude<
  AnalyzersNamed<FieldOf<S>>,
  Tokenizer | (S extends { analyzers: infer Analyzers } ? keyof Analyzers : never)
>;

/** A schema whose fields name only tokenizers and analyzers that exist. */
export type CheckedSchema<S extends SchemaLiteral> = S &
  (string extends UnknownAnalyzer<S>
    ? unknown
    : [UnknownAnalyzer<S>] extends [never]
      ? unknown
      : SockdexTypeError<`${UnknownAnalyzer<S>} is neither a tokenizer nor one of the schema's analyzers.`>);
