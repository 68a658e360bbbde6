// The keys of buckets, from an engine's values to those of a reply.

import type { AggregationOptions } from "../../../schemas/aggregations.js";
import { decodeAddress } from "../../documents/addresses.js";
import { isStandIn } from "../../documents/scalars.js";
import type { KeySource, Tuple } from "../../engines/aggregation-plan.js";
import type { Value } from "../../engines/plan.js";
import { type FieldRef, valuesOf } from "../scope.js";
import { ValueGone, wholeValue } from "../whole-values.js";
import type { Printer } from "./options.js";
import { aggregatedField, missingKey, printerFor } from "./options.js";
import type { Context } from "./planner.js";
import { javaDouble } from "./replies.js";

export interface KeyField {
  field: FieldRef;
  plan: KeySource;
  print: Printer | undefined;
  /** Gives undefined for a long string that no document has any more. */
  show(key: Value): Value | Promise<Value | undefined>;
}

export function keyFieldOf(context: Context, options: AggregationOptions["avg"]): KeyField {
  const field = aggregatedField(context, options.field);
  const missing = missingKey(context, field, options.missing);
  return {
    field,
    plan: { ...valuesOf(field), missing },
    print: printerFor(context, field, options.format),
    show(key) {
      if (field.type === "bool") return Number(key) === 1;
      if (field.type === "ip") return decodeAddress(String(key));
      if (!isStandIn(key)) return key;
      return key === missing ? String(options.missing) : wholeValue(context.scope, context.reader, field, key);
    },
  };
}

export async function shownKeys(sources: Pick<KeyField, "show">[], keys: Tuple): Promise<Tuple> {
  const shown: Tuple = [];
  for (const [at, key] of keys.entries()) {
    const part = key === null ? null : await sources[at]?.show(key);
    if (part === undefined) throw new ValueGone();
    shown.push(part);
  }
  return shown;
}

export function nameOfKey({ field, print }: KeyField, key: Value): string {
  if (print && typeof key !== "string") return print(Number(key));
  return field.type === "f64" ? javaDouble(Number(key)) : String(key);
}
