import type { Point, Scalar } from "../../../schemas/common.js";
import type { Json, JsonObject } from "../../../schemas/json.js";
import { FIELDS } from "./fields.js";
import { wordsOf } from "./text.js";
import { readValue, type Value } from "./values.js";

/** A document as the evaluator sees it. A list of rows is always in the order of writing. */
export interface Row {
  id: string;
  source: JsonObject;
  values: Record<string, Value[]>;
  points: Record<string, Point[]>;
  /** For a text field, the words of each item. */
  words: Record<string, string[][]>;
}

function leavesAt(value: Json | undefined, keys: string[]): Json[] {
  if (value === null || value === undefined) return [];
  if (Array.isArray(value)) return value.flatMap((item) => leavesAt(item, keys));
  return keys.length === 0 ? [value] : leavesAt((value as JsonObject)[keys[0]], keys.slice(1));
}

/** `unknown` names the fields that the schema did not yet have when the document was written. */
export function toRow(source: JsonObject, unknown: string[] = []): Row {
  const row: Row = { id: String(source.id), source, values: {}, points: {}, words: {} };
  for (const { name, type } of FIELDS) {
    const leaves = unknown.includes(name) ? [] : leavesAt(source, name in source ? [name] : name.split("."));
    if (type === "geo") row.points[name] = leaves as Point[];
    else row.values[name] = leaves.map((leaf) => readValue(type, leaf as Scalar));
    if (type === "text") row.words[name] = leaves.map((leaf) => wordsOf(String(leaf)));
  }
  return row;
}
