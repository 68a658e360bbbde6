// The kinds of record that a JSON file may hold, each with the way from one item to a document.
import { isObject, type Json, type JsonObject, stringifyJson } from "../../../schemas/json.js";
import { quote } from "../../failure.js";
import { documentOf, freeName, uniqueNames } from "../names.js";
import type { BadRow, Row } from "../source.js";
import { INDEX_COLUMN, type Item } from "./items.js";

/** Reads the items of one pass, in order. An item that is not a document itself gives no row. */
export interface RecordReader {
  read(item: Item | BadRow): Row | undefined;
  /** The fault of a file that ends where it does. */
  end?(): BadRow | undefined;
}

/** For a kind whose items stand alone. */
export function eachAlone(read: (item: Item) => Row): RecordReader {
  return { read: (item) => ("error" in item ? item : read(item)) };
}

export function plainRow({ line, value, size }: Item): Row {
  if (isObject(value)) return { line, values: value, size };
  return { line, error: `a document must be a JSON object, not ${quote(stringifyJson(value))}.` };
}

/** Makes a document of a value that is no object. */
export function valueRow({ line, value, size }: Item): Row {
  return { line, values: isObject(value) ? value : { value }, size };
}

export const isFeature = (value: Json): value is JsonObject =>
  isObject(value) &&
  "geometry" in value &&
  (value.type === "Feature" || ("type" in value && isObject(value.properties)));

/** A GeoJSON feature's properties become the document's own keys. */
export function featureRow(item: Item): Row {
  if (!isFeature(item.value)) return plainRow(item);
  const { properties, ...members } = item.value;
  if (members.type === "Feature") delete members.type;
  const own = documentOf([...Object.entries(members), ...Object.entries(isObject(properties) ? properties : {})]);
  // The geometry is long, and reads best at the end.
  const { geometry = null, ...rest } = own;
  return { line: item.line, values: { ...rest, geometry }, size: item.size };
}

function clashes({ value, name }: Item, field: string): boolean {
  return isObject(value) && Object.hasOwn(value, field) && String(value[field]) !== name;
}

/** A name for the keys of a map that its records do not use for anything else. */
export function keyFieldFor(sample: Item[]): string {
  const isTaken = (field: string): boolean => sample.some((item) => clashes(item, field));
  return isTaken("id") ? freeName("key", isTaken) : "id";
}

export function keyedRow(item: Item, field: string): Row {
  const { line, value, size, name = "" } = item;
  const key: [string, Json][] =
    isObject(value) && Object.hasOwn(value, field) && !clashes(item, field) ? [] : [[field, name]];
  return { line, values: documentOf([...key, ...Object.entries(isObject(value) ? value : { value })]), size };
}

export function isHeader(value: Json | undefined): value is string[] {
  return Array.isArray(value) && value.length > 0 && value.every((cell) => typeof cell === "string");
}

/** Rows as arrays. With `skipsFirst`, the first is the header that gave `names`. Without names, cells are numbered. */
export function arrayRows(names: string[] | undefined, skipsFirst: boolean): RecordReader {
  const columns = uniqueNames(names ?? []);
  let isAtHeader = skipsFirst;
  return {
    read(item: Item | BadRow): Row | undefined {
      if ("error" in item) return item;
      const { line, value, size } = item;
      if (isAtHeader) {
        isAtHeader = false;
        return undefined;
      }
      if (!Array.isArray(value)) return { line, error: `a row must be an array, not ${quote(stringifyJson(value))}.` };
      if (names && value.length > columns.length)
        return { line, error: `this row has ${value.length} cells and the header ${columns.length}.` };
      return {
        line,
        values: Object.fromEntries(value.map((cell, at) => [columns[at] ?? `column_${at + 1}`, cell])),
        size,
      };
    },
  };
}

/** Adds to each row its label, by position. */
export function withLabels(reader: RecordReader, labels: Json[] | undefined): RecordReader {
  if (!labels) return reader;
  let position = -1;
  return {
    read(item: Item | BadRow): Row | undefined {
      position++;
      const row = reader.read(item);
      if (!row || "error" in row) return row;
      return { ...row, values: documentOf([...Object.entries(row.values), [INDEX_COLUMN, labels[position] ?? null]]) };
    },
  };
}
