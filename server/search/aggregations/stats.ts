// stats, extended_stats, and the single values among them: avg, min, max and sum.

import type { AggregationOptions } from "../../../schemas/aggregations.js";
import type { JsonObject } from "../../../schemas/json.js";
import type { Metrics, NumberSource } from "../../engines/aggregation-plan.js";
import { valuesOf } from "../scope.js";
import type { Printer } from "./options.js";
import { aggregatedField, missingNumber, NUMBERS, printerFor } from "./options.js";
import type { Context, Figures, PlannedAggregation, Planner, Reply } from "./planner.js";
import { BYTES_PER_METRIC, figuresNamed, SINGLE_VALUE, withStrings } from "./replies.js";

type Options = AggregationOptions["stats"];
type Metric = number | null;

const STATS_ORDER = { count: "count", min: "min", max: "max", avg: "avg", sum: "sum" } as const;

/** A standard deviation orders as its variance does. */
const EXTENDED_STATS_ORDER = {
  ...STATS_ORDER,
  sum_of_squares: "sum_of_squares",
  variance: "variance",
  variance_population: "variance",
  std_deviation: "variance",
  std_deviation_population: "variance",
} as const;

export const STATS_FIGURES = figuresNamed(...Object.keys(STATS_ORDER));

/** A path names a bound as "std_upper", and the reply as "std_deviation_bounds.upper". */
export const EXTENDED_STATS_FIGURES: Figures = {
  ...figuresNamed(...Object.keys(EXTENDED_STATS_ORDER), "variance_sampling", "std_deviation_sampling"),
  ...Object.fromEntries(
    Object.keys(spreadOf({}, 0).std_deviation_bounds as JsonObject).map((bound) => [
      `std_${bound}`,
      (reply: Reply) => (reply.std_deviation_bounds as Reply)[bound],
    ]),
  ),
};

export const EXTENDED_STATS_BYTES = 20 * BYTES_PER_METRIC;

function readField(options: Options, context: Context): { print: Printer | undefined; source: NumberSource } {
  const field = aggregatedField(context, options.field, [...NUMBERS, "date", "bool"]);
  return {
    print: printerFor(context, field, options.format),
    source: { ...valuesOf(field), missing: missingNumber(context, field, options.missing) },
  };
}

export function statsOf(
  print: Printer | undefined,
  { count = 0, min = null, max = null, avg = null, sum }: Metrics,
): JsonObject {
  if (count === 0) return { count, min: null, max: null, avg: null, sum: 0 };
  return { count, ...withStrings(print, { min, max, avg, sum: sum ?? null }) };
}

export function spreadOf({ count = 0, avg, sum_of_squares, variance }: Metrics, sigma: number): JsonObject {
  const population = count > 0 && typeof variance === "number" ? Math.max(0, variance) : null;
  const sampling = count > 1 && population !== null ? (population * count) / (count - 1) : null;
  const root = (squared: Metric): Metric => (squared === null ? null : Math.sqrt(squared));
  const bound = (squared: Metric, side: number): Metric =>
    squared === null || typeof avg !== "number" ? null : avg + side * sigma * Math.sqrt(squared);
  return {
    sum_of_squares: count > 0 ? (sum_of_squares ?? null) : null,
    variance: population,
    variance_population: population,
    variance_sampling: sampling,
    std_deviation: root(population),
    std_deviation_population: root(population),
    std_deviation_sampling: root(sampling),
    std_deviation_bounds: {
      upper: bound(population, 1),
      lower: bound(population, -1),
      upper_population: bound(population, 1),
      lower_population: bound(population, -1),
      upper_sampling: bound(sampling, 1),
      lower_sampling: bound(sampling, -1),
    },
  };
}

export function planStats(options: Options, context: Context): PlannedAggregation {
  const { print, source } = readField(options, context);
  return {
    plan: { op: "stats", ...source },
    orderMetrics: STATS_ORDER,
    figures: STATS_FIGURES,
    reply: (result) => statsOf(print, result),
  };
}

export function planExtendedStats(options: AggregationOptions["extended_stats"], context: Context): PlannedAggregation {
  const { print, source } = readField(options, context);
  return {
    plan: { op: "extended_stats", ...source },
    orderMetrics: EXTENDED_STATS_ORDER,
    figures: EXTENDED_STATS_FIGURES,
    replyBytes: EXTENDED_STATS_BYTES,
    reply: (result) => ({ ...statsOf(print, result), ...spreadOf(result, options.sigma ?? 2) }),
  };
}

export function singleValuePlanner(op: "avg" | "min" | "max" | "sum"): Planner<Options> {
  return (options, context) => {
    const { print, source } = readField(options, context);
    return {
      plan: { op, ...source },
      orderMetrics: { "": op, value: op },
      figures: SINGLE_VALUE,
      reply(result) {
        const isEmptySum = op === "sum" && result.sum === undefined;
        return withStrings(print, { value: isEmptySum ? 0 : (result[op] ?? null) });
      },
    };
  };
}
