// The intervals of a histogram. Engines return only non-empty buckets, identified by the keys defined here.
import type { DateUnit } from "../../schemas/aggregations.js";
import { addon } from "../common/addon.js";
import type { AggregationPlan, IntervalsPlan } from "./aggregation-plan.js";

export type HistogramPlan = Extract<AggregationPlan, { op: "histogram" | "date_histogram" }>;

// biome-ignore format: one row reads better than six
export const UNIT_LETTERS: Record<DateUnit, string> = { second: "s", minute: "m", hour: "h", day: "d", month: "M", year: "y" };

export interface Intervals {
  /** The key of the interval that holds a value. */
  keyOf(value: number): number;
  next(key: number): number;
  start(key: number): number;
}

export function intervalsOf(plan: IntervalsPlan): Intervals {
  const { offset } = plan;
  if (plan.op === "histogram") {
    const numbers = new addon.NumberIntervals(plan.interval, offset);
    return { keyOf: (value) => numbers.position(value), next: (key) => key + 1, start: (key) => numbers.edge(key) };
  }
  const dates = new addon.DateIntervals(JSON.stringify({ interval: plan.interval, zone: plan.zone }));
  return {
    keyOf: (value) => dates.start(value - offset) + offset,
    next: (key) => dates.after(key - offset) + offset,
    start: (key) => key,
  };
}
