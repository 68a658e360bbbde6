// The JSON values of a file that stand for records, before it is known what kind of record they are.
import { isObject, type Json, parseJson } from "../../../schemas/json.js";
import { Failure, quote } from "../../failure.js";
import type { Text } from "../encoding.js";
import { fromLine } from "../lines.js";
import { documentOf } from "../names.js";
import { type BadRow, MAX_ROW_CHARS } from "../source.js";
import { repaired } from "./relaxed.js";
import { JsonWalker, type Key, MAX_DEPTH, type Visitor } from "./walker.js";

export interface Item {
  line: number;
  value: Json;
  size: number;
  /** Set for a member of an object. */
  name?: string;
  isRepaired?: boolean;
}

export type Items = AsyncIterable<(Item | BadRow)[]>;

export function parseItem(json: string, line: number, key?: Key): Item | BadRow {
  const name = typeof key === "string" ? key : undefined;
  try {
    return { line, value: parseJson(json, MAX_DEPTH), size: json.length, name };
  } catch (error) {
    try {
      return { line, value: parseJson(repaired(json), MAX_DEPTH), size: json.length, name, isRepaired: true };
    } catch {
      return { line, error: `this is not valid JSON (${(error as Error).message.replace(/\s+/g, " ")}).` };
    }
  }
}

const IGNORING: Visitor = { enter: () => IGNORING, value: () => {} };

/** What is left of a path inside the member `key`. A path passes through an array without naming its items. */
function restOf(path: string, key: Key): string | undefined {
  for (const step of [String(key), "*"]) {
    if (path === step) return "";
    if (path.startsWith(`${step}.`)) return path.slice(step.length + 1);
  }
  return typeof key === "number" && !/^\d+(\.|$)/.test(path) ? path : undefined;
}

async function* walk(name: string, text: Text, visitorFor: (collector: Visitor) => Visitor): Items {
  let items: (Item | BadRow)[] = [];
  const collector: Visitor = {
    enter: () => undefined,
    value: (key, json, line) => items.push(parseItem(json, line, key)),
  };
  const walker = new JsonWalker(name, visitorFor(collector));
  for await (const piece of fromLine(text, 1)) {
    walker.push(piece);
    yield items;
    items = [];
  }
  walker.end();
}

/** The file's own values. With `opensArrays`, an array gives its items instead. */
export function outerItems(name: string, text: Text, opensArrays: boolean): Items {
  return walk(name, text, (collector) => ({
    enter: (_, isArray) => (isArray && opensArrays ? collector : undefined),
    value: collector.value,
  }));
}

/** What the arrays or objects at a dotted path hold, in each of the file's values. `onValue` hears if each has any. */
export function itemsAt(name: string, text: Text, path: string, onValue?: (hasPath: boolean) => void): Items {
  return walk(name, text, (collector) => {
    let hasPath = false;
    const visitorFor = (rest: string | undefined): Visitor => {
      if (rest === undefined) return IGNORING;
      hasPath ||= rest === "";
      return rest === "" ? collector : { enter: (key) => visitorFor(restOf(rest, key)), value: IGNORING.value };
    };
    const enter = (): Visitor => {
      hasPath = false;
      return { ...visitorFor(path), leave: () => onValue?.(hasPath) };
    };
    return { enter, value: IGNORING.value };
  });
}

/** As pandas calls a data frame's row labels. */
export const INDEX_COLUMN = "index";

/** Labels that only count the rows say nothing. */
export const isCounting = (labels: Json[]): boolean => labels.every((label, at) => String(label) === String(at));

/** Turns items that are columns into items that are rows. That takes them all in memory. */
export async function* transposed(name: string, columns: Items): Items {
  const rows = new Map<string, { line: number; entries: [string, Json][] }>();
  let chars = 0;
  for await (const chunk of columns) {
    for (const column of chunk) {
      if ("error" in column) throw new Failure(`${name}:${column.line}: ${column.error}`);
      const { line, value, size, name: key = "" } = column;
      chars += size;
      if (chars > 10 * MAX_ROW_CHARS) throw new Failure(`${name} is too long to be read by columns. Write it by rows.`);
      if (!isObject(value) && !Array.isArray(value)) throw new Failure(`${name}:${line}: ${quote(key)} is no column.`);
      for (const [label, cell] of Object.entries(value)) {
        const row = rows.get(label) ?? { line, entries: [] };
        rows.set(label, row);
        row.entries.push([key, cell]);
      }
    }
  }
  const hasIndex = !isCounting([...rows.keys()]);
  yield [...rows].map(([label, { line, entries }]) => {
    const value = documentOf(hasIndex ? [...entries, [INDEX_COLUMN, label]] : entries);
    return { line, value, size: chars / rows.size };
  });
}

/** The first items that could be parsed. */
export async function firstItems(items: Items, count: number): Promise<Item[]> {
  const found: Item[] = [];
  for await (const chunk of items) {
    for (const item of chunk) if ("value" in item && found.length < count) found.push(item);
    if (found.length === count) break;
  }
  return found;
}
