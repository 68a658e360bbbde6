// The options that say how long the intervals of a date histogram are, and where they start.
import type { AggregationOptions } from "../../../schemas/aggregations.js";
import { offerNames, quote } from "../../common/messages.js";
import type { DateRounding } from "../../engines/aggregation-plan.js";
import { readDuration } from "../quantities.js";
import type { Context } from "./planner.js";

type Options = Pick<AggregationOptions["date_histogram"], "calendar_interval" | "fixed_interval" | "offset">;

// biome-ignore format: rows read better than a column
const CALENDAR_INTERVALS = new Map<string, DateRounding["interval"]>([
  ["second", 1000], ["minute", "minute"], ["hour", "hour"], ["day", "day"],
  ["week", "week"], ["month", "month"], ["quarter", "quarter"], ["year", "year"],
  ["1s", 1000], ["1m", "minute"], ["1h", "hour"], ["1d", "day"],
  ["1w", "week"], ["1M", "month"], ["1q", "quarter"], ["1y", "year"],
]);
const MILLISECONDS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
/** In milliseconds, and longer than the whole range of dates, the years 1 to 9999. */
export const MAX_INTERVAL_MS = 1e15;
const MAX_OFFSET_MS = 36_525 * 86_400_000;

function readInterval(options: Options, { scope, path }: Context): DateRounding["interval"] {
  const { calendar_interval: calendar, fixed_interval: fixed } = options;
  if ((calendar === undefined) === (fixed === undefined)) {
    throw scope.refusal('A date_histogram takes either "calendar_interval" or "fixed_interval".', path);
  }
  if (calendar !== undefined) {
    const interval = CALENDAR_INTERVALS.get(calendar);
    if (interval) return interval;
    const hint = /^\d/.test(calendar)
      ? ' For a multiple, use "fixed_interval".'
      : offerNames(calendar, CALENDAR_INTERVALS.keys());
    throw scope.refusal(`The calendar_interval ${quote(calendar)} is unknown.${hint}`, [...path, "calendar_interval"]);
  }
  const [, count, unit = ""] = /^(\d{1,15})(ms|s|m|h|d)$/.exec(fixed ?? "") ?? [];
  const length = Number(count) * (MILLISECONDS[unit] ?? 0);
  if (length > 0 && length <= MAX_INTERVAL_MS) return length;
  const message = `The fixed_interval ${quote(fixed)} must be a count of ms, s, m, h or d, such as "90m". Months and years are a "calendar_interval".`;
  throw scope.refusal(message, [...path, "fixed_interval"]);
}

export function readRounding(options: Options, zone: string, context: Context): DateRounding {
  const interval = readInterval(options, context);
  const offset = readDuration(options.offset ?? 0);
  if (offset !== undefined && Math.abs(offset) <= MAX_OFFSET_MS) return { interval, zone, offset };
  const message = `The offset ${quote(options.offset)} must be like "+6h" or "-1d", and at most a century.`;
  throw context.scope.refusal(message, [...context.path, "offset"]);
}
