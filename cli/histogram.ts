import type { Aggregation } from "../schemas/aggregations.js";
import { roundEdge, roundInterval } from "../schemas/figures.js";
import type { Bucket } from "./terminal/buckets.js";

export interface Histogram {
  aggregation: Aggregation;
  label(bucket: Bucket): string;
}

const BARS = 12;
const DAY_MS = 86_400_000;

/** About a dozen bars, each 1, 2 or 5 times a power of ten wide. */
export function numberHistogram(field: string, min: number, max: number, whole: boolean): Histogram {
  // Far from zero, doubles cannot tell the edges of narrower bars apart.
  const rough = Math.max(max / BARS - min / BARS, Math.abs(max) * 1e-12, whole ? 1 : 1e-300);
  const interval = roundInterval(rough);
  return {
    aggregation: { histogram: { field, interval } },
    label({ key }: Bucket): string {
      const from = roundEdge(Number(key));
      if (min === max) return String(min);
      if (!whole) return `${from} to ${roundEdge(from + interval)}`;
      return interval === 1 ? String(from) : `${from} to ${from + interval - 1}`;
    },
  };
}

/** Each calendar interval, its rough length in ms, and how many characters of an ISO date label it. */
const CALENDAR = [
  ["minute", 60_000, 16],
  ["hour", 3_600_000, 16],
  ["day", DAY_MS, 10],
  ["week", 7 * DAY_MS, 10],
  ["month", 30 * DAY_MS, 7],
  ["year", 365 * DAY_MS, 4],
] as const;

export function dateHistogram(field: string, min: number, max: number): Histogram {
  const unit = CALENDAR.find(([, length]) => (max - min) / length <= 2.5 * BARS);
  if (unit) {
    const [calendar_interval, , labelLength] = unit;
    return {
      aggregation: { date_histogram: { field, calendar_interval } },
      label: ({ key }) => new Date(Number(key)).toISOString().slice(0, labelLength).replace("T", " "),
    };
  }
  // The calendar has no unit above a year, so decades and centuries are ranges.
  const first = new Date(min).getUTCFullYear();
  const last = new Date(max).getUTCFullYear();
  const step = [5, 10, 20, 50, 100, 200, 500].find((years) => (last - first) / years <= BARS) ?? 1000;
  const startOf = (year: number): string | undefined =>
    year < 1 || year > 9999 ? undefined : `${String(year).padStart(4, "0")}-01-01`;
  const ranges = [];
  for (let year = first - (first % step); year <= last; year += step) {
    ranges.push({ key: `${year} to ${year + step - 1}`, from: startOf(year), to: startOf(year + step) });
  }
  return { aggregation: { date_range: { field, ranges } }, label: ({ key }) => String(key) };
}
