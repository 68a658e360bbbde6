// Metrics derived from a trial's raw measurements.
import type { Round, Trial } from "../results.js";
import { median } from "../support/statistics.js";

export type Metric = (round: Round) => number | undefined;

export function loadRate({ load }: Round): number | undefined {
  return load && load.documents / load.seconds;
}

/** Calls a second, one at a time, over some groups of requests. Every group has the same number of them. */
export function serialRate({ latency }: Round, groups: string[]): number | undefined {
  const totalMs = groups.reduce((sum, group) => sum + (latency?.[group]?.mean ?? Number.NaN), 0);
  return totalMs > 0 ? (1000 * groups.length) / totalMs : undefined;
}

export function ratio(a: number | undefined, b: number | undefined): number | undefined {
  return a === undefined || b === undefined ? undefined : a / b;
}

/** A metric's value in each round that measured it. */
export function valuesOf(trial: Trial | undefined, metric: Metric): number[] {
  return trial?.rounds.flatMap((round) => metric(round) ?? []) ?? [];
}

export function medianOf(trial: Trial | undefined, metric: Metric): number | undefined {
  return median(valuesOf(trial, metric));
}

/** Whether any of these groups got a wrong answer, in which case its times are not compared. */
export function disagrees(trial: Trial | undefined, groups: string[]): boolean {
  return groups.some((group) => group.replace(/,.*/, "") in (trial?.disagreements ?? {}));
}
