import type { Client, Result } from "../client/index.js";
import type { Aggregations } from "../schemas/aggregations.js";
import type { Query } from "../schemas/queries.js";
import { dateHistogram, type Histogram, numberHistogram } from "./histogram.js";
import type { Buckets } from "./terminal/buckets.js";

export type Kind = "number" | "date" | "label";

/** The daemon's replies to `measures`. */
export interface Measures {
  stats?: Record<"count" | "min" | "max" | "avg" | "sum" | "sum_of_squares" | "std_deviation", number | null>;
  percentiles?: { values: Record<string, number | null>; approximate?: true };
  /** The 50th percentile again, where it is exact. */
  median?: { value: number };
  count?: { value: number };
  distinct?: { value: number; approximate?: true };
}

export interface Results extends Measures {
  values?: Buckets;
  groups?: Buckets<Measures>;
  histogram?: Buckets;
}

export interface Summary {
  kind: Kind;
  /** The reply of search.aggregate. */
  found: { total_hits: number; aggregations: Results };
  histogram: Histogram | undefined;
}

function measures(field: string, kind: Kind): Aggregations {
  if (kind === "label") return { count: { value_count: { field } }, distinct: { cardinality: { field } } };
  if (kind === "date") return { stats: { stats: { field } } };
  return { stats: { extended_stats: { field } }, percentiles: { percentiles: { field, percents: [50] } } };
}

function histogramFor(field: string, kind: Kind, { stats }: Measures): Histogram | undefined {
  if (!stats || stats.min === null || stats.max === null) return undefined;
  if (kind === "date") return dateHistogram(field, stats.min, stats.max);
  return numberHistogram(
    field,
    stats.min,
    stats.max,
    [stats.min, stats.max, stats.sum, stats.sum_of_squares].every(Number.isInteger),
  );
}

async function kindOf(client: Client, db: string, field: string): Promise<Kind> {
  const { fields } = await client.call("schema.get", { db });
  const type = fields.find(({ name }) => name === field)?.type;
  if (type === "f64" || type === "i64" || type === "u64") return "number";
  if (type !== undefined) return type === "date" ? "date" : "label";
  // A path inside a json field has no type of its own. A name that is simply wrong fails here, with the nearest one.
  const { aggregations } = await client.call("search.aggregate", { db, aggs: { top: { terms: { field, size: 1 } } } });
  return typeof (aggregations.top as unknown as Buckets).buckets[0]?.key === "number" ? "number" : "label";
}

function addMedian(measured: Measures): void {
  const value = measured.percentiles?.values["50.0"];
  if (typeof value === "number" && !measured.percentiles?.approximate) measured.median = { value };
}

/** Measures a field over the documents that match, and for the `size` commonest values of `by`. */
export async function summarise(
  client: Client,
  db: string,
  field: string,
  { query, by, size }: { query?: Query; by?: string; size: number },
): Promise<Summary> {
  const kind = await kindOf(client, db, field);
  const aggregate = (aggs: Aggregations): Promise<Result<"search.aggregate">> =>
    client.call("search.aggregate", { db, query, aggs });
  const alsoByGroup = (aggs: Aggregations): Aggregations =>
    by === undefined ? aggs : { ...aggs, groups: { terms: { field: by, size }, aggs } };

  const values: Aggregations = kind === "label" ? { values: { terms: { field, size } } } : {};
  const found = await aggregate({ ...alsoByGroup(measures(field, kind)), ...values });
  const results = found.aggregations as Results;

  // The bars' width follows from the range, so they take a second call.
  const histogram = histogramFor(field, kind, results);
  if (histogram) Object.assign(results, (await aggregate({ histogram: histogram.aggregation })).aggregations);

  for (const measured of [results, ...(results.groups?.buckets ?? [])]) addMedian(measured);
  return { kind, found: { ...found, aggregations: results }, histogram };
}
