import type { JsonObject } from "../../schemas/json.js";
import type { Params } from "../../schemas/methods/index.js";
import type { Explanation, SortValues } from "../../schemas/methods/search.js";
import type { AggregationResults } from "../aggregations.js";
import type { Query } from "../queries.js";
import type { ScalarField } from "./aggregation-options.js";
import type { Entry, StoredDocument, StoredItem } from "./documents.js";
import type { Knn } from "./knn.js";
import type { Highlight, SortKey } from "./queries.js";
import type { Names, SchemaLiteral, Simplify } from "./schema.js";

export interface SearchRequest<
  S extends SchemaLiteral,
  Selected,
  Highlighted,
  Aggs,
  Tracked,
  Facets = undefined,
  Versioned = false,
> extends Pick<Params<"search.query">, "limit" | "offset" | "timeout_ms" | "min_score" | "explain"> {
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
  /** The `sort` of the last hit of the previous page. */
  search_after?: Readonly<SortValues>;
  /** Keeps only the best `size` hits with each value of a field. Default 1. */
  collapse?: { field: ScalarField<S>; size?: number };
  /** Gives each hit its version. */
  version?: Versioned;
}

/** `limit` is the size of each page. */
export interface PagesRequest<S extends SchemaLiteral, Selected, Highlighted, Versioned>
  extends Omit<
    SearchRequest<S, Selected, Highlighted, never, never, never, Versioned>,
    "offset" | "aggs" | "facets" | "knn" | "track_total_hits"
  > {
  sort: readonly SortKey<S>[];
}

/** The items of a nested field that matched, best first. */
export interface InnerHits<Item = JsonObject> {
  total_hits: number;
  /** `offset` is an item's position in its list, and `outer_offsets` those of the items that hold it. */
  hits: { offset: number; outer_offsets?: number[]; score: number; doc: Item }[];
}

/** By the nested query's path, or by the `name` that it gave. */
type InnerHitsOf<S extends SchemaLiteral> = { [Path in Names<S, "nested", "any">]?: InnerHits<StoredItem<S, Path>> } & {
  [name: string]: InnerHits<unknown> | undefined;
};

export interface Hit<Doc = JsonObject, Highlighted extends string = string> extends Entry<Doc> {
  score: number;
  highlight?: { [Field in Highlighted]?: string[] };
  /** Its index, unless the search named only that one. */
  db?: string;
  version?: number;
  /** With a sort: its value for each key, and a tie-breaker. */
  sort?: SortValues;
  explanation?: Explanation;
}

/** A hit, with what its schema and its request add. */
export type HitOf<S extends SchemaLiteral, Selected, Highlighted extends string, Versioned> = Hit<
  StoredDocument<S, Selected>,
  Highlighted
> & { inner_hits?: InnerHitsOf<S> } & (Versioned extends true ? { version: number } : unknown);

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
