// A whole search: from a request to its plan, and from the engine's result to the reply.
import type { Params, Result } from "../../schemas/methods/index.js";
import { hitsIn } from "../engines/pages.js";
import type { SearchPlan, SearchResult } from "../engines/plan.js";
import { limitExceeded } from "../settings/limits.js";
import { planAggregations } from "./aggregations/index.js";
import { requestedProjection } from "./fields.js";
import { planHighlight } from "./highlight/index.js";
import { type HitList, hitList } from "./hits.js";
import { planQuery } from "./queries/index.js";
import type { Reader } from "./reader.js";
import type { Scope } from "./scope.js";
import { planSort } from "./sort.js";

export type SearchReply = Omit<Result<"search.query">, "hits"> & { hits: HitList };

export interface PlannedSearch {
  plan: SearchPlan;
  reply(result: SearchResult): Promise<SearchReply>;
}

/** Hits are copied when they are projected, and again when they are printed. */
const COPIES_OF_HITS = 2;

export function checkWindow({ limits }: Scope, count: number, what: string): void {
  if (count <= limits.max_result_window) return;
  throw limitExceeded(limits, "max_result_window", `${what} is ${count}; doc.scan reads any number of documents`, [
    "limit",
  ]);
}

export function planSearch(scope: Scope, request: Params<"search.query">, reader: Reader): PlannedSearch {
  const started = performance.now();
  const { limits } = scope;
  const { limit = 10, offset = 0, track_total_hits: countTotal = true } = request;
  checkWindow(scope, offset + limit, "offset + limit");
  const query = planQuery(scope, request.query);
  const sort = request.sort ? planSort(scope, request.sort, ["sort"]) : [];
  const project = requestedProjection(scope, request.fields, ["fields"]);
  const highlight = request.highlight && planHighlight(scope, request.highlight, query, request.knn !== undefined);
  const aggs = request.aggs && planAggregations(scope, request.aggs, reader);
  const timeoutMs = Math.min(request.timeout_ms ?? limits.search_timeout_ms, limits.search_timeout_ms);
  return {
    plan: {
      query,
      sort,
      offset,
      limit,
      countTotal,
      aggregations: aggs?.plans ?? [],
      maxBuckets: limits.max_buckets,
      timeoutMs,
    },
    async reply(result) {
      reader.memory.spend(result.hits.length * COPIES_OF_HITS);
      const shown = project ? await project(result.hits) : result.hits;
      const highlights = highlight && (await highlight(hitsIn(result.hits), reader, started + timeoutMs));
      return {
        total_hits: countTotal ? result.total : null,
        hits: hitList(shown, highlights),
        aggregations: aggs && (await aggs.reply(result.aggregations)),
        took_ms: Math.round(performance.now() - started),
      } as SearchReply;
    },
  };
}
