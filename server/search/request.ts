// A whole search: from a request to its plan, and from the engine's result to the reply.
import type { Params, Result } from "../../schemas/methods/index.js";
import { filtered, scoringAtLeast } from "../engines/combine.js";
import { hitsIn } from "../engines/pages.js";
import type { QueryPlan, SearchPlan, SearchResult } from "../engines/plan.js";
import { limitExceeded } from "../settings/limits.js";
import { planAggregations } from "./aggregations/index.js";
import { explainerFor } from "./explanations.js";
import { planFacets } from "./facets.js";
import { requestedProjection } from "./fields.js";
import { planHighlight } from "./highlight/index.js";
import { type HitList, hitList, plainHitList } from "./hits.js";
import { planInnerHits } from "./inner-hits.js";
import { planPaging, type Searched } from "./paging.js";
import { planQuery } from "./queries/index.js";
import type { Reader } from "./reader.js";
import type { Scope } from "./scope.js";
import { planSort } from "./sort.js";

export type SearchReply = Omit<Result<"search.query">, "hits"> & { hits: HitList };

export interface PlannedSearch {
  plan: SearchPlan;
  /** The request's `filter`, which `plan.query` includes. */
  filter: QueryPlan;
  reply(result: SearchResult): Promise<SearchReply>;
}

/** Hits are copied when they are projected, and again when they are printed. */
const COPIES_OF_HITS = 2;
/** Their details are parsed as well. */
const COPIES_OF_DETAILED_HITS = 3;

export function checkWindow({ limits }: Scope, count: number, what: string): void {
  if (count <= limits.max_result_window) return;
  throw limitExceeded(
    limits,
    "max_result_window",
    `${what} is ${count}; search_after and doc.scan read any number of documents`,
    ["limit"],
  );
}

export function planSearch(
  scope: Scope,
  request: Params<"search.query">,
  reader: Reader,
  searched: Searched,
): PlannedSearch {
  const started = performance.now();
  const { limits } = scope;
  const { limit = 10, offset = 0, track_total_hits: countTotal = true, explain, version } = request;
  checkWindow(scope, offset + limit, "offset + limit");
  const query = planQuery(scope, request.query);
  const filter = planQuery(scope, request.filter, ["filter"]);
  const facets = request.facets && planFacets(scope, request.facets, reader);
  const postFilter = filtered(planQuery(scope, request.post_filter, ["post_filter"]), facets?.choices ?? []);
  const sort = request.sort?.length ? planSort(scope, request.sort, ["sort"]) : undefined;
  const { after, collapse } = planPaging(scope, request, sort, searched);
  const innerHits = planInnerHits(scope, request);
  const hasDetails = sort || innerHits || explain || version;
  const project = requestedProjection(scope, request.fields, ["fields"]);
  const highlight = request.highlight && planHighlight(scope, request.highlight, query, request.knn !== undefined);
  const aggs = request.aggs && planAggregations(scope, request.aggs, filter, reader);
  const aggregations = aggs?.plans ?? [];
  const timeoutMs = Math.min(request.timeout_ms ?? limits.search_timeout_ms, limits.search_timeout_ms);

  async function hitsFrom({ hits }: SearchResult): Promise<HitList> {
    reader.memory.spend(hits.length * (hasDetails ? COPIES_OF_DETAILED_HITS : COPIES_OF_HITS));
    const shown = project ? await project(hits) : hits;
    if (!hasDetails && !highlight && !searched.namesIndexes) return plainHitList(shown);
    return hitList(shown, {
      searched,
      highlights: highlight && (await highlight(hitsIn(hits), reader, started + timeoutMs)),
      sort,
      explain: explain ? explainerFor(scope) : undefined,
      innerHits,
    });
  }

  return {
    plan: {
      query: scoringAtLeast(filtered(query, [filter]), request.min_score),
      postFilter: postFilter.op === "all" ? undefined : postFilter,
      sort: sort?.plans ?? [],
      after,
      collapse,
      offset,
      limit,
      details: hasDetails ? { sort: sort !== undefined, version, explain, innerHits: innerHits?.plans } : undefined,
      countTotal,
      aggregations: facets ? [...aggregations, ...facets.plans] : aggregations,
      absent: scope.absent,
      maxBuckets: limits.max_buckets,
      timeoutMs,
    },
    filter,
    async reply(result) {
      return {
        total_hits: countTotal ? result.total : null,
        hits: await hitsFrom(result),
        aggregations: aggs && (await aggs.reply(result.aggregations)),
        facets: facets && (await facets.reply(result.aggregations.slice(aggregations.length))),
        took_ms: Math.round(performance.now() - started),
      } as SearchReply;
    },
  };
}
