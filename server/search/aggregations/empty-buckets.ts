// Engines return only a histogram's non-empty buckets, since too fine an interval would exhaust their memory.

import type { AggregationResult, Bucket } from "../../engines/aggregation-plan.js";
import type { HistogramPlan, Intervals } from "../../engines/intervals.js";
import { type Limits, tooManyBuckets } from "../../settings/limits.js";

export interface Bounds {
  min?: number;
  max?: number;
}

/** Intervals are numbered in 64 bits. */
const MAX_KEY = 9e18;

/** Yields the buckets in order. With `minDocCount` 0, empty ones fill the gaps and extend out to the bounds. */
export function* allBuckets(
  { minDocCount, minKey = -Infinity, maxKey = Infinity }: HistogramPlan,
  { keyOf, next }: Intervals,
  { buckets = [], emptyChildren }: AggregationResult,
  { min, max }: Bounds,
  limits: Limits,
): Generator<Bucket> {
  const keys = buckets.map(({ key }) => Number(key));
  if (!keys.every((key) => Math.abs(key) < MAX_KEY)) throw tooManyBuckets(limits);
  if (minDocCount > 0) return yield* buckets;
  const first = Math.min(
    keys[0] ?? Number.POSITIVE_INFINITY,
    min === undefined ? Number.POSITIVE_INFINITY : keyOf(min),
  );
  const last = Math.max(
    keys.at(-1) ?? Number.NEGATIVE_INFINITY,
    max === undefined ? Number.NEGATIVE_INFINITY : keyOf(max),
  );
  if (first <= last && !(Number.isSafeInteger(first) && Number.isSafeInteger(last))) throw tooManyBuckets(limits);
  let taken = 0;
  for (let key = first; key <= last; key = next(key)) {
    const isFound = taken < keys.length && (keys[taken] as number) < next(key);
    if (isFound) {
      yield buckets[taken] as Bucket;
      taken++;
    } else if (key >= minKey && key <= maxKey) yield { key, count: 0, children: emptyChildren ?? undefined };
  }
}
