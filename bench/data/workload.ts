// What every peer is given: documents to load, and requests whose right answers are known.
import type { Aggregation } from "../../schemas/aggregations.js";

export type Row = Record<string, string | number>;

export interface Dataset<Item extends Row = Row> {
  fields: Record<string, "text" | "str" | "u64" | "f64" | "date">;
  count: number;
  rows(): Iterable<Item>;
}

export const QUERY_KINDS = ["term", "or", "and", "phrase", "prefix", "fuzzy", "filtered"] as const;
export type QueryKind = (typeof QUERY_KINDS)[number];

export const AGGREGATION_KINDS = [
  "stats",
  "extended_stats",
  "terms",
  "terms_by_sum",
  "date_histogram",
  "daily_avg",
  "percentiles",
  "cardinality",
] as const;
export type AggregationKind = (typeof AGGREGATION_KINDS)[number];

export const TOP = 10;

/** A filtered query keeps the entries whose `length` lies in this range, ends included. */
export const LENGTH_FILTER = { gte: 200, lte: 600 };

/** The numbers and keys in a reply that every peer must agree on. */
export type Answer = (number | string)[];

/** The top ten in `body`, with their documents. */
export interface Search {
  kind: QueryKind;
  /** Lower-case words with a space between them. */
  text: string;
  total: boolean;
  expected: Answer;
}

export interface Aggregate {
  kind: AggregationKind;
  /** In Elasticsearch's JSON, under the name `result`. */
  aggs: { result: Aggregation };
  expected: Answer;
}

export type Request = Search | Aggregate;

export function searchAnswer(hits: number, total: number | null | undefined): Answer {
  return typeof total === "number" ? [hits, total] : [hits];
}

/** The name under which a request's times are grouped, which is a row of the report. */
export function groupOf(request: Pick<Search, "kind" | "total"> | Pick<Aggregate, "kind">): string {
  return "total" in request && request.total ? `${request.kind}, with total` : request.kind;
}

export function* batchesOf(rows: Iterable<Row>, size: number): Generator<Row[]> {
  let batch: Row[] = [];
  for (const row of rows) {
    batch.push(row);
    if (batch.length < size) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}
