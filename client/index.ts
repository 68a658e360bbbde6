export type { Json, JsonObject } from "../schemas/json.js";
export type { Alias, AliasAction } from "../schemas/methods/alias.js";
export type { IndexInfo } from "../schemas/methods/db.js";
export type { MethodName, Params, Result } from "../schemas/methods/index.js";
export type { Explanation, SortValues } from "../schemas/methods/search.js";
export { AddAllError, type AddAllOptions, type AddAllResult } from "./add-all.js";
export { agg } from "./agg.js";
export type { Aggregation, AggregationResults, Aggregations } from "./aggregations.js";
export type { CallOptions } from "./calls.js";
export {
  type Client,
  type ConnectOptions,
  type CreateIndexOptions,
  connect,
  type DeleteIndexOptions,
  defineSchema,
  type EnsureIndexOptions,
} from "./client.js";
export { isSockdexError, type Reason, SockdexError } from "./errors.js";
export type { Index } from "./index-handle.js";
export { type Query, q } from "./queries.js";
export type { Indexes } from "./searcher.js";
export type { Entry, NewDocument, Patch, StoredDocument, VersionedEntry } from "./types/documents.js";
export type { Facet, FacetCount } from "./types/facets.js";
export type { Knn } from "./types/knn.js";
export type { SchemaFor } from "./types/observed.js";
export type { SortKey } from "./types/queries.js";
export type { SchemaLiteral } from "./types/schema.js";
export type { ScoreFunction } from "./types/score-functions.js";
export type { Hit, InnerHits, SearchResult } from "./types/search.js";
export type {
  AddOptions,
  BulkOperation,
  BulkResult,
  ConditionalWriteOptions,
  UpdateOptions,
  WriteOptions,
} from "./types/writes.js";
