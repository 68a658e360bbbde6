import type { Client, Result } from "../client/index.js";
import type { Aggregations } from "../schemas/aggregations.js";
import type { Schema } from "../schemas/fields.js";
import { nestedPathOf } from "../schemas/nested.js";
import type { Query } from "../schemas/queries.js";
import { dateHistogram, type Histogram, numberHistogram } from "./histogram.js";
import { searchedSchema } from "./searched-schema.js";
import type { Buckets } from "./terminal/buckets.js";

export type Kind = "number" | "date" | "keyword";

/** The results of `metricAggregations`. */
export interface Metrics {
  stats?: Record<"count" | "min" | "max" | "avg" | "sum" | "sum_of_squares" | "std_deviation", number | null>;
  percentiles?: { values: Record<string, number | null>; approximate?: true };
  /** A copy of the 50th percentile, present only when that is exact. */
  median?: { value: number };
  count?: { value: number };
  distinct?: { value: number; approximate?: true };
}

export interface Results extends Metrics {
  values?: Buckets;
  groups?: Buckets<Metrics>;
  histogram?: Buckets;
}

export interface Summary {
  kind: Kind;
  /** The reply of search.aggregate. For a field of a nested one, `total_hits` counts the items. */
  found: { total_hits: number; aggregations: Results };
  histogram: Histogram | undefined;
}

function metricAggregations(field: string, kind: Kind): Aggregations {
  if (kind === "keyword") return { count: { value_count: { field } }, distinct: { cardinality: { field } } };
  if (kind === "date") return { stats: { stats: { field } } };
  return { stats: { extended_stats: { field } }, percentiles: { percentiles: { field, percents: [50] } } };
}

function histogramFor(field: string, kind: Kind, { stats }: Metrics): Histogram | undefined {
  if (!stats || stats.min === null || stats.max === null) return undefined;
  if (kind === "date") return dateHistogram(field, stats.min, stats.max);
  return numberHistogram(
    field,
    stats.min,
    stats.max,
    [stats.min, stats.max, stats.sum, stats.sum_of_squares].every(Number.isInteger),
  );
}

type Aggregate = (aggs: Aggregations, query?: Query) => Promise<Result<"search.aggregate">>;

/** With the `path` of a nested field, the aggregations run over its items. */
function aggregateOver(client: Client, db: string, path: string | undefined): Aggregate {
  return async (aggs, query) => {
    if (path === undefined) return client.call("search.aggregate", { db, query, aggs });
    const found = await client.call("search.aggregate", { db, query, aggs: { items: { nested: { path }, aggs } } });
    const { doc_count, ...aggregations } = found.aggregations.items ?? {};
    return { ...found, total_hits: doc_count as number, aggregations: aggregations as typeof found.aggregations };
  };
}

async function kindOf({ fields }: Schema, field: string, aggregate: Aggregate): Promise<Kind> {
  const type = fields.find(({ name }) => name === field)?.type;
  if (type === "f64" || type === "i64" || type === "u64") return "number";
  if (type !== undefined) return type === "date" ? "date" : "keyword";
  // A path inside a json field has no declared type, so look at a value. For an unknown field this call fails, and the
  // daemon suggests the nearest name.
  const { aggregations } = await aggregate({ top: { terms: { field, size: 1 } } });
  return typeof (aggregations.top as unknown as Buckets).buckets[0]?.key === "number" ? "number" : "keyword";
}

function addMedian(metrics: Metrics): void {
  const value = metrics.percentiles?.values["50.0"];
  if (typeof value === "number" && !metrics.percentiles?.approximate) metrics.median = { value };
}

/** Computes a field's metrics over the matching documents, and for each of the `size` commonest values of `by`. */
export async function summarise(
  client: Client,
  db: string,
  field: string,
  { query, by, size }: { query?: Query; by?: string; size: number },
): Promise<Summary> {
  const schema = await searchedSchema(client, db);
  const aggregate = aggregateOver(client, db, nestedPathOf(schema, field));
  const kind = await kindOf(schema, field, aggregate);
  const alsoByGroup = (aggs: Aggregations): Aggregations =>
    by === undefined ? aggs : { ...aggs, groups: { terms: { field: by, size }, aggs } };

  const values: Aggregations = kind === "keyword" ? { values: { terms: { field, size } } } : {};
  const found = await aggregate({ ...alsoByGroup(metricAggregations(field, kind)), ...values }, query);
  const results = found.aggregations as Results;

  // The bars' width follows from the range, so they take a second call.
  const histogram = histogramFor(field, kind, results);
  if (histogram) Object.assign(results, (await aggregate({ histogram: histogram.aggregation }, query)).aggregations);

  for (const metrics of [results, ...(results.groups?.buckets ?? [])]) addMedian(metrics);
  return { kind, found: { ...found, aggregations: results }, histogram };
}
