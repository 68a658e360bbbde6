import type { Point } from "../../schemas/common.js";
import type { JsonObject } from "../../schemas/json.js";
import type { HasObserved, ObjectsAt, Observed, WithOnlyFields, WithoutFields } from "./observed.js";
import type {
  FieldLiteral,
  FieldName,
  FieldOf,
  IsOpen,
  ItemSchema,
  NestedNames,
  SchemaLiteral,
  Simplify,
} from "./schema.js";

export type DocumentId = string | number | bigint;

export type Vector = readonly number[] | Float32Array | Float64Array;

/** What each type of field comes back as. An integer is a `bigint` only past 2^53. */
interface ReadValues {
  text: string;
  str: string;
  u64: number | bigint;
  i64: number | bigint;
  f64: number;
  date: string;
  bool: boolean;
  bytes: string;
  ip: string;
  json: JsonObject;
  geo: Point;
  vector: number[];
  /** Only if the schema lists none of its fields. */
  nested: JsonObject[];
}

interface WrittenValues extends Omit<ReadValues, "date" | "bytes" | "json" | "vector" | "nested"> {
  date: Date | string;
  bytes: Uint8Array | string;
  json: object;
  vector: Vector;
  nested: readonly object[];
}

type Use = "read" | "write" | "patch";

type Value<Field extends FieldLiteral, For extends Use> = For extends "read"
  ? Field extends { array: true }
    ? ReadValues[Field["type"]][]
    : ReadValues[Field["type"]]
  : Field extends { array: true }
    ? readonly WrittenValues[Field["type"]][]
    : WrittenValues[Field["type"]];

type FirstKey<Name> = Name extends `${infer Key}.${string}` ? Key : Name;

/** The fields under one key of a document, named from there: "author.name" is "name" under "author". */
type FieldsUnder<Field, Key extends string> = Field extends { name: `${Key}.${infer Rest}` }
  ? Omit<Field, "name"> & { name: Rest }
  : never;

type ShapeUnder<Field, Key extends string, For extends Use> = Shape<
  Extract<FieldsUnder<Field, Key>, FieldLiteral>,
  For
>;

/** A patch replaces a list as a whole, so its items are complete. */
type Items<Field, Key extends string, For extends Use> = [FieldsUnder<Field, Key>] extends [never]
  ? Value<{ name: Key; type: "nested" }, For>
  : For extends "read"
    ? ShapeUnder<Field, Key, "read">[]
    : readonly ShapeUnder<Field, Key, "write">[];

type ValueAt<Field extends FieldLiteral, Key extends string, For extends Use> =
  Key extends NestedNames<Field>
    ? Items<Field, Key, For>
    : Key extends Field["name"]
      ? Value<Extract<Field, { name: Key }>, For>
      : ShapeUnder<Field, Key, For>;

/** That every item has a field does not mean that every document has items. */
type RequiredKey<Field extends FieldLiteral> = FirstKey<
  Exclude<Extract<Field, { required: true }>["name"], `${NestedNames<Field>}.${string}`>
>;
type OptionalKey<Field extends FieldLiteral> = Exclude<FirstKey<Field["name"]>, RequiredKey<Field>>;
type RequiredPart<Field extends FieldLiteral, For extends Use> = {
  [Key in RequiredKey<Field>]: ValueAt<Field, Key, For>;
};

type Shape<Field extends FieldLiteral, For extends Use> = Simplify<
  (For extends "patch" ? Partial<RequiredPart<Field, For>> : RequiredPart<Field, For>) & {
    [Key in OptionalKey<Field>]?: ValueAt<Field, Key, For> | null;
  }
>;

/** A multi-field has no value of its own in a document. */
type OwnField<S extends SchemaLiteral> = Exclude<FieldOf<S>, { source: string }>;

