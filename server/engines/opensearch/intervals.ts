// A histogram's intervals as OpenSearch's JSON, and the ways between its keys and ours.

import type { IntervalsPlan } from "../aggregation-plan.js";
import { type HistogramPlan, intervalsOf } from "../intervals.js";
import type { Dsl } from "./cluster.js";
import { encodeDate } from "./encoding.js";
import type { Columns } from "./mapping.js";
import { missingOf, numbersOf, toPosition } from "./numbers.js";

/** OpenSearch's bucket edges are exact only for integers. Otherwise a script makes each key an interval's position. */
function isByEdges(plan: IntervalsPlan, columns: Columns): plan is IntervalsPlan & { op: "histogram" } {
  const kind = columns.get(plan.slot)?.kind;
  const isWhole = Number.isSafeInteger(plan.interval) && Number.isSafeInteger(plan.offset);
  return plan.op === "histogram" && kind !== "f64" && kind !== "json" && isWhole;
}

export function intervalOptions(plan: IntervalsPlan, columns: Columns): Dsl {
  const offset = plan.offset === 0 ? undefined : plan.offset;
  if (plan.op === "date_histogram") {
    const { slot, interval, zone } = plan;
    const step = typeof interval === "number" ? { fixed_interval: `${interval}ms` } : { calendar_interval: interval };
    return { field: slot, ...missingOf(plan, columns), ...step, time_zone: zone, offset };
  }
  const { interval } = plan;
  const byScript = { ...numbersOf(plan, columns, toPosition(interval, plan.offset)), interval: 1 };
  return isByEdges(plan, columns) ? { ...numbersOf(plan, columns), interval, offset } : byScript;
}

export function toIntervalKey(plan: IntervalsPlan, key: number, columns: Columns): number {
  return isByEdges(plan, columns) ? Math.round((key - plan.offset) / plan.interval) : key;
}

function fromIntervalKey(plan: IntervalsPlan, key: number, columns: Columns): number {
  return isByEdges(plan, columns) ? key * plan.interval + plan.offset : key;
}

/** Bounds that hold the plan's with room to spare, since OpenSearch leaves the offset out of its comparison. */
export function looseBounds(plan: HistogramPlan, columns: Columns): Dsl | undefined {
  const { minKey, maxKey } = plan;
  if (minKey === undefined && maxKey === undefined) return undefined;
  const { next } = intervalsOf(plan);
  const isByScript = plan.op === "histogram" && !isByEdges(plan, columns);
  const margin = isByScript ? 0 : Math.abs(plan.offset);
  const bound = (value: number): number | string => (plan.op === "histogram" ? value : encodeDate(value));
  return {
    min: minKey === undefined ? undefined : bound(fromIntervalKey(plan, minKey, columns) - margin),
    max:
      maxKey === undefined
        ? undefined
        : bound(fromIntervalKey(plan, next(next(Math.max(maxKey, minKey ?? maxKey))), columns) + margin),
  };
}
