import type { AggregationOptions } from "../../../schemas/aggregations.js";
import type { Scalar } from "../../../schemas/common.js";
import { decodeAddress } from "../../documents/addresses.js";
import { isStandIn } from "../../documents/scalars.js";
import type { KeyFilter, Value } from "../../engines/plan.js";
import { limitExceeded } from "../../settings/limits.js";
import { ISO_IN_UTC } from "../dates/formats.js";
import { holdsStrings } from "../queries/patterns.js";
import { type FieldRef, valuesOf } from "../scope.js";
import { invalidValue, slotValues } from "../values.js";
import { ValueGone, wholeValue } from "../whole-values.js";
import { aggregatedField, missingKey } from "./options.js";
import { planOrder } from "./order.js";
import type { Context, PlannedAggregation, Reply } from "./planner.js";

function keyOf({ type }: FieldRef, key: Value): Reply {
  if (type === "bool" || typeof key === "boolean")
    return { key: Number(key), key_as_string: String(Number(key) === 1) };
  if (type === "date") return { key, key_as_string: ISO_IN_UTC.print(Number(key)) };
  return { key: type === "ip" ? decodeAddress(String(key)) : key };
}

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

export function planTerms(options: AggregationOptions["terms"], context: Context): PlannedAggregation {
  const { include, exclude } = options;
  const field = aggregatedField(context, options.field);
  const missing = missingKey(context, field, options.missing);
  const wholeKey = async (key: string): Promise<string | undefined> =>
    key === missing ? String(options.missing) : wholeValue(context.scope, context.reader, field, key);
  return {
    plan: {
      op: "terms",
      ...valuesOf(field),
      size: Math.min(options.size ?? 10, context.scope.limits.max_buckets + 1),
      order: planOrder(options, context),
      minDocCount: options.min_doc_count ?? 1,
      missing,
      include: include === undefined ? undefined : planKeyFilter(context, field, "include", include),
      exclude: exclude === undefined ? undefined : planKeyFilter(context, field, "exclude", exclude),
      children: context.children.plans,
    },
    bucketKeys: ["key", "key_as_string"],
    async reply({ buckets: found = [], others = 0, errorBound = 0 }) {
      const buckets: Reply[] = [];
      for (const bucket of found) {
        const key = isStandIn(bucket.key) ? await wholeKey(bucket.key) : bucket.key;
        if (key !== undefined) buckets.push({ ...keyOf(field, key), ...(await context.bucketReply(bucket)) });
        else if (bucket.count > 0) throw new ValueGone();
      }
      return { doc_count_error_upper_bound: errorBound, sum_other_doc_count: others, buckets };
    },
  };
}
