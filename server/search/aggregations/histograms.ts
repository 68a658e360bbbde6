import type { AggregationOptions } from "../../../schemas/aggregations.js";
import type { Bucket, IntervalsPlan } from "../../engines/aggregation-plan.js";
import { type HistogramPlan, type Intervals, intervalsOf, UNIT_LETTERS } from "../../engines/intervals.js";
import { type FieldRef, valuesOf } from "../scope.js";
import { MAX_INTERVAL_MS, readRounding } from "./date-intervals.js";
import { allBuckets, type Bounds } from "./empty-buckets.js";
import type { Printer } from "./options.js";
import { aggregatedField, calendarFor, missingNumber, NUMBERS, printerFor } from "./options.js";
import { planHistogramOrder } from "./pipelines/bucket-sort.js";
import type { Context, NamedBucket, PlannedAggregation } from "./planner.js";
import { javaDouble } from "./replies.js";

type BoundsOption = "extended_bounds" | "hard_bounds";
type GivenBounds<Given> = { [Option in BoundsOption]?: { min?: Given; max?: Given } };

const KEYS = ["key", "key_as_string"];

function readBounds<Given>(
  { scope, path }: Context,
  options: GivenBounds<Given>,
  read: (bound: Given, path: string[]) => number,
): { extended: Bounds; hard: Bounds } {
  const [extended, hard] = (["extended_bounds", "hard_bounds"] as const).map((option): Bounds => {
    const [min, max] = (["min", "max"] as const).map((end) => {
      const given = options[option]?.[end];
      return given === undefined ? undefined : read(given, [option, end]);
    });
    if (min === undefined || max === undefined || min <= max) return { min, max };
    throw scope.refusal(`In ${option}, "min" is greater than "max". Swap them.`, [...path, option]);
  }) as [Bounds, Bounds];
  if ((extended.min ?? Infinity) < (hard.min ?? -Infinity) || (extended.max ?? -Infinity) > (hard.max ?? Infinity)) {
    throw scope.refusal("The extended_bounds must lie inside the hard_bounds.", [...path, "extended_bounds"]);
  }
  return { extended, hard };
}

const mapBounds = ({ min, max }: Bounds, change: (bound: number) => number): Bounds => ({
  min: min === undefined ? undefined : change(min),
  max: max === undefined ? undefined : change(max),
});

async function namedBucket(context: Context, key: number, bucket: Bucket, print?: Printer): Promise<NamedBucket> {
  const name = print ? print(key) : javaDouble(key);
  context.reader.memory.spend(2 * name.length);
  const contents = await context.bucketReply(bucket);
  return [name, print ? { key_as_string: name, key, ...contents } : { key, ...contents }];
}

interface Layout {
  bounds: Bounds;
  keyed: boolean | undefined;
  print: Printer | undefined;
  order: AggregationOptions["histogram"]["order"];
}

function withReply(plan: HistogramPlan, context: Context, { bounds, keyed, print, order }: Layout): PlannedAggregation {
  const sort = planHistogramOrder(order, context);
  let intervals: Intervals | undefined;
  return {
    plan,
    bucketKeys: KEYS,
    buckets: { inner: context.children, keyed, hasEveryInterval: plan.minDocCount === 0 },
    async reply(result) {
      intervals ??= intervalsOf(plan);
      const buckets: NamedBucket[] = [];
      for (const bucket of allBuckets(plan, intervals, result, bounds, context.scope.limits)) {
        buckets.push(await namedBucket(context, intervals.start(Number(bucket.key)), bucket, print));
      }
      return { buckets: await sort(buckets) };
    },
  };
}

/** `lengths` are the interval and any other options that are in the field's unit. */
export function histogramField(context: Context, name: string, lengths: (number | undefined)[]): FieldRef {
  const field = aggregatedField(context, name, [...NUMBERS, "date"]);
  if (field.type !== "date" || lengths.every((length = 0) => Math.abs(length) <= MAX_INTERVAL_MS)) return field;
  throw context.scope.fieldError(field, ", and these buckets would lie beyond all dates", context.path);
}

