// The metrics that need all the values in order.

import type { AggregationOptions } from "../../../schemas/aggregations.js";
import type { NumberSource } from "../../engines/aggregation-plan.js";
import { type FieldRef, valuesOf } from "../scope.js";
import type { Printer } from "./options.js";
import { aggregatedField, missingNumber, NUMBERS, numberOption, printerFor } from "./options.js";
import type { Context, Figures, PlannedAggregation, Reply } from "./planner.js";
import { BYTES_PER_METRIC, javaDouble, SINGLE_VALUE, withStrings } from "./replies.js";

export const DEFAULT_PERCENTS = [1, 5, 25, 50, 75, 95, 99];

/** A number for each of some keys, which are percents or the values to rank. */
interface Table {
  figures: Figures;
  replyBytes: number;
  present(numbers: (number | null)[] | undefined): Reply;
}

export const ascending = (numbers: number[]): number[] => [...new Set(numbers)].sort((left, right) => left - right);

export function tableOf(keys: number[], keyed: boolean = true, print?: Printer): Table {
  const figureAt = (key: number, at: number): Figures[string] =>
    keyed ? ({ values }) => (values as Reply)[javaDouble(key)] : ({ values }) => (values as Reply[])[at]?.value;
  return {
    figures: Object.fromEntries(keys.map((key, at) => [key, figureAt(key, at)])),
    replyBytes: 2 * keys.length * BYTES_PER_METRIC,
    present(numbers) {
      const values = keys.map((key, at) => ({ key, value: numbers?.[at] ?? null }));
      if (!keyed) return { values: values.map(({ key, value }) => ({ key, ...withStrings(print, { value }) })) };
      const byKey = Object.fromEntries(values.map(({ key, value }) => [javaDouble(key), value]));
      return { values: withStrings(print, byKey) };
    },
  };
}

function readField(
  options: AggregationOptions["avg"],
  context: Context,
): { field: FieldRef; print: Printer | undefined; source: NumberSource } {
  const field = aggregatedField(context, options.field, [...NUMBERS, "date", "bool"]);
  return {
    field,
    print: printerFor(context, field, options.format),
    source: { ...valuesOf(field), missing: missingNumber(context, field, options.missing) },
  };
}

function withTable(plan: PlannedAggregation["plan"], keys: number[], { present, ...table }: Table): PlannedAggregation {
  const orderMetrics = Object.fromEntries(keys.map((percent) => [percent, { percent }]));
  return { plan, orderMetrics, ...table, reply: ({ percentiles }) => present(percentiles) };
}

export function planPercentiles(options: AggregationOptions["percentiles"], context: Context): PlannedAggregation {
  const { print, source } = readField(options, context);
  const percents = ascending(options.percents ?? DEFAULT_PERCENTS);
  return withTable({ op: "percentiles", ...source, percents }, percents, tableOf(percents, options.keyed, print));
}

export function planPercentileRanks(
  options: AggregationOptions["percentile_ranks"],
  context: Context,
): PlannedAggregation {
  const { field, source } = readField(options, context);
  const values = ascending(options.values.map((value, at) => numberOption(context, field, value, ["values", at])));
  return withTable({ op: "percentile_ranks", ...source, values }, values, tableOf(values, options.keyed));
}

export function planMedianAbsoluteDeviation(options: AggregationOptions["avg"], context: Context): PlannedAggregation {
  const median = { percent: 50 };
  const { field, print, source } = readField(options, context);
  return {
    plan: { op: "median_absolute_deviation", ...source },
    orderMetrics: { "": median, value: median },
    figures: SINGLE_VALUE,
    reply: ({ percentiles }) =>
      withStrings(field.type === "date" ? undefined : print, { value: percentiles?.[0] ?? null }),
  };
}
