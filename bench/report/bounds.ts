// The bounds that a target can set, and whether a measurement keeps to one.
import type { Check, Target } from "../results.js";
import { median } from "../support/statistics.js";

export const atMost = (limit: number, unit = "×"): Target => ({ bound: "at most", limit, unit });
export const atLeast = (limit: number, unit = "×"): Target => ({ bound: "at least", limit, unit });
export const below = (limit: number, unit = "×"): Target => ({ bound: "below", limit, unit });
export const above = (limit: number, unit = "×"): Target => ({ bound: "above", limit, unit });

const HOLDS: Record<Target["bound"], (value: number, limit: number) => boolean> = {
  "at most": (value, limit) => value <= limit,
  "at least": (value, limit) => value >= limit,
  below: (value, limit) => value < limit,
  above: (value, limit) => value > limit,
};

export function isMet({ values, bound, limit, everyRound }: Check): boolean {
  const middle = median(values);
  if (middle === undefined) return false;
  return (everyRound ? values : [middle]).every((value) => HOLDS[bound](value, limit));
}