/** A bucket is kept if its key is within the bounds. */
function keysWithin(plan: IntervalsPlan, { min, max }: Bounds): Pick<HistogramPlan, "minKey" | "maxKey"> {
  if (min === undefined && max === undefined) return {};
  const { keyOf, start } = intervalsOf(plan);
  const firstFrom = (bound: number): number => keyOf(bound) + Number(start(keyOf(bound)) < bound);
  // A bound too far off to be numbered leaves out either no bucket or all.
  const clamp = (key: number): number => Math.max(-Number.MAX_SAFE_INTEGER, Math.min(key, Number.MAX_SAFE_INTEGER));
  return {
    minKey: min === undefined ? undefined : clamp(firstFrom(min)),
    maxKey: max === undefined ? undefined : clamp(keyOf(max)),
  };
}

export function planHistogram(options: AggregationOptions["histogram"], context: Context): PlannedAggregation {
  const { interval, offset = 0, min_doc_count: minDocCount = 0, keyed } = options;
  const { extended, hard } = readBounds(context, options, Number);
  const field = histogramField(context, options.field, [interval, offset, extended.min, extended.max]);
  const missing = missingNumber(context, field, options.missing);
  const intervals: IntervalsPlan = { op: "histogram", ...valuesOf(field), interval, offset, missing };
  const plan = { ...intervals, ...keysWithin(intervals, hard), minDocCount, children: context.children.plans };
  return withReply(plan, context, {
    bounds: extended,
    keyed,
    order: options.order,
    print: printerFor(context, field, options.format),
  });
}

export function planDateHistogram(options: AggregationOptions["date_histogram"], context: Context): PlannedAggregation {
  const { min_doc_count: minDocCount = 0, keyed } = options;
  const field = aggregatedField(context, options.field, ["date"]);
  const { zone, format, instant } = calendarFor(context, field, options);
  const intervals: IntervalsPlan = {
    op: "date_histogram",
    ...valuesOf(field),
    ...readRounding(options, zone, context),
    missing: options.missing === undefined ? undefined : instant(options.missing, [...context.path, "missing"]),
  };
  const { extended, hard } = readBounds(context, options, (bound, path) => instant(bound, [...context.path, ...path]));
  // As in Elasticsearch, bounds are rounded down without the offset, and the upper hard bound is exclusive.
  const { min, max } = mapBounds(hard, (bound) => intervalsOf({ ...intervals, offset: 0 }).keyOf(bound));
  const keys = { minKey: min, maxKey: max === undefined ? undefined : max - 1 };
  const plan = { ...intervals, ...keys, minDocCount, children: context.children.plans };
  const bounds = mapBounds(extended, (bound) => bound + intervals.offset);
  return withReply(plan, context, { bounds, keyed, order: options.order, print: format.print });
}

export function planAutoDateHistogram(
  options: AggregationOptions["auto_date_histogram"],
  context: Context,
): PlannedAggregation {
  const { buckets = 10, minimum_interval: minimumUnit = "second" } = options;
  const field = aggregatedField(context, options.field, ["date"]);
  const { zone, format, instant } = calendarFor(context, field, options);
  const missing = options.missing === undefined ? undefined : instant(options.missing, [...context.path, "missing"]);
  const { plans: children } = context.children;
  return {
    plan: { op: "auto_date_histogram", ...valuesOf(field), missing, buckets, minimumUnit, zone, children },
    bucketKeys: KEYS,
    buckets: { inner: context.children, hasEveryInterval: true },
    async reply({ buckets: found = [], interval = `1${UNIT_LETTERS[minimumUnit]}` }) {
      const named: NamedBucket[] = [];
      for (const bucket of found) named.push(await namedBucket(context, Number(bucket.key), bucket, format.print));
      return { buckets: named, interval };
    },
  };
}
