// Prints the shape of an index's documents as a type. Where they have no value to go by, the schema gives the type.
import type { FieldType, Schema } from "../../schemas/fields.js";
import { propertyName } from "./literal.js";
import { emptyObject, emptyShape, nameUnder, type ObjectShape, type Shape, type ShapeReader } from "./shape.js";

const DECLARED_TYPES: Record<Exclude<FieldType, "vector" | "nested">, string> = {
  text: "string",
  str: "string",
  u64: "number",
  i64: "number",
  f64: "number",
  date: "string",
  bool: "boolean",
  bytes: "string",
  ip: "string",
  json: "JsonObject",
  geo: "{ lat: number; lon: number }",
};

/** A place in a document. */
interface Place {
  reader: ShapeReader;
  idField: string | undefined;
  name: string | undefined;
  isItem: boolean;
  /** The keys of a point belong together. Any other key may be absent or null in the next document. */
  isInPoint: boolean;
  indent: string;
}

const arrayOf = (members: string[]): string => (members.length > 1 ? `(${members.join(" | ")})[]` : `${members[0]}[]`);

function declaredType(place: Place): string {
  const { reader, name = "", isItem } = place;
  const type = reader.fields.get(name)?.type;
  if (type === "vector") return isItem ? "number" : "number[]";
  if (type === "nested") return objectType(emptyObject(), place) + (isItem ? "" : "[]");
  if (type) return DECLARED_TYPES[type];
  return reader.branches.has(name) ? objectType(emptyObject(), place) : "unknown";
}

/** The members of the union that a place's values have. */
function membersOf({ simple, items, object }: Shape, place: Place, isNullable: boolean): string[] {
  const type = place.reader.fields.get(place.name ?? "")?.type;
  const members = new Set([...simple].filter((member) => member !== "null").sort());
  if (object) members.add(objectType(object, { ...place, isInPoint: place.isInPoint || type === "geo" }));
  if (items) members.add(arrayOf(membersOf(items, { ...place, isItem: true }, false)));
  if (members.size === 0) members.add(declaredType(place));
  if (members.has("unknown")) return ["unknown"];
  const mayBeLong = (type === "u64" || type === "i64") && (members.has("number") || members.has("bigint"));
  if (mayBeLong) members.add("number").add("bigint");
  if (isNullable || simple.has("null")) members.add("null");
  return [...members];
}

/** The keys of an object that lead to fields which no document has. */
function unseenKeys({ reader, name, isInPoint }: Place): string[] {
  const prefix = nameUnder(name, "");
  const inside = isInPoint ? [] : [...reader.unseen].filter((field) => field.startsWith(prefix));
  return inside.map((field) => field.slice(prefix.length).split(".", 1).join());
}

function propertyLine(key: string, object: ObjectShape, outer: Place): string {
  const name = nameUnder(outer.name, key);
  const place = { ...outer, name, isItem: false, indent: `${outer.indent}  ` };
  const shape = object.properties.get(key) ?? emptyShape();
  const isInAll = shape.count === object.count;
  const leadsToId = place.idField !== undefined && `${place.idField}.`.startsWith(`${name}.`);
  const isRequired = isInAll && (leadsToId || place.isInPoint);
  const members = membersOf(shape, place, !leadsToId && !place.isInPoint);
  // An object that lacks a key such as "constructor" still inherits it, and the compiler knows that.
  const inherited = !isInAll && key !== "__proto__" && key in Object.prototype ? ["Function"] : [];
  return `${place.indent}${propertyName(key)}${isRequired ? "" : "?"}: ${[...members, ...inherited].join(" | ")};`;
}

function objectType(object: ObjectShape, place: Place): string {
  const keys = new Set([...object.properties.keys(), ...unseenKeys(place)]);
  const isKnown = (name: string): boolean => place.reader.fields.has(name) || place.reader.branches.has(name);
  const listed = [...keys].filter((key) => !object.isMap || isKnown(nameUnder(place.name, key)));
  if (listed.length === 0) return "JsonObject";
  const others = object.isMap ? [`${place.indent}  [key: string]: unknown;`] : [];
  return ["{", ...listed.map((key) => propertyLine(key, object, place)), ...others, `${place.indent}}`].join("\n");
}

export function documentType({ id_field: idField }: Schema, reader: ShapeReader): string {
  return objectType(reader.root, { reader, idField, name: undefined, isItem: false, isInPoint: false, indent: "" });
}
