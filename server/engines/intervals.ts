// The intervals of a histogram. Engines return only non-empty buckets, identified by the keys defined here.
import { addon } from "../common/addon.js";
import type { AggregationPlan } from "./plan.js";

export type HistogramPlan = Extract<AggregationPlan, { op: "histogram" | "date_histogram" }>;

/** A key is a date interval's start, or a number interval's position, counted from the one that starts at the offset. */
export interface Intervals {
  /** The key of the interval that holds a value. */
  keyOf(value: number): number;
  next(key: number): number;
  start(key: number): number;
}

export function intervalsOf(plan: HistogramPlan): Intervals {
  if (plan.op === "histogram") {
    const numbers = new addon.NumberIntervals(plan.interval, plan.offset);
    return { keyOf: (value) => numbers.position(value), next: (key) => key + 1, start: (key) => numbers.edge(key) };
  }
  const dates = new addon.DateIntervals(JSON.stringify({ interval: plan.interval, zone: plan.zone }));
  return { keyOf: (value) => dates.start(value), next: (key) => dates.after(key), start: (key) => key };
}
