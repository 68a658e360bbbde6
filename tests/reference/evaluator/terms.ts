// Buckets by value: terms, rare_terms and multi_terms.
import type { AggregationOptions } from "../../../schemas/aggregations.js";
import { groupBy, groupByTuples, type Reply, type Scope } from "./buckets.js";
import { printDate } from "./calendar.js";
import type { Between } from "./expected.js";
import { fieldNamed, holdsDoubles, levelOf } from "./fields.js";
import { javaDouble, valuesOf } from "./metrics.js";
import { itemsAt, type Row } from "./rows.js";
import { compareKeys } from "./sorting.js";
import { compare, printAddress, readValue, type Value } from "./values.js";

interface Group {
  key: Value[];
  members: Row[];
}

function termKey(field: string, value: Value): Reply {
  const { type } = fieldNamed(field);
  if (type === "bool") return { key: Number(value), key_as_string: String(value) };
  if (type === "date") return { key: value, key_as_string: printDate(value as number) };
  return { key: type === "ip" ? printAddress(value as bigint) : value };
}

/** Follows an order's path, such as "inner>prices.avg", into a bucket. */
function figureAt(bucket: Reply, path: string): Value | undefined {
  if (path === "middle[50]")
    return (bucket.middle as { values: Record<string, Between | null> }).values["50.0"]?.middle;
  const found = path.split(/[>.]/).reduce((reply, key) => reply[key] as Reply, bucket);
  const metric = found !== null && typeof found === "object" ? (found.doc_count ?? found.value) : found;
  return (metric ?? undefined) as Value | undefined;
}

const compareTuples = (left: Value[], right: Value[]): number =>
  left.map((value, at) => compare(value, right[at])).find(Boolean) ?? 0;

function ranked(
  { bucket }: Scope,
  groups: Group[],
  order: AggregationOptions["terms"]["order"] = { _count: "desc" },
): Group[] {
  const orders = [order].flat().flatMap(Object.entries);
  const ranksOf = ({ members }: Group): (Value | undefined)[] => {
    const readsFigures = orders.some(([by]) => by !== "_key" && by !== "_count");
    const figures = readsFigures ? bucket(members) : {};
    return orders.map(([by]) => (by === "_count" ? members.length : figureAt(figures, by)));
  };
  return groups
    .map((group) => ({ ...group, ranks: ranksOf(group) }))
    .sort((a, b) => {
      const byKey = compareTuples(a.key, b.key);
      const verdicts = orders.map(([by, way], at) =>
        by === "_key" ? compareKeys(byKey, 0, way) : compareKeys(a.ranks[at], b.ranks[at], way),
      );
      return verdicts.find(Boolean) ?? byKey;
    });
}

function top(
  scope: Scope,
  groups: Group[],
  options: Omit<AggregationOptions["terms"], "field">,
  keyOf: (key: Value[]) => Reply,
): Reply {
  const { size = 10, min_doc_count = 1, order } = options;
  const all = ranked(
    scope,
    groups.filter(({ members }) => members.length >= min_doc_count),
    order,
  );
  return {
    doc_count_error_upper_bound: 0,
    sum_other_doc_count: all.slice(size).reduce((sum, { members }) => sum + members.length, 0),
    buckets: all.slice(0, size).map(({ key, members }) => ({ ...keyOf(key), ...scope.bucket(members) })),
  };
}

export function terms(scope: Scope, options: AggregationOptions["terms"]): Reply {
  const { field, min_doc_count } = options;
  const byKey = groupBy(scope.rows, (row) => valuesOf(row, options));
  const everyKey = () => new Set(itemsAt(levelOf(field), scope.index).flatMap((row) => valuesOf(row, options)));
  const keys = [...(min_doc_count === 0 ? everyKey() : byKey.keys())];
  const groups = keys.map((key) => ({ key: [key], members: byKey.get(key) ?? [] }));
  return top(scope, groups, options, ([key]) => termKey(field, key));
}

export function rareTerms(scope: Scope, options: AggregationOptions["rare_terms"]): Reply {
  const { field, max_doc_count = 1, include, exclude = [] } = options;
  const isIn = (list: unknown, key: Value): boolean =>
    (list as Value[]).some((written) => compare(readValue(fieldNamed(field).type, written), key) === 0);
  const groups = [...groupBy(scope.rows, (row) => valuesOf(row, options))]
    .filter(([key, members]) => members.length <= max_doc_count && isIn(include ?? [], key) === Boolean(include))
    .filter(([key]) => !isIn(exclude, key))
    .map(([key, members]) => ({ key: [key], members }));
  const buckets = ranked(scope, groups, { _count: "asc" });
  return { buckets: buckets.map(({ key: [key], members }) => ({ ...termKey(field, key), ...scope.bucket(members) })) };
}

export function multiTerms(scope: Scope, options: AggregationOptions["multi_terms"]): Reply {
  const groups = groupByTuples(scope.rows, (row) => options.terms.map((on) => valuesOf(row, on)));
  const types = options.terms.map(({ field }) => fieldNamed(field).type);
  return top(scope, groups, options, (values) => {
    const key = values.map((value, at) => {
      if (types[at] === "date") return printDate(value as number);
      return types[at] === "ip" ? printAddress(value as bigint) : value;
    });
    const names = key.map((value, at) =>
      holdsDoubles(options.terms[at].field) ? javaDouble(value as number) : String(value),
    );
    return { key, key_as_string: names.join("|") };
  });
}
