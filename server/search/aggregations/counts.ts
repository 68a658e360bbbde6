// value_count and cardinality, which take a field of any type.
import type { AggregationOptions } from "../../../schemas/aggregations.js";
import { valuesOf } from "../scope.js";
import { aggregatedField, missingKey } from "./options.js";
import type { Planner } from "./planner.js";
import { SINGLE_VALUE } from "./replies.js";

export function countPlanner(op: "value_count" | "cardinality"): Planner<AggregationOptions[typeof op]> {
  const metric = op === "value_count" ? "count" : "distinct";
  return (options, context) => {
    const field = aggregatedField(context, options.field);
    return {
      plan: { op, ...valuesOf(field), missing: missingKey(context, field, options.missing) },
      orderMetrics: { "": metric, value: metric },
      figures: SINGLE_VALUE,
      reply: (result) => ({ value: result[metric] ?? 0 }),
    };
  };
}
