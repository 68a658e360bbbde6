// The types of documents, for a schema that `sockdex types` has printed beside the type of the documents that it read.
import type { SchemaLiteral } from "./schema.js";

/** A schema whose documents are known to have the type `Doc`, unstored fields included. */
export type SchemaFor<S extends SchemaLiteral, Doc> = S & {
  /** For the compiler only. It never has a value. */
  readonly documentType?: Doc;
};

export type HasObserved<S> = "documentType" extends keyof S ? true : false;

export type Observed<S> = NonNullable<S["documentType" & keyof S]>;

/** What follows `Key` in dotted names: "name" for "author.name" under "author". */
type Under<Name, Key> = Name extends `${Key & string}.${infer Rest}` ? Rest : never;

/** A document may spell a dotted name as one key, so a name also covers the keys that start with it. */
type Covered<Name> = Name | `${Name & string}.${string}`;

/** `Value` without the fields that are named, through objects and arrays. */
export type WithoutFields<Value, Name> = [Name] extends [never]
  ? Value
  : Value extends (infer Item)[]
    ? WithoutFields<Item, Name>[]
    : Value extends object
      ? { [Key in keyof Value as Exclude<Key, Covered<Name>>]: WithoutFields<Value[Key], Under<Name, Key>> }
      : Value;

type KeyIfReached<Key, Name> = Key extends Covered<Name> ? Key : [Under<Name, Key>] extends [never] ? never : Key;

/** `Value` with only the fields that are named, through objects and arrays. */
export type WithOnlyFields<Value, Name> = Value extends (infer Item)[]
  ? WithOnlyFields<Item, Name>[]
  : Value extends object
    ? {
        [Key in keyof Value as KeyIfReached<Key, Name>]: Key extends Covered<Name>
          ? Value[Key]
          : WithOnlyFields<Value[Key], Under<Name, Key>>;
      }
    : Value;

/** The objects at a dotted name, however deep in arrays they are. */
export type ObjectsAt<Value, Name extends string> = Value extends (infer Item)[]
  ? ObjectsAt<Item, Name>
  : Value extends object
    ? Name extends ""
      ? Value
      : { [Key in keyof Value]-?: ObjectsAt<Value[Key], Key extends Name ? "" : Under<Name, Key>> }[keyof Value]
    : never;
