// Aggregates one field over a search.
import type { Aggregations } from "../../schemas/aggregations.js";
import type { Scalar } from "../../schemas/common.js";
import type { FieldType } from "../../schemas/fields.js";
import { formatCount, plural, roundEdge, roundInterval } from "../../schemas/figures.js";
import type { Query } from "../../schemas/queries.js";
import { formatNumber, formatTime } from "../format.js";
import { call } from "../rpc.js";

export interface SummaryRequest {
  db: string;
  query: Query | undefined;
  field: string;
  /** A path inside a json field has none. */
  type: FieldType | undefined;
  nestedPath: string | undefined;
}

export interface Metric {
  name: string;
  text: string;
  approximate?: boolean;
}

export interface Bar {
  label: string;
  count: number;
  /** Where its interval starts, in a histogram or a time line. */
  start: number;
}

export interface Summary {
  field: string;
  kind: "number" | "date" | "keyword";
  documents: number;
  metrics: Metric[];
  caption: string;
  /** Empty if the field has no values. */
  bars: Bar[];
  approximate?: boolean;
}

type Estimate = { approximate?: true };
type Stat = "count" | "min" | "max" | "avg" | "sum" | "sum_of_squares" | "variance" | "std_deviation";

/** The replies, by the names that the requests below give them. A metric is null only where `count` is 0. */
interface Results {
  stats: Record<Stat, number> & Estimate;
  median: { values: { "50.0": number } } & Estimate;
  count: { value: number };
  distinct: { value: number } & Estimate;
  bars: { buckets: { key: Scalar; key_as_string?: string; doc_count: number }[]; interval?: string } & Estimate;
}

type Aggregate = (aggs: Aggregations) => Promise<Results & { documents: number }>;
type Figures = Omit<Summary, "field" | "kind">;

const MAX_BARS = 40;
const TOP_VALUES = 20;
const TIME_UNITS: Record<string, string> = { s: "second", m: "minute", h: "hour", d: "day", M: "month", y: "year" };
const STAT_NAMES: [Stat, string][] = [
  ["min", "Minimum"],
  ["max", "Maximum"],
  ["avg", "Mean"],
  ["std_deviation", "Standard deviation"],
  ["variance", "Variance"],
  ["sum", "Sum"],
];

const noValues = (documents: number): Figures => ({ documents, metrics: [], caption: "", bars: [] });

function aggregateOver({ db, query, nestedPath: path }: SummaryRequest, signal: AbortSignal): Aggregate {
  return async (wanted) => {
    const aggs = path === undefined ? wanted : { items: { nested: { path }, aggs: wanted } };
    const { aggregations, total_hits } = await call("search.aggregate", { db, query, aggs }, signal);
    const results = (path === undefined ? aggregations : aggregations.items) as unknown as Results;
    return { ...results, documents: total_hits };
  };
}

/** 1, 2 or 5 times a power of ten, and not so narrow that doubles cannot tell its edges apart. */
function intervalFor({ min, max, count }: Results["stats"], isWhole: boolean): number {
  const bars = Math.min(MAX_BARS, Math.max(10, 2 * Math.sqrt(count)));
  const least = Math.max(max / bars - min / bars || 1, Math.max(-min, max) * 1e-12, isWhole ? 1 : 1e-300);
  return roundInterval(least);
}

async function numberFigures(field: string, aggregate: Aggregate): Promise<Figures> {
  const { stats, median, documents } = await aggregate({
    stats: { extended_stats: { field } },
    median: { percentiles: { field, percents: [50] } },
  });
  if (stats.count === 0) return noValues(documents);
  const isWhole = [stats.min, stats.max, stats.sum, stats.sum_of_squares].every(Number.isInteger);
  const interval = intervalFor(stats, isWhole);
  const { bars } = await aggregate({ bars: { histogram: { field, interval } } });
  const labelOf = (start: number): string =>
    isWhole && interval === 1
      ? String(start)
      : `${roundEdge(start)} to ${roundEdge(start + interval - (isWhole ? 1 : 0))}`;
  return {
    documents,
    metrics: [
      { name: "Values", text: formatCount(stats.count) },
      { name: "Median", text: formatNumber(Number(median.values["50.0"])), approximate: median.approximate },
      ...STAT_NAMES.map(([stat, name]) => ({
        name,
        text: formatNumber(Number(stats[stat])),
        approximate: stats.approximate,
      })),
    ],
    caption: `Histogram, in intervals of ${interval}`,
    bars: bars.buckets.map(({ key, doc_count }) => ({
      start: Number(key),
      label: labelOf(Number(key)),
      count: doc_count,
    })),
  };
}

async function dateFigures(field: string, aggregate: Aggregate): Promise<Figures> {
  const { stats, bars, documents } = await aggregate({
    stats: { extended_stats: { field } },
    bars: { auto_date_histogram: { field, buckets: 2 * MAX_BARS } },
  });
  if (stats.count === 0) return noValues(documents);
  const [, length = "1", unit = ""] = /^(\d+)(\w)$/.exec(bars.interval ?? "") ?? [];
  return {
    documents,
    metrics: [
      { name: "Values", text: formatCount(stats.count) },
      { name: "Earliest", text: formatTime(stats.min) },
      { name: "Latest", text: formatTime(stats.max) },
      { name: "Mean", text: formatTime(stats.avg), approximate: stats.approximate },
    ],
    caption: `Time line in UTC, in intervals of ${plural(Number(length), TIME_UNITS[unit] ?? unit)}`,
    bars: bars.buckets.map(({ key, doc_count }) => ({
      start: Number(key),
      label: formatTime(Number(key)),
      count: doc_count,
    })),
  };
}

async function keywordFigures(field: string, aggregate: Aggregate): Promise<Figures> {
  const { count, distinct, bars, documents } = await aggregate({
    count: { value_count: { field } },
    distinct: { cardinality: { field } },
    bars: { terms: { field, size: TOP_VALUES } },
  });
  return {
    documents,
    metrics: [
      { name: "Values", text: formatCount(count.value) },
      { name: "Distinct values", text: formatCount(distinct.value), approximate: distinct.approximate },
    ],
    caption: "The commonest values",
    bars: bars.buckets.map(({ key, key_as_string, doc_count }, start) => ({
      start,
      label: key_as_string ?? String(key),
      count: doc_count,
    })),
    approximate: bars.approximate,
  };
}

async function kindOf({ field, type }: SummaryRequest, aggregate: Aggregate): Promise<Summary["kind"]> {
  if (type === "date") return "date";
  if (type !== undefined) return ["u64", "i64", "f64"].includes(type) ? "number" : "keyword";
  const { bars } = await aggregate({ bars: { terms: { field, size: 1 } } });
  return typeof bars.buckets[0]?.key === "number" ? "number" : "keyword";
}

export async function loadSummary(request: SummaryRequest, signal: AbortSignal): Promise<Summary> {
  const aggregate = aggregateOver(request, signal);
  const kind = await kindOf(request, aggregate);
  const figures = { number: numberFigures, date: dateFigures, keyword: keywordFigures }[kind];
  return { field: request.field, kind, ...(await figures(request.field, aggregate)) };
}
