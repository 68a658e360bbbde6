// `terms`, and its kin that take the rarest values or the values of several fields.
import type { AggregationOptions } from "../../../schemas/aggregations.js";
import type { Scalar } from "../../../schemas/common.js";
import type { Bucket, BucketOrder, KeyFilter, Tuple } from "../../engines/aggregation-plan.js";
import type { Value } from "../../engines/plan.js";
import { limitExceeded } from "../../settings/limits.js";
import { holdsStrings } from "../queries/patterns.js";
import type { FieldRef } from "../scope.js";
import { invalidValue, slotValues } from "../values.js";
import { ValueGone } from "../whole-values.js";
import { type KeyField, keyFieldOf, nameOfKey, shownKeys } from "./keys.js";
import { planOrder } from "./order.js";
import type { Context, NamedBucket, PlannedAggregation, Reply } from "./planner.js";

type Options = AggregationOptions["terms"];

const KEYS = ["key", "key_as_string"];
const RAREST_FIRST: BucketOrder[] = [
  { by: "count", descending: false },
  { by: "key", descending: false },
];

function planKeyFilter(
  { scope, path: outer }: Context,
  field: FieldRef,
  option: "include" | "exclude",
  given: string | Scalar[],
): KeyFilter {
  const path = [...outer, option];
  if (typeof given === "string") {
    if (!holdsStrings(field))
      throw scope.fieldError(field, `, so "${option}" takes a list of values, not a regex`, path);
    scope.checkLength(given, path);
    return { regex: given, origin: { reason: scope.reason, path } };
  }
  if (given.length > scope.limits.max_terms_values) {
    throw limitExceeded(scope.limits, "max_terms_values", `"${option}" has ${given.length} values`, path);
  }
  const values = slotValues(field, given).map((value, at) => {
    if (value === undefined) throw invalidValue(scope, field, given[at] as Scalar, [...path, at]);
    return value;
  });
  return { values };
}

function planKeyFilters(
  context: Context,
  field: FieldRef,
  { include, exclude }: Options,
): Record<string, KeyFilter | undefined> {
  return {
    include: include === undefined ? undefined : planKeyFilter(context, field, "include", include),
    exclude: exclude === undefined ? undefined : planKeyFilter(context, field, "exclude", exclude),
  };
}

const sizeOf = ({ scope }: Context, size: number = 10): number => Math.min(size, scope.limits.max_buckets + 1);

function headOf({ print }: KeyField, key: Value, name: string): Reply {
  if (typeof key === "boolean") return { key: Number(key), key_as_string: name };
  return print ? { key, key_as_string: name } : { key };
}

async function termBuckets(context: Context, source: KeyField, found: Bucket[] = []): Promise<NamedBucket[]> {
  const named: NamedBucket[] = [];
  for (const bucket of found) {
    const key = await source.show(bucket.key as Value);
    if (key === undefined) {
      if (bucket.count > 0) throw new ValueGone();
      continue;
    }
    const name = nameOfKey(source, key);
    named.push([name, { ...headOf(source, key, name), ...(await context.bucketReply(bucket)) }]);
  }
  return named;
}

export function planTerms(options: Options, context: Context): PlannedAggregation {
  const source = keyFieldOf(context, options);
  return {
    plan: {
      op: "terms",
      ...source.plan,
      size: sizeOf(context, options.size),
      order: planOrder(options, context),
      minDocCount: options.min_doc_count ?? 1,
      ...planKeyFilters(context, source.field, options),
      children: context.children.plans,
    },
    bucketKeys: KEYS,
    buckets: { inner: context.children },
    async reply({ buckets: found, others = 0, errorBound = 0 }) {
      const buckets = await termBuckets(context, source, found);
      return { doc_count_error_upper_bound: errorBound, sum_other_doc_count: others, buckets };
    },
  };
}

export function planRareTerms(options: AggregationOptions["rare_terms"], context: Context): PlannedAggregation {
  const source = keyFieldOf(context, options);
  return {
    plan: {
      op: "terms",
      ...source.plan,
      size: sizeOf(context, Number.POSITIVE_INFINITY),
      order: RAREST_FIRST,
      minDocCount: 1,
      maxDocCount: options.max_doc_count ?? 1,
      ...planKeyFilters(context, source.field, options),
      children: context.children.plans,
    },
    bucketKeys: KEYS,
    buckets: { inner: context.children },
    reply: async ({ buckets }) => ({ buckets: await termBuckets(context, source, buckets) }),
  };
}

export function planMultiTerms(options: AggregationOptions["multi_terms"], context: Context): PlannedAggregation {
  const sources = options.terms.map((term, at) =>
    keyFieldOf({ ...context, path: [...context.path, "terms", at] }, term),
  );

  return {
    plan: {
      op: "multi_terms",
      fields: sources.map(({ plan }) => plan),
      size: sizeOf(context, options.size),
      order: planOrder(options, context),
      minDocCount: options.min_doc_count ?? 1,
      children: context.children.plans,
    },
    bucketKeys: KEYS,
    buckets: { inner: context.children },
    async reply({ buckets: found = [], others = 0, errorBound = 0 }) {
      const buckets: NamedBucket[] = [];
      for (const bucket of found) {
        const parts = (await shownKeys(sources, bucket.key as Tuple)) as Value[];
        const names = parts.map((part, at) => nameOfKey(sources[at] as KeyField, part));
        const key = parts.map((part, at) => (sources[at]?.print ? names[at] : part));
        const name = names.join("|");
        context.reader.memory.spend(4 * name.length);
        buckets.push([name, { key, key_as_string: name, ...(await context.bucketReply(bucket)) }]);
      }
      return { doc_count_error_upper_bound: errorBound, sum_other_doc_count: others, buckets };
    },
  };
}
