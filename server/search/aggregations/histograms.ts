import type { AggregationOptions } from "../../../schemas/aggregations.js";
import { offerNames, quote } from "../../common/messages.js";
import { type HistogramPlan, type Intervals, intervalsOf } from "../../engines/intervals.js";
import type { DateRounding } from "../../engines/plan.js";
import { type DateFormat, ISO_IN_UTC } from "../dates/formats.js";
import { valuesOf } from "../scope.js";
import { allBuckets, type Bounds } from "./empty-buckets.js";
import { aggregatedField, calendarFor, NUMBERS } from "./options.js";
import type { Context, PlannedAggregation, Reply } from "./planner.js";
import { bucketsReply, javaDouble } from "./replies.js";

// biome-ignore format: rows read better than a column
const CALENDAR_INTERVALS = new Map<string, DateRounding["interval"]>([
  ["second", 1000], ["minute", "minute"], ["hour", "hour"], ["day", "day"],
  ["week", "week"], ["month", "month"], ["quarter", "quarter"], ["year", "year"],
  ["1s", 1000], ["1m", "minute"], ["1h", "hour"], ["1d", "day"],
  ["1w", "week"], ["1M", "month"], ["1q", "quarter"], ["1y", "year"],
]);
const MILLISECONDS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
/** In milliseconds, and longer than the whole range of dates, the years 1 to 9999. */
const MAX_INTERVAL_MS = 1e15;

function readBounds<Given>(
  { scope, path }: Context,
  given: { min?: Given; max?: Given } | undefined,
  read: (bound: Given, end: string) => number,
): Bounds | undefined {
  if (!given) return undefined;
  const min = given.min === undefined ? undefined : read(given.min, "min");
  const max = given.max === undefined ? undefined : read(given.max, "max");
  if (min === undefined || max === undefined || min <= max) return { min, max };
  throw scope.refusal('In extended_bounds, "min" is greater than "max". Swap them.', [...path, "extended_bounds"]);
}

interface Layout {
  bounds: Bounds | undefined;
  keyed: boolean | undefined;
  dates: DateFormat | undefined;
}

function withReply(plan: HistogramPlan, context: Context, { bounds, keyed, dates }: Layout): PlannedAggregation {
  let intervals: Intervals | undefined;
  return {
    plan,
    bucketKeys: ["key", "key_as_string"],
    async reply(result) {
      intervals ??= intervalsOf(plan);
      const named: [string, Reply][] = [];
      for (const bucket of allBuckets(plan, intervals, result, bounds, context.scope.limits)) {
        const key = intervals.start(Number(bucket.key));
        const name = dates ? dates.print(key) : javaDouble(key);
        context.reader.memory.spend(2 * name.length);
        const contents = await context.bucketReply(bucket);
        named.push([name, dates ? { key_as_string: name, key, ...contents } : { key, ...contents }]);
      }
      return bucketsReply(named, keyed);
    },
  };
}

export function planHistogram(options: AggregationOptions["histogram"], context: Context): PlannedAggregation {
  const { interval, offset = 0, min_doc_count: minDocCount = 0 } = options;
  const field = aggregatedField(context, options.field, [...NUMBERS, "date"]);
  const bounds = readBounds(context, options.extended_bounds, Number);
  if (
    field.type === "date" &&
    Math.max(interval, Math.abs(offset), Math.abs(bounds?.min ?? 0), Math.abs(bounds?.max ?? 0)) > MAX_INTERVAL_MS
  ) {
    throw context.scope.fieldError(field, ", and these buckets would lie beyond all dates", context.path);
  }
  const plan: HistogramPlan = {
    op: "histogram",
    ...valuesOf(field),
    interval,
    offset,
    minDocCount,
    children: context.children.plans,
  };
  return withReply(plan, context, {
    bounds,
    keyed: options.keyed,
    dates: field.type === "date" ? ISO_IN_UTC : undefined,
  });
}

function readInterval(
  options: AggregationOptions["date_histogram"],
  { scope, path }: Context,
): DateRounding["interval"] {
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

export function planDateHistogram(options: AggregationOptions["date_histogram"], context: Context): PlannedAggregation {
  const field = aggregatedField(context, options.field, ["date"]);
  const { zone, format, instant } = calendarFor(context, options);
  const plan: HistogramPlan = {
    op: "date_histogram",
    ...valuesOf(field),
    interval: readInterval(options, context),
    zone,
    minDocCount: options.min_doc_count ?? 0,
    children: context.children.plans,
  };
  const bounds = readBounds(context, options.extended_bounds, (bound, end) =>
    instant(bound, [...context.path, "extended_bounds", end]),
  );
  return withReply(plan, context, { bounds, keyed: options.keyed, dates: format });
}
