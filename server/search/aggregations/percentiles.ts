import type { AggregationOptions } from "../../../schemas/aggregations.js";
import { valuesOf } from "../scope.js";
import { aggregatedField, missingNumber, NUMBERS } from "./options.js";
import type { Context, PlannedAggregation } from "./planner.js";
import { BYTES_PER_METRIC, javaDouble, withDateStrings } from "./replies.js";

const DEFAULT_PERCENTS = [1, 5, 25, 50, 75, 95, 99];

export function planPercentiles(options: AggregationOptions["percentiles"], context: Context): PlannedAggregation {
  const field = aggregatedField(context, options.field, [...NUMBERS, "date"]);
  const percents = [...new Set(options.percents ?? DEFAULT_PERCENTS)].sort((left, right) => left - right);
  return {
    plan: { op: "percentiles", ...valuesOf(field), missing: missingNumber(context, field, options.missing), percents },
    orderMetrics: Object.fromEntries(percents.map((percent) => [percent, { percent }])),
    replyBytes: 2 * percents.length * BYTES_PER_METRIC,
    reply({ percentiles }) {
      const values = percents.map((key, at) => ({ key, value: percentiles?.[at] ?? null }));
      if (options.keyed === false) {
        return { values: values.map(({ key, value }) => ({ key, ...withDateStrings(field, { value }) })) };
      }
      const byPercent = Object.fromEntries(values.map(({ key, value }) => [javaDouble(key), value]));
      return { values: withDateStrings(field, byPercent) };
    },
  };
}
