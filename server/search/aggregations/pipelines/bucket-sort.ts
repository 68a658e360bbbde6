import type { Order } from "../../../../schemas/common.js";
import { BucketsPath } from "./buckets-path.js";
import type { ParentPlanner } from "./pipeline.js";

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

export const planBucketSort: ParentPlanner<"bucket_sort"> = ({ options, scope, path }, { inner }) => {
  const { sort = [], from = 0, size = Number.POSITIVE_INFINITY, gap_policy } = options;
  const keys = sort.flatMap((given, position) =>
    Object.entries<Order | { order: Order }>(typeof given === "string" ? { [given]: "asc" } : given).map(
      ([by, order]) => ({
        sign: (typeof order === "string" ? order : order.order) === "desc" ? -1 : 1,
        reader:
          by === "_key" ? undefined : new BucketsPath(scope, by, [...path, "sort", position]).series(inner, gap_policy),
      }),
    ),
  );
  const readers = keys.flatMap(({ reader }) => reader ?? []);
  return {
    readers,
    choose(buckets, columns) {
      const rows = buckets.map((named, at) => {
        const [name, { key = name }] = named;
        const values = keys.map(({ reader }) => (reader ? columns[readers.indexOf(reader)]?.[at] : key));
        return { named, values: values.map((value) => (Number.isNaN(value) ? undefined : value)) };
      });
      // A gap sorts last in either direction, and a bucket with nothing but gaps is dropped.
      const kept = rows.filter(({ values }) => keys.length === 0 || values.some((value) => value !== undefined));
      kept.sort((left, right) => {
        for (const [at, { sign }] of keys.entries()) {
          const [one, other] = [left.values[at], right.values[at]];
          const hasGap = one === undefined || other === undefined;
          const order = hasGap
            ? Number(one === undefined) - Number(other === undefined)
            : sign * compareKeys(one, other);
          if (order !== 0) return order;
        }
        return 0;
      });
      return kept.slice(from, from + size).map(({ named }) => named);
    },
  };
};
