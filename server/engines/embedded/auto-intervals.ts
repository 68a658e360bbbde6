// Chooses the intervals of an `auto_date_histogram`, as Elasticsearch does.
import type { DateUnit } from "../../../schemas/aggregations.js";
import { shouldYield, yieldToEventLoop } from "../../common/event-loop.js";
import type { AggregationPlan } from "../aggregation-plan.js";
import { intervalsOf, UNIT_LETTERS } from "../intervals.js";

type AutoPlan = AggregationPlan & { op: "auto_date_histogram" };

interface Unit {
  name: DateUnit;
  /** In milliseconds, and no less than the longest. */
  length: number;
  /** How many of the unit one bucket may span. */
  multiples: number[];
}

const DAY = 86_400_000;

const UNITS: Unit[] = [
  { name: "second", length: 1000, multiples: [1, 5, 10, 30] },
  { name: "minute", length: 60_000, multiples: [1, 5, 10, 30] },
  { name: "hour", length: 3_600_000, multiples: [1, 3, 12] },
  { name: "day", length: DAY, multiples: [1, 7] },
  { name: "month", length: 31 * DAY, multiples: [1, 3] },
  { name: "year", length: 366 * DAY, multiples: [1, 5, 10, 20, 50, 100] },
];

async function startsOf({ slot, zone }: AutoPlan, { name, length }: Unit, min: number, max: number): Promise<number[]> {
  const interval = name === "second" ? length : name;
  const { keyOf, next } = intervalsOf({ op: "date_histogram", slot, zone, interval, offset: 0 });
  const starts: number[] = [];
  for (let start = keyOf(min); start <= max; start = next(start)) {
    starts.push(start);
    if (shouldYield()) await yieldToEventLoop();
  }
  return starts;
}

/** The finest intervals that span the dates in at most the plan's number of buckets. The first starts at the first unit. */
export async function chooseIntervals(
  plan: AutoPlan,
  min: number,
  max: number,
): Promise<{ interval: string; edges: number[] }> {
  for (const unit of UNITS.slice(UNITS.findIndex(({ name }) => name === plan.minimumUnit))) {
    const greatest = unit.multiples.at(-1) as number;
    const isLast = unit.name === "year";
    // A change of the clocks can add an interval, so this only rules out units that are far too fine.
    if (!isLast && (max - min) / unit.length > 1.1 * plan.buckets * greatest + 2) continue;
    const starts = await startsOf(plan, unit, min, max);
    const fitting = unit.multiples.find((multiple) => Math.ceil(starts.length / multiple) <= plan.buckets);
    if (fitting === undefined && !isLast) continue;
    const multiple = fitting ?? Math.ceil(starts.length / plan.buckets / greatest) * greatest;
    return { interval: `${multiple}${UNIT_LETTERS[unit.name]}`, edges: starts.filter((_, at) => at % multiple === 0) };
  }
  throw new Error("Years always fit.");
}
