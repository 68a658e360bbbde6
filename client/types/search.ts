import type { JsonObject } from "../../schemas/json.js";
import type { Params } from "../../schemas/methods/index.js";
import type { AggregationResults } from "../aggregations.js";
import type { Query } from "../queries.js";
import type { Entry } from "./documents.js";
import type { Knn } from "./knn.js";
import type { Highlight, SortKey } from "./queries.js";
import type { SchemaLiteral, Simplify } from "./schema.js";

export interface SearchRequest<S extends SchemaLiteral, Selected, Highlighted, Aggs, Tracked, Facets = undefined>
  extends Pick<Params<"search.query">, "limit" | "offset" | "timeout_ms"> {
  query?: Query<S>;
  /** Limits hits, neighbours, aggregations and facets alike, and does not score. */
  filter?: Query<S>;
  /** Limits the hits only. */
  post_filter?: Query<S>;
  facets?: Facets;
  sort?: readonly SortKey<S>[];
  /** The fields to return, unstored ones included. "*" is all of them. */
  fields?: readonly Selected[];
  highlight?: Highlight<Highlighted>;
  aggs?: Aggs;
  knn?: Knn<S>;
  /** With false, `total_hits` is null and the search faster. */
  track_total_hits?: Tracked;
}

export interface Hit<Doc = JsonObject, Highlighted extends string = string> extends Entry<Doc> {
  score: number;
  highlight?: { [Field in Highlighted]?: string[] };
}

export type SearchResult<Found = Hit, Aggregations = undefined, Total = number, Facets = undefined> = Simplify<
  { total_hits: Total; hits: Found[]; took_ms: number } & (undefined extends Aggregations
    ? { aggregations?: Aggregations }
    : { aggregations: Aggregations }) &
    (undefined extends Facets ? { facets?: Facets } : { facets: Facets })
>;

export interface AggregateRequest<S extends SchemaLiteral, Aggs>
  extends Pick<Params<"search.aggregate">, "timeout_ms"> {
  aggs: Aggs;
  query?: Query<S>;
}

export interface AggregateResult<S extends SchemaLiteral, Aggs> {
  total_hits: number;
  aggregations: AggregationResults<S, Aggs>;
  took_ms: number;
}

export interface ScanRequest<S extends SchemaLiteral, Selected> {
  query?: Query<S>;
  /** The fields to return, unstored ones included. "*" is all of them. */
  fields?: readonly Selected[];
  /** How many documents one call fetches. Default 1000. */
  pageSize?: number;
}
