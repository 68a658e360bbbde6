import type { Collapse, SortKey } from "../../../schemas/queries.js";
import { near } from "./expected.js";
import { fieldNamed, isInsideJson, levelOf } from "./fields.js";
import { matching } from "./queries.js";
import { itemsAt, type Row } from "./rows.js";
import { compare, metersBetween, printAddress, readValue, type Value } from "./values.js";

/** The row itself, or for a field of a nested one, the items that count. */
function holdersOf(row: Row, { field, nested = {} }: SortKey): Row[] {
  const holders = itemsAt(levelOf(field), [row]);
  return nested.filter ? matching(holders, nested.filter) : holders;
}

/** By default, an array's least value ascending and its greatest descending. A mean of integers is not rounded. */
export function sortValue(row: Row, key: SortKey): Value | undefined {
  const { field, order, from, missing = "_last", mode = order === "desc" ? "max" : "min" } = key;
  const { type } = fieldNamed(field);
  const values = holdersOf(row, key)
    .flatMap((each) => (from ? each.points[field].map((point) => metersBetween(from, point)) : each.values[field]))
    .sort(compare);
  if (values.length === 0) return missing === "_last" || missing === "_first" ? undefined : readValue(type, missing);
  if (mode === "min" || mode === "max") return values.at(mode === "max" ? -1 : 0);
  const counted = mode === "median" ? values.slice((values.length - 1) >> 1, (values.length >> 1) + 1) : values;
  const sum = counted.map(Number).reduce((a, b) => a + b);
  return mode === "sum" ? sum : sum / counted.length;
}

/** The value as a hit's `sort` shows it. */
export function shownSortValue(row: Row, key: SortKey): unknown {
  const value = sortValue(row, key);
  const { type } = fieldNamed(key.field);
  if (value === undefined) return null;
  if (type === "geo") return near(value as number, 0.05);
  if (type === "f64") return near(value as number, 1e-12);
  if (type === "bool" && !isInsideJson(key.field)) return Number(value);
  return type === "ip" ? printAddress(value as bigint) : value;
}

/** Missing values come last in either direction, unless they are wanted first. */
export function compareKeys(
  left: Value | undefined,
  right: Value | undefined,
  order: string = "asc",
  missing: SortKey["missing"] = "_last",
): number {
  if (left === undefined || right === undefined) {
    return (Number(left === undefined) - Number(right === undefined)) * (missing === "_first" ? -1 : 1);
  }
  return order === "desc" ? compare(right, left) : compare(left, right);
}

/** Ties keep the order of writing. */
export function sorted(rows: Row[], keys: SortKey[]): Row[] {
  return rows
    .map((row) => ({ row, values: keys.map((key) => sortValue(row, key)) }))
    .sort(
      (a, b) =>
        keys.map(({ order, missing }, at) => compareKeys(a.values[at], b.values[at], order, missing)).find(Boolean) ??
        0,
    )
    .map(({ row }) => row);
}

/** The first `size` rows with each value. Those with none are one group, and an array goes by its least value. */
/** An array counts by its least value, unless the field is the only sort key. Then it counts as it sorts. */
export function collapsed(ranked: Row[], { field, size = 1 }: Collapse, sort: SortKey[] = []): Row[] {
  const key = sort.length === 1 && sort[0].field === field ? sort[0] : { field };
  const seen = new Map<Value | undefined, number>();
  return ranked.filter((row) => {
    const value = sortValue(row, key);
    const count = (seen.get(value) ?? 0) + 1;
    seen.set(value, count);
    return count <= size;
  });
}
