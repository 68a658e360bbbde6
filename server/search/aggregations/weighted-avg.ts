import type { AggregationOptions } from "../../../schemas/aggregations.js";
import type { NumberSource } from "../../engines/aggregation-plan.js";
import { valuesOf } from "../scope.js";
import { aggregatedField, missingNumber, NUMBERS, numberPrinter } from "./options.js";
import type { Context, PlannedAggregation } from "./planner.js";
import { SINGLE_VALUE, withStrings } from "./replies.js";

export function planWeightedAvg(options: AggregationOptions["weighted_avg"], context: Context): PlannedAggregation {
  function sourceOf(part: "value" | "weight"): NumberSource {
    const atPart = { ...context, path: [...context.path, part] };
    const field = aggregatedField(atPart, options[part].field, NUMBERS);
    return { ...valuesOf(field), missing: missingNumber(atPart, field, options[part].missing) };
  }

  const print = numberPrinter(context, options.format);
  return {
    plan: { op: "weighted_avg", value: sourceOf("value"), weight: sourceOf("weight") },
    orderMetrics: { "": "avg", value: "avg" },
    figures: SINGLE_VALUE,
    reply: ({ avg = null }) => withStrings(print, { value: avg }),
  };
}
