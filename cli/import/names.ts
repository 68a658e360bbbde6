import type { Json, JsonObject } from "../../schemas/json.js";

/** The words of a key, in lower case: "nextPageToken" and "next_page_token" have the same three. */
export function wordsOf(key: string): string[] {
  return key.match(/[A-Z]?[a-z]+|[A-Z]+(?![a-z])/g)?.map((word) => word.toLowerCase()) ?? [];
}

/** `name`, or else the first of `name_2`, `name_3` and so on that is free. */
export function freeName(name: string, isTaken: (name: string) => boolean): string {
  let free = name;
  for (let copy = 2; isTaken(free); copy++) free = `${name}_${copy}`;
  return free;
}

/** A document of these values. One whose name an earlier one has is numbered, unless the two are equal. */
export function documentOf(entries: Iterable<readonly [string, Json]>): JsonObject {
  // With no prototype, a key may be called __proto__.
  const values: JsonObject = Object.create(null);
  for (const [key, value] of entries) values[freeName(key, (name) => name in values && values[name] !== value)] = value;
  return values;
}

/** A name of its own for each column. One that has none is numbered. */
export function uniqueNames(names: string[]): string[] {
  const taken = new Set<string>();
  for (const [at, name] of names.entries())
    taken.add(freeName(name || `column_${at + 1}`, (other) => taken.has(other)));
  return [...taken];
}
