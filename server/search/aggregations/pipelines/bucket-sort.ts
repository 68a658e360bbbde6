import type { AggregationOptions } from "../../../../schemas/aggregations.js";
import type { Order } from "../../../../schemas/common.js";
import type { Path } from "../../../../schemas/errors.js";
import type { GapPolicy } from "../../../../schemas/pipelines.js";
import type { Scope } from "../../scope.js";
import type { Context, NamedBucket, Siblings } from "../planner.js";
import type { SeriesReader } from "./buckets-path.js";
import { BucketsPath } from "./buckets-path.js";
import type { Columns, ParentPlanner } from "./pipeline.js";

/** Keys of several parts go part by part. Among the keys of a `json` field, numbers come before strings. */
function compareKeys(left: unknown, right: unknown): number {
  if (left === null || right === null) return Number(right === null) - Number(left === null);
  if (typeof left === "object" && typeof right === "object") {
    const others = Object.values(right);
    return Object.values(left).reduce((order: number, part, at) => order || compareKeys(part, others[at]), 0);
  }
  if (typeof left === "string" && typeof right === "string")
    return Buffer.compare(Buffer.from(left), Buffer.from(right));
  if (typeof left === "string" || typeof right === "string") return typeof left === "string" ? 1 : -1;
  return (left as number) < (right as number) ? -1 : Number((left as number) > (right as number));
}

interface BucketKey {
  sign: number;
  /** Absent for the bucket's own key. */
  reader: SeriesReader | undefined;
}

function bucketKey(
  scope: Scope,
  inner: Siblings,
  [by, order]: [string, Order],
  path: Path,
  gapPolicy?: GapPolicy,
): BucketKey {
  return {
    sign: order === "desc" ? -1 : 1,
    reader: by === "_key" ? undefined : new BucketsPath(scope, by, path).series(inner, gapPolicy),
  };
}

const readersOf = (keys: BucketKey[]): SeriesReader[] => keys.flatMap(({ reader }) => reader ?? []);

/** A gap sorts last in either direction. `columns` are those of `readersOf(keys)`. */
function sorted(
  buckets: NamedBucket[],
  keys: BucketKey[],
  columns: Columns,
): { named: NamedBucket; values: unknown[] }[] {
  const readers = readersOf(keys);
  const rows = buckets.map((named, at) => {
    const [name, { key = name }] = named;
    const values = keys.map(({ reader }) => (reader ? columns[readers.indexOf(reader)]?.[at] : key));
    return { named, values: values.map((value) => (Number.isNaN(value) ? undefined : value)) };
  });
  return rows.sort((left, right) => {
    for (const [at, { sign }] of keys.entries()) {
      const [one, other] = [left.values[at], right.values[at]];
      const hasGap = one === undefined || other === undefined;
      const order = hasGap ? Number(one === undefined) - Number(other === undefined) : sign * compareKeys(one, other);
      if (order !== 0) return order;
    }
    return 0;
  });
}

export const planBucketSort: ParentPlanner<"bucket_sort"> = ({ options, scope, path }, { inner }) => {
  const { sort = [], from = 0, size = Number.POSITIVE_INFINITY, gap_policy } = options;
  const keys = sort.flatMap((given, position) =>
    Object.entries<Order | { order: Order }>(typeof given === "string" ? { [given]: "asc" } : given).map(
      ([by, order]) =>
        bucketKey(
          scope,
          inner,
          [by, typeof order === "string" ? order : order.order],
          [...path, "sort", position],
          gap_policy,
        ),
    ),
  );
  return {
    readers: readersOf(keys),
    choose(buckets, columns) {
      // A bucket with nothing but gaps is dropped.
      const kept = sorted(buckets, keys, columns).filter(
        ({ values }) => keys.length === 0 || values.some((value) => value !== undefined),
      );
      return kept.slice(from, from + size).map(({ named }) => named);
    },
  };
};

/** A histogram's `order`. Its buckets come by their keys, which so break ties. */
export function planHistogramOrder(
  order: AggregationOptions["histogram"]["order"],
  { scope, path, children }: Context,
): (buckets: NamedBucket[]) => Promise<NamedBucket[]> {
  const given = [order ?? []].flat().flatMap((each) => Object.entries(each));
  const keys = given.map((key) => bucketKey(scope, children, key, [...path, "order"], "keep_values"));
  if (readersOf(keys).some(({ pipeline }) => pipeline !== undefined)) {
    throw scope.refusal("A histogram cannot be ordered by a pipeline. Use bucket_sort.", [...path, "order"]);
  }
  return async (buckets) => {
    if (keys.length === 0) return buckets;
    const series = await Promise.all(readersOf(keys).map(({ read }) => read(buckets)));
    return sorted(
      buckets,
      keys,
      series.map(({ numbers }) => numbers),
    ).map(({ named }) => named);
  };
}
