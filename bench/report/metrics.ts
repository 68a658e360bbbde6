// Metrics derived from a trial's raw measurements.
import type { Trial } from "../results.js";

export function loadRate({ load }: Trial): number | undefined {
  return load && load.documents / load.seconds;
}

/** Calls a second, one at a time, over some groups of requests. Every group has the same number of them. */
export function serialRate({ latency }: Trial, groups: string[]): number | undefined {
  const totalMs = groups.reduce((sum, group) => sum + (latency?.[group]?.mean ?? Number.NaN), 0);
  return Number.isNaN(totalMs) ? undefined : (1000 * groups.length) / totalMs;
}

export function ratio(a: number | undefined, b: number | undefined): number | undefined {
  return a === undefined || b === undefined ? undefined : a / b;
}

/** Whether any of these groups got a wrong answer, in which case its times are not compared. */
export function disagrees({ disagreements = {} }: Trial, groups: string[]): boolean {
  return groups.some((group) => group.replace(/,.*/, "") in disagreements);
}
