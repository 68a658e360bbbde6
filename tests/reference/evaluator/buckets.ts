// What the bucket aggregations share. A bucket is the list of its rows, each of them once.
import type { Row } from "./rows.js";

export type Reply = Record<string, unknown>;

export interface Scope {
  rows: Row[];
  /** Every document of the index. */
  index: Row[];
  /** The `doc_count` of some rows, and the aggregations below them. */
  bucket(rows: Row[]): Reply;
}

export function groupBy<Key>(rows: Row[], keysOf: (row: Row) => Key[]): Map<Key, Row[]> {
  const groups = new Map<Key, Row[]>();
  for (const row of rows) {
    for (const key of new Set(keysOf(row))) groups.get(key)?.push(row) ?? groups.set(key, [row]);
  }
  return groups;
}

/** Groups by each way to take one value from each of a row's lists. */
export function groupByTuples<Key>(rows: Row[], listsOf: (row: Row) => Key[][]): { key: Key[]; members: Row[] }[] {
  const tuples = new Map<string, Key[]>();
  const groups = groupBy(rows, (row) =>
    listsOf(row)
      .reduce<Key[][]>((starts, list) => starts.flatMap((start) => list.map((last) => [...start, last])), [[]])
      .map((tuple) => {
        const name = tuple.map((value) => `${typeof value} ${value}`).join("\n");
        tuples.set(name, tuple);
        return name;
      }),
  );
  return [...groups].map(([name, members]) => ({ key: tuples.get(name) as Key[], members }));
}
