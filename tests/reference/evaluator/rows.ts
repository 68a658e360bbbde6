import type { Point, Scalar } from "../../../schemas/common.js";
import type { Json, JsonObject } from "../../../schemas/json.js";
import { fieldsAt, levelOf, NESTED_PATHS, ROOT } from "./fields.js";
import { wordsOf } from "./text.js";
import { readValue, type Value } from "./values.js";

/** A document, or an item of a nested field, as the evaluator sees it. A list of rows is always in the order of writing. */
export interface Row {
  id: string;
  /** Its index, in a search of several. */
  db?: string;
  source: JsonObject;
  values: Record<string, Value[]>;
  points: Record<string, Point[]>;
  /** For a text field, the words of each item. */
  words: Record<string, string[][]>;
  level: string;
  /** The items of the nested fields directly below. */
  items: Row[];
  /** For an item, the row that holds it, and its position there. */
  parent?: Row;
  offset?: number;
}

function leavesAt(value: Json | undefined, keys: string[]): Json[] {
  if (value === null || value === undefined) return [];
  if (Array.isArray(value)) return value.flatMap((item) => leavesAt(item, keys));
  return keys.length === 0 ? [value] : leavesAt((value as JsonObject)[keys[0]], keys.slice(1));
}

function rowAt(level: string, id: string, source: JsonObject, unknown: string[]): Row {
  const row: Row = { id, source, values: {}, points: {}, words: {}, level, items: [] };
  const leavesOf = (name: string): Json[] => {
    const key = level === ROOT ? name : name.slice(level.length + 1);
    return unknown.includes(name) ? [] : leavesAt(source, key in source ? [key] : key.split("."));
  };
  for (const { name, type } of fieldsAt(level)) {
    const leaves = leavesOf(name);
    if (type === "geo") row.points[name] = leaves as Point[];
    else row.values[name] = leaves.map((leaf) => readValue(type, leaf as Scalar));
    if (type === "text") row.words[name] = leaves.map((leaf) => wordsOf(String(leaf)));
  }
  row.items = NESTED_PATHS.filter((path) => levelOf(path) === level).flatMap((path) =>
    leavesOf(path).map((item, offset) =>
      Object.assign(rowAt(path, id, item as JsonObject, unknown), { parent: row, offset }),
    ),
  );
  return row;
}

/** `unknown` names the fields that the schema did not have when the document was written. */
export function toRow(source: JsonObject, unknown: string[] = []): Row {
  return rowAt(ROOT, String(source.id), source, unknown);
}

/** The rows of a level that lie within `rows`, however far below. */
export function itemsAt(level: string, rows: Row[]): Row[] {
  return rows.flatMap((row) => (row.level === level ? [row] : itemsAt(level, row.items)));
}

/** The row of a level that is, or holds, `row`. */
export function holderAt(level: string, row: Row): Row {
  return row.level === level ? row : holderAt(level, row.parent as Row);
}
