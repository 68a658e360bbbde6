// The pipelines that relate each interval of a histogram to earlier ones.
import type { GapPolicy } from "../../../../schemas/pipelines.js";
import { quote } from "../../../common/messages.js";
import { readDuration } from "../../quantities.js";
import type { PlannedAggregation } from "../planner.js";
import { BucketsPath, type SeriesReader } from "./buckets-path.js";
import { finiteOrNull, type GivenPipeline, type ParentPlanner } from "./pipeline.js";
import { Sum } from "./sums.js";

type Kind = "cumulative_sum" | "derivative" | "serial_diff";

const DAY = 86_400_000;
/** The lengths that Elasticsearch gives the calendar units, in milliseconds. */
// biome-ignore format: rows read better than a column
const UNITS = new Map(Object.entries({
  second: 1000, minute: 60_000, hour: 3_600_000, day: DAY, week: 7 * DAY,
  month: 30.436875 * DAY, quarter: 91.310625 * DAY, year: 365.2425 * DAY,
  "1M": 30.436875 * DAY, "1q": 91.310625 * DAY, "1y": 365.2425 * DAY,
}));

function readersOf(
  { name, kind, options, scope, path }: GivenPipeline<Kind>,
  { inner, hasEveryInterval }: NonNullable<PlannedAggregation["buckets"]>,
  gapPolicy: GapPolicy | undefined,
): SeriesReader[] {
  if (hasEveryInterval)
    return [new BucketsPath(scope, options.buckets_path, [...path, "buckets_path"]).series(inner, gapPolicy)];
  const place = "directly inside a histogram or a date histogram whose min_doc_count is 0";
  throw scope.refusal(`Aggregation ${quote(name)} is ${kind}, which must stand ${place}.`, path);
}

export const planCumulativeSum: ParentPlanner<"cumulative_sum"> = (given, parent) => ({
  readers: readersOf(given, parent, "insert_zeros"),
  compute(_, [numbers = []]) {
    const sum = new Sum();
    return numbers.map((number = 0) => {
      sum.add(number);
      return { value: finiteOrNull(sum.value) };
    });
  },
});

function readUnit({ options: { unit }, scope, path }: GivenPipeline<"derivative">): number | undefined {
  if (unit === undefined) return undefined;
  const millis = UNITS.get(unit) ?? readDuration(unit) ?? 0;
  if (millis > 0) return millis;
  throw scope.refusal(`The unit ${quote(unit)} must be like "day" or "90m".`, [...path, "unit"]);
}

export const planDerivative: ParentPlanner<"derivative"> = (given, parent) => {
  const unit = readUnit(given);
  return {
    readers: readersOf(given, parent, given.options.gap_policy),
    compute: (buckets, [numbers = []]) =>
      numbers.map((number, at) => {
        const previous = numbers[at - 1];
        if (number === undefined || previous === undefined) return undefined;
        const change = number - previous;
        const units = unit && (Number(buckets[at]?.[1].key) - Number(buckets[at - 1]?.[1].key)) / unit;
        return { value: finiteOrNull(change), normalized_value: units && finiteOrNull(change / units) };
      }),
  };
};

export const planSerialDiff: ParentPlanner<"serial_diff"> = (given, parent) => ({
  readers: readersOf(given, parent, given.options.gap_policy),
  compute: (_, [numbers = []]) =>
    numbers.map((number = Number.NaN, at) => {
      const change = number - (numbers[at - (given.options.lag ?? 1)] ?? Number.NaN);
      return Number.isNaN(change) ? undefined : { value: finiteOrNull(change) };
    }),
});