/** The schema's fields, with the id field included and marked as required. */
type Fields<S extends SchemaLiteral> = S extends { id_field: infer Id extends string }
  ? Id extends OwnField<S>["name"]
    ? Exclude<OwnField<S>, { name: Id }> | (Extract<OwnField<S>, { name: Id }> & { required: true })
    : OwnField<S> | { name: Id; type: "str"; required: true }
  : OwnField<S>;

/** Each key also takes what the documents were seen to hold, so that one that was read can be written again. */
type OrObserved<Declared, Doc> = Simplify<
  { [Key in keyof Declared]: Declared[Key] | Doc[Key & keyof Doc] } & Partial<Omit<Doc, keyof Declared>>
>;

type WrittenShape<S extends SchemaLiteral, For extends Use> =
  HasObserved<S> extends true ? OrObserved<Shape<Fields<S>, For>, Observed<S>> : Shape<Fields<S>, For>;

type Written<S extends SchemaLiteral, For extends Use> =
  IsOpen<S> extends true
    ? object
    : S extends { dynamic: true }
      ? // biome-ignore lint/suspicious/noExplicitAny: with unknown, a value whose type is an interface would not fit
        WrittenShape<S, For> & Record<string, any>
      : WrittenShape<S, For>;

/** A document to add. */
export type NewDocument<S extends SchemaLiteral = SchemaLiteral> = Written<S, "write">;

/** A JSON Merge Patch: a value replaces a field's, and null removes it. */
export type Patch<S extends SchemaLiteral = SchemaLiteral> = Written<S, "patch">;

/** What the `fields` of a search or a scan may hold. */
export type Selectable<S extends SchemaLiteral> = FieldName<S> | "*";

type Hidden<Field> =
  { stored: false } | { type: "vector" } | { name: `${NestedNames<Extract<Field, { stored: false }>>}.${string}` };

/** Those of the nested fields `Path` that hold a selected field. */
type Around<Path extends string, Selected> = Path extends unknown
  ? [Extract<Selected, `${Path}.${string}`>] extends [never]
    ? never
    : Path
  : never;

type Shown<S extends SchemaLiteral, Selected> = [Selected] extends [never]
  ? Exclude<Fields<S>, Hidden<FieldOf<S>>>
  : "*" extends Selected
    ? Fields<S>
    : Extract<
        Fields<S>,
        { name: Selected | `${Selected & string}.${string}` | Around<NestedNames<FieldOf<S>>, Selected> }
      >;

type DeclaredDocument<S extends SchemaLiteral, Selected> = Shape<Extract<Shown<S, Selected>, FieldLiteral>, "read">;

type ObservedPart<S extends SchemaLiteral, Selected> = [Selected] extends [never]
  ? WithoutFields<Observed<S>, Extract<OwnField<S>, { stored: false } | { type: "vector" }>["name"]>
  : "*" extends Selected
    ? Observed<S>
    : WithOnlyFields<Observed<S>, Selected>;

/** What was observed, and any field that a program has added to the schema since. */
type ObservedDocument<S extends SchemaLiteral, Selected> = Simplify<
  ObservedPart<S, Selected> & Partial<Omit<DeclaredDocument<S, Selected>, keyof Observed<S>>>
>;

/** A document in a reply: its stored fields, or else the ones that were selected. */
export type StoredDocument<S extends SchemaLiteral = SchemaLiteral, Selected = never> =
  HasObserved<S> extends true
    ? ObservedDocument<S, Selected>
    : IsOpen<S> extends true
      ? JsonObject
      : DeclaredDocument<S, Selected>;

export interface Entry<Doc = JsonObject> {
  id: string;
  doc: Doc;
}

export interface VersionedEntry<Doc = JsonObject> extends Entry<Doc> {
  /** From 1, and higher after each write. */
  version: number;
}

/** One item of the nested field `Path`, in a reply. */
export type StoredItem<S extends SchemaLiteral, Path extends string> =
  IsOpen<ItemSchema<S, Path>> extends true
    ? JsonObject
    : HasObserved<S> extends true
      ? ObjectsAt<StoredDocument<S>, Path>
      : ShapeUnder<Shown<S, never>, Path, "read">;
