// The options that a URL may give in the place of a body's.

import type { JsonObject } from "../../../../schemas/json.js";
import type { Options } from "../options.js";
import { readSourceFilter, type SourceFilter } from "./fetch.js";

export const SOURCE_PARAMS = ["_source", "_source_includes", "_source_excludes", "_source_exclude_vectors"];
export const QUERY_PARAMS = ["q", "df", "default_operator", "analyzer", "analyze_wildcard", "lenient"];

const SAME_IN_BODY = [
  "from",
  "size",
  "explain",
  "version",
  "seq_no_primary_term",
  "track_scores",
  "track_total_hits",
  "terminate_after",
  "timeout",
  "min_score",
];

/** These tune a search over many shards. Scores always come from the statistics of all the indexes. */
// biome-ignore format: a list of names
export const TUNING_PARAMS = [
  "preference", "routing", "request_cache", "search_type", "batched_reduce_size", "max_concurrent_shard_requests",
  "pre_filter_shard_size", "allow_partial_search_results", "ccs_minimize_roundtrips", "stats",
];

export const REPLY_PARAMS = ["typed_keys", "rest_total_hits_as_int"];

export const SEARCH_PARAMS = [
  ...SOURCE_PARAMS,
  ...QUERY_PARAMS,
  ...SAME_IN_BODY,
  ...TUNING_PARAMS,
  ...REPLY_PARAMS,
  "sort",
  "stored_fields",
  "docvalue_fields",
  "scroll",
];

export function queryInUrl(params: Options): JsonObject {
  if (!params.has("q")) return {};
  const [query, default_field, ...others] = QUERY_PARAMS.map((key) => params.take(key) ?? null);
  const rest = Object.fromEntries(others.map((value, at) => [QUERY_PARAMS[at + 2], value]));
  return { query: { query_string: { query, default_field, ...rest } } };
}

export function fetchInUrl(params: Options): JsonObject {
  const [source = [], includes = [], excludes = []] = SOURCE_PARAMS.map((key) => params.names(key));
  const isFlag = source.length === 1 && (source[0] === "true" || source[0] === "false");
  const exclude_vectors = params.boolean("_source_exclude_vectors") ?? false;
  const filter = { includes: includes.length > 0 || isFlag ? includes : source, excludes, exclude_vectors };
  const isGiven = source.length + includes.length + excludes.length > 0 || exclude_vectors;
  return {
    ...(isGiven && { _source: source[0] === "false" ? false : filter }),
    ...(params.has("stored_fields") && { stored_fields: params.names("stored_fields") }),
    ...(params.has("docvalue_fields") && { docvalue_fields: params.names("docvalue_fields") }),
  };
}

/** It is undefined if the URL says nothing of it. */
export function sourceFilterInUrl(params: Options): SourceFilter | false | undefined {
  const { _source } = fetchInUrl(params);
  return _source === undefined ? undefined : readSourceFilter(_source);
}

export function withUrlOptions(body: JsonObject | undefined, params: Options): JsonObject {
  if (Object.keys(params.given).length === 0) return body ?? {};
  params.choice("search_type", ["query_then_fetch", "dfs_query_then_fetch"]);
  const sort = params.names("sort").map((key) => {
    const [, field = key, order] = /^(.*):(asc|desc)$/s.exec(key) ?? [];
    return order ? { [field]: order } : field;
  });
  const same = SAME_IN_BODY.filter((key) => params.has(key)).map((key) => [key, params.take(key)]);
  return {
    ...body,
    ...Object.fromEntries(same),
    ...queryInUrl(params),
    ...fetchInUrl(params),
    ...(sort.length > 0 && { sort }),
  };
}
