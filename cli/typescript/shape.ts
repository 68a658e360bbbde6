// Finds what kinds of value an index's documents hold, at each place in them.
import type { Field, Schema } from "../../schemas/fields.js";
import { isObject, type Json, type JsonObject } from "../../schemas/json.js";

/** Past this many keys outside the schema, an object is taken for a map, and its other keys are not listed. */
const MAX_UNKNOWN_KEYS = 100;
/** The compiler gives up on types that are much deeper. */
const MAX_DEPTH = 24;

export interface ObjectShape {
  count: number;
  properties: Map<string, Shape>;
  unknownKeys: number;
  isMap: boolean;
}

/** All the values at one place. */
export interface Shape {
  count: number;
  /** The types that have no parts, by their names in TypeScript. */
  simple: Set<string>;
  /** What its arrays hold, if it has any. */
  items?: Shape;
  object?: ObjectShape;
}

export const emptyShape = (): Shape => ({ count: 0, simple: new Set() });

export const emptyObject = (): ObjectShape => ({ count: 0, properties: new Map(), unknownKeys: 0, isMap: false });

/** A field's dotted name. The document itself has none. */
export const nameUnder = (parent: string | undefined, key: string): string =>
  parent === undefined ? key : `${parent}.${key}`;

export class ShapeReader {
  readonly root: ObjectShape = emptyObject();
  /** The fields that a document may hold, which multi-fields are not. */
  readonly fields: ReadonlyMap<string, Field>;
  /** The names of the objects that hold dotted fields: "author" for "author.name". */
  readonly branches = new Set<string>();
  /** The fields that no document has named. */
  readonly unseen: Set<string>;

  constructor(schema: Schema) {
    this.fields = new Map(schema.fields.filter(({ source }) => !source).map((field) => [field.name, field]));
    this.unseen = new Set(this.fields.keys());
    for (const name of this.fields.keys()) {
      for (const { index } of name.matchAll(/\./g)) this.branches.add(name.slice(0, index));
    }
  }

  add(document: JsonObject): void {
    this.addObject(this.root, document, undefined, 0);
  }

  private addObject(shape: ObjectShape, object: JsonObject, parent: string | undefined, depth: number): void {
    shape.count++;
    for (const [key, value] of Object.entries(object)) {
      const name = nameUnder(parent, key);
      const property = shape.properties.get(key) ?? this.addProperty(shape, key, name);
      if (property) this.addValue(property, value, name, depth + 1);
    }
  }

  private addProperty(shape: ObjectShape, key: string, name: string): Shape | undefined {
    const isKnown = this.fields.has(name) || this.branches.has(name);
    if (!isKnown && shape.unknownKeys === MAX_UNKNOWN_KEYS) {
      shape.isMap = true;
      return undefined;
    }
    if (!isKnown) shape.unknownKeys++;
    this.unseen.delete(name);
    const property = emptyShape();
    shape.properties.set(key, property);
    return property;
  }

  private addValue(shape: Shape, value: Json, name: string, depth: number): void {
    shape.count++;
    if (value === null) shape.simple.add("null");
    else if (typeof value !== "object") shape.simple.add(typeof value);
    else if (depth > MAX_DEPTH) shape.simple.add("unknown");
    else if (!isObject(value)) {
      shape.items ??= emptyShape();
      for (const item of value) this.addValue(shape.items, item, name, depth + 1);
    } else if (this.fields.get(name)?.type === "json") shape.simple.add("JsonObject");
    else {
      shape.object ??= emptyObject();
      this.addObject(shape.object, value, name, depth);
    }
  }
}
