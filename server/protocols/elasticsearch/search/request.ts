// A search's body, translated.

import type { Json, JsonObject } from "../../../../schemas/json.js";
import type { Query, ScoreFunction } from "../../../../schemas/queries.js";
import type { TranslatedAggregations } from "../aggregations/tree.js";
import { translateAggregations } from "../aggregations/tree.js";
import type { RestCall } from "../call.js";
import { illegalArgument, unsupported } from "../errors.js";
import { Options } from "../options.js";
import { EVERYTHING } from "../queries/context.js";
import { aliasFilterOf, QueryTranslator } from "../queries/translator.js";
import type { Target } from "../targets.js";
import { resolveTargets } from "../targets.js";
import type { Collapsing } from "./collapse.js";
import { readCollapse } from "./collapse.js";
import type { CoreSearch } from "./core.js";
import type { Fetch } from "./fetch.js";
import { readFetch } from "./fetch.js";
import type { Highlighting } from "./highlight.js";
import { readHighlight } from "./highlight.js";
import { Retrievers } from "./retrievers.js";
import { Sort } from "./sort.js";

export interface Search {
  targets: Target[];
  translator: QueryTranslator;
  /** It names no index and no point in time. */
  core: CoreSearch;
  sort: Sort;
  fetch: Fetch;
  highlighting: Highlighting | undefined;
  aggregations: TranslatedAggregations | undefined;
  collapsing: Collapsing | undefined;
  /** True counts every match, and a number that many. */
  trackedHits: boolean | number;
  terminateAfter: number | undefined;
  shows: { scores: boolean; version: boolean; sequence: boolean; tieBreaker: boolean };
}

/** The first entry that names an index decides its boost. */
async function withIndexBoosts(call: RestCall, query: Query | undefined, given: Json[]): Promise<Query | undefined> {
  if (given.length === 0) return query;
  const functions: ScoreFunction[] = [];
  for (const [expression, weight] of given.flatMap((each) => new Options(each, "indices_boost").rest())) {
    const dbs = (await resolveTargets(call, expression)).map(({ db }) => db);
    functions.push({ filter: { type: "by_db", cases: [{ dbs, query: EVERYTHING }] }, weight: Number(weight) });
  }
  return { type: "function_score", query, functions, score_mode: "first" };
}

function readTrackedHits(options: Options): boolean | number {
  if (!/^-?\d+$/.test(options.string("track_total_hits") ?? "")) return options.boolean("track_total_hits") ?? true;
  const count = options.number("track_total_hits") as number;
  if (count < -1) throw illegalArgument(`[track_total_hits] parameter must be positive or equals to -1, got ${count}`);
  return count !== -1 && count;
}

function checkLimits(targets: Target[], window: number, { fields }: Fetch): void {
  const docValues = fields.filter(({ kind }) => kind === "docvalue_fields").length;
  for (const { mapping } of targets) {
    mapping.settings.checkLimit("max_result_window", window, "Result window is too large, from + size");
    mapping.settings.checkLimit("max_docvalue_fields_search", docValues, "The number of docvalue_fields");
  }
}

/** A scroll and a point in time page by the core's tie-breaker, so their hits always have sort values there. */
export async function readSearch(
  call: RestCall,
  targets: Target[],
  body: JsonObject,
  paging?: "scroll" | "pit",
): Promise<Search> {
  const options = new Options(body, "search");
  options.ignore("stats");
  if (options.boolean("profile")) throw unsupported("[profile]");
  if (Object.keys(options.object("runtime_mappings") ?? {}).length > 0)
    throw unsupported("scripts, such as [runtime_mappings]");
  const translator = new QueryTranslator(call, targets);
  const [offset = 0, limit = 10] = [options.count("from"), options.count("size")];
  const isFused = options.has("retriever") || options.has("rank");
  const stray = ["sort", "collapse", "search_after"].find((key) => options.has(key)) ?? paging;
  if (isFused && stray) throw unsupported(`[${stray}] beside [retriever] or [rank]`);
  if (options.has("knn") && options.has("collapse") && options.inner("collapse").has("inner_hits"))
    throw unsupported("[knn] beside the inner hits of [collapse]");
  const retrieved = await new Retrievers(translator, offset + limit).read(options);
  const query = await withIndexBoosts(call, retrieved, options.list("indices_boost"));
  const postFilter = options.take("post_filter");
  const post_filter = await translator.translateAny(postFilter);
  const sort = await Sort.read(options.list("sort"), translator);
  const after = options.list("search_after");
  const highlight = options.object("highlight");
  const highlighting = highlight && (await readHighlight(highlight, translator));
  const aggs = options.object("aggs") ?? options.object("aggregations");
  const aggregations = aggs && (await translateAggregations(aggs, translator));
  const collapsing = options.has("collapse")
    ? readCollapse(options.take("collapse"), { query: options.take("query"), postFilter }, translator)
    : undefined;
  const fetch = readFetch(options);
  checkLimits(targets, offset + limit, fetch);

  const terminateAfter = options.count("terminate_after") || undefined;
  if (terminateAfter && (aggs || sort.isGiven)) throw unsupported("[terminate_after] beside a sort or aggregations");
  const trackedHits = readTrackedHits(options);
  const shows = {
    scores: (options.boolean("track_scores") ?? false) || sort.readsScores,
    version: options.boolean("version") ?? false,
    sequence: options.boolean("seq_no_primary_term") ?? false,
    tieBreaker: paging === "pit",
  };
  const timeout = options.duration("timeout") ?? 0;
  const core: CoreSearch = {
    query,
    post_filter,
    filter: await aliasFilterOf(call, targets),
    offset,
    limit: Math.min(limit, Math.max(0, (terminateAfter ?? Number.POSITIVE_INFINITY) - offset)),
    sort: sort.isGiven || paging || after.length > 0 ? sort.core : undefined,
    search_after: after.length > 0 ? sort.readAfter(after, paging === "pit") : undefined,
    highlight: highlighting?.core,
    aggs: aggregations?.core,
    collapse: collapsing && { field: collapsing.field.ref.name },
    min_score: options.number("min_score"),
    explain: options.boolean("explain"),
    version: shows.version || shows.sequence || undefined,
    track_total_hits: trackedHits !== false || terminateAfter !== undefined,
    timeout_ms: timeout > 0 ? timeout : undefined,
    absent_fields: translator.absentFields,
  };
  options.done();
  return {
    targets,
    translator,
    core,
    sort,
    fetch,
    highlighting,
    aggregations,
    collapsing,
    trackedHits,
    terminateAfter,
    shows,
  };
}
