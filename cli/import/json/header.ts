// Finds the names of the cells, for rows that are arrays.
import { isObject, type Json } from "../../../schemas/json.js";
import type { Text } from "../encoding.js";
import { HEADER_KEYS } from "./collections.js";
import { firstItems, INDEX_COLUMN, isCounting, itemsAt } from "./items.js";
import type { Outline } from "./outline.js";
import { isHeader } from "./records.js";

const NAME_KEYS = ["fieldName", "name", "id", "label", "title"];

function* headerPaths(outline: Outline, width: number, path: string[] = []): Generator<string> {
  for (const [key, inner] of outline.inner) {
    const fits = inner.isArray && inner.count === width && HEADER_KEYS.has(key.toLowerCase());
    if (fits) yield [...path, key].join(".");
    else yield* headerPaths(inner, width, [...path, key]);
  }
}

function nameOf(column: Json): Json {
  return isObject(column)
    ? (NAME_KEYS.map((key) => column[key]).find((name) => typeof name === "string") ?? null)
    : column;
}

/** A list elsewhere in the wrapper, such as "columns", that has a name for each of a row's cells. */
export async function headerBeside(
  name: string,
  text: Text,
  root: Outline,
  width: number,
): Promise<{ path: string; names: string[] } | undefined> {
  for (const path of headerPaths(root, width)) {
    const names = (await firstItems(itemsAt(name, text, path), width)).map(({ value }) => nameOf(value));
    if (isHeader(names)) return { path, names };
  }
  return undefined;
}

/** The labels that pandas writes beside its rows, unless they only count them. */
export async function labelsBeside(name: string, text: Text, { members }: Outline): Promise<Json[] | undefined> {
  const index = members.get(INDEX_COLUMN);
  if (!index?.isArray || index.count !== members.get("data")?.count) return undefined;
  const labels = (await firstItems(itemsAt(name, text, INDEX_COLUMN), index.count)).map(({ value }) => value);
  return isCounting(labels) ? undefined : labels;
}
