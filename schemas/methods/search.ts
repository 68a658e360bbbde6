import { z } from "zod";
import { AggregationResults, Aggregations } from "../aggregations.js";
import { Count, Document, FieldName, Scalar, Version } from "../common.js";
import { FieldType } from "../fields.js";
import { Collapse, Facet, Highlight, Knn, Query, SortKey } from "../queries.js";
import { exampleDocuments, Fields, StoredDocument } from "./doc.js";
import { indexMethod, searchMethod } from "./method.js";
import { KeepAlive, Pit } from "./pit.js";

export interface Explanation {
  value: number;
  description: string;
  details: Explanation[];
}

const Explanation: z.ZodType<Explanation> = z
  .object({ value: z.number(), description: z.string(), details: z.array(z.lazy(() => Explanation)) })
  .meta({ id: "Explanation" });

const InnerHit = z.object({
  offset: Count.describe("Its position among the items."),
  outer_offsets: z.array(Count).optional().describe("The positions of the items that hold it, outermost first."),
  score: z.number(),
  doc: Document,
});

export const SortValues = z.array(Scalar.nullable());
export type SortValues = z.infer<typeof SortValues>;

export const Hit = StoredDocument.extend({
  score: z.number(),
  db: z.string().optional().describe("Unless the search named one index."),
  version: Version.optional(),
  highlight: z.record(z.string(), z.array(z.string())).optional(),
  sort: SortValues.optional().describe("Its value for each sort key, and a tie-breaker."),
  explanation: Explanation.optional(),
  inner_hits: z.record(z.string(), z.object({ total_hits: Count, hits: z.array(InnerHit) })).optional(),
});
export type Hit = z.infer<typeof Hit>;

export const FacetCount = z.object({ value: Scalar, count: Count, approximate: z.literal(true).optional() });
export type FacetCount = z.infer<typeof FacetCount>;

const query = Query.optional();
const timeout_ms = z.int().min(1).optional().describe("At most the daemon's own search_timeout_ms.");

export const searchMethods = {
  "search.query": searchMethod({
    summary: "Find documents, best first, and aggregate over all that match.",
    scheduling: "search",
    access: "read",
    params: {
      query,
      limit: Count.optional().describe("Default 10."),
      offset: Count.optional(),
      sort: z.array(SortKey).max(32).optional(),
      fields: Fields.optional(),
      highlight: Highlight.optional(),
      aggs: Aggregations.optional(),
      knn: Knn.optional(),
      track_total_hits: z.boolean().optional().describe("With false, total_hits is null and the search faster."),
      timeout_ms,
    },
    afterDb: {
      filter: query.describe("Limits hits, neighbours, aggregations and facets alike, and does not score."),
      post_filter: query.describe("Limits the hits only."),
      facets: z.array(Facet).optional(),
      search_after: SortValues.optional().describe("The sort of the last hit of the previous page."),
      collapse: Collapse.optional(),
      min_score: z.number().optional().describe("Limits hits, aggregations and facets alike."),
      explain: z.boolean().optional().describe("Gives each hit an explanation of its score."),
      version: z.boolean().optional().describe("Gives each hit its version."),
      pit: Pit.optional().describe("Searches this point in time, and takes no db."),
      keep_alive_ms: KeepAlive.optional(),
      absent_fields: z
        .array(z.strictObject({ name: FieldName, type: FieldType }))
        .max(1000)
        .optional()
        .describe("Fields to sort or aggregate by, which have no values where the indexes lack them."),
    },
    result: z.object({
      total_hits: Count.nullable(),
      hits: z.array(Hit),
      aggregations: AggregationResults.optional(),
      facets: z.record(z.string(), z.array(FacetCount)).optional().describe("By field, commonest first."),
      took_ms: Count,
    }),
    errors: [
      "INVALID_QUERY",
      "INVALID_AGGREGATION",
      "LIMIT_EXCEEDED",
      "TIMEOUT",
      "EMBEDDER_FAILED",
      "UNSUPPORTED",
      "CURSOR_EXPIRED",
    ],
    example: {
      params: { query: { type: "match", field: "title", value: "sea" } },
      result: { total_hits: 1, hits: [{ id: "b2", score: 0.9331132, doc: exampleDocuments[1] }], took_ms: 0 },
    },
  }),
  "search.count": searchMethod({
    summary: "Count the documents that match a query.",
    scheduling: "search",
    access: "read",
    params: { query },
    result: z.object({ count: Count }),
    errors: ["INVALID_QUERY", "LIMIT_EXCEEDED", "TIMEOUT", "UNSUPPORTED"],
    example: { params: { query: { type: "match", value: "tide" } }, result: { count: 2 } },
  }),
  "search.aggregate": searchMethod({
    summary: "Aggregate over the documents that match a query.",
    scheduling: "search",
    access: "read",
    params: { aggs: Aggregations, query, timeout_ms },
    result: z.object({ total_hits: Count, aggregations: AggregationResults, took_ms: Count }),
    errors: ["INVALID_QUERY", "INVALID_AGGREGATION", "LIMIT_EXCEEDED", "TIMEOUT", "UNSUPPORTED"],
    example: {
      params: { aggs: { years: { stats: { field: "year" } } } },
      result: {
        total_hits: 3,
        aggregations: { years: { count: 3, min: 1998, max: 2016, avg: 2006, sum: 6018 } },
        took_ms: 0,
      },
    },
  }),
  "search.suggest": indexMethod({
    summary: "Complete a word from those in a field, commonest first.",
    scheduling: "search",
    access: "read",
    params: { field: FieldName, prefix: z.string(), limit: Count.optional().describe("Default 10.") },
    result: z.object({ suggestions: z.array(z.object({ text: z.string(), doc_count: Count })) }),
    errors: ["INVALID_QUERY", "LIMIT_EXCEEDED", "TIMEOUT"],
    example: {
      params: { field: "title", prefix: "rea" },
      result: { suggestions: [{ text: "reading", doc_count: 1 }] },
    },
  }),
};
