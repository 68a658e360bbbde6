// A search with aggregations. The addon collects all but `top_hits`, which are a further search for each bucket, as are
// the hits under a post-filter.
import { type Found, type NativeView, toNativeJson } from "../../common/addon.js";
import { parseInPieces } from "../../common/json/parse.js";
import { type Grant, nativeShortage } from "../../memory/workspace.js";
import { anyOf, filtered, not, queryForHits } from "../combine.js";
import { intervalsOf } from "../intervals.js";
import type { AggregationPlan, AggregationResult, QueryPlan, SearchPlan, SearchResult, Value } from "../plan.js";

type BucketPlan = Extract<AggregationPlan, { children: unknown }>;

/** The memory that a result takes as objects, as a multiple of its JSON. The addon budgets with the same factor. */
const PARSED_SIZE_FACTOR = 4;

function hasTopHits(plans: AggregationPlan[]): boolean {
  return plans.some((plan) => plan.op === "top_hits" || ("children" in plan && hasTopHits(plan.children)));
}

/** The query that matches the documents of one bucket. */
function bucketQuery(plan: BucketPlan, key: Value): QueryPlan {
  if (plan.op === "filters") return plan.filters[Number(key)] as QueryPlan;
  const { slot, path } = plan;
  if (plan.op === "terms") {
    const term: QueryPlan = { op: "term", slot, path, value: key };
    return key === plan.missing ? anyOf([term, not({ op: "exists", slot, path })]) : term;
  }
  const { start, next } = intervalsOf(plan);
  const lower = { value: start(Number(key)), inclusive: true };
  return { op: "range", slot, path, lower, upper: { value: start(next(Number(key))), inclusive: false } };
}

/** One search with aggregations. It may make several native calls, all on one view and under one deadline. */
class AggregatingSearch {
  private readonly deadline: number;

  constructor(
    private readonly view: NativeView,
    private readonly plan: SearchPlan,
    /** How many more bytes of hits the reply may have. */
    private hitBytesLeft: number,
    private readonly memory: Grant,
  ) {
    this.deadline = performance.now() + plan.timeoutMs;
  }

  async run(): Promise<SearchResult> {
    const { aggregations: plans, postFilter, sort, offset, limit } = this.plan;
    const found = await this.collect(false).catch((error) => {
      const isPastBudget = this.memory.isLargest && nativeShortage(error) !== undefined;
      if (!isPastBudget) throw error;
      return this.collect(true);
    });
    const json = found.aggregations as Buffer;
    this.memory.spend(json.length * PARSED_SIZE_FACTOR);
    const aggregations = (await parseInPieces(json)) as AggregationResult[];
    await this.addTopHits(plans, aggregations, []);
    const { total, hits } = postFilter
      ? await this.search({ query: queryForHits(this.plan), sort, offset, limit })
      : found;
    return { total: total ?? null, hits, aggregations };
  }

  private collect(savesMemory: boolean): Promise<Found> {
    const { query, postFilter, sort, offset, limit, aggregations: plans, maxBuckets } = this.plan;
    // Several cores take more memory, which must not be the reason for an estimate or a refusal.
    const aggregations = { plans, maxBuckets, savesMemory, isParallel: !this.memory.isLargest };
    return this.search({ query, sort, offset, limit: postFilter ? 0 : limit, aggregations });
  }

  private async search(request: object): Promise<Found> {
    const json = toNativeJson({ ...request, countTotal: true, maxBytes: this.hitBytesLeft });
    const found = await this.view.search(json, this.deadline - performance.now(), this.memory.left);
    this.hitBytesLeft = Math.max(0, this.hitBytesLeft - found.hits.length);
    this.memory.spend(found.hits.length);
    return found;
  }

  /** `filters` select the bucket that holds these aggregations, with one query for each enclosing level. */
  private async addTopHits(
    plans: AggregationPlan[],
    results: AggregationResult[],
    filters: QueryPlan[],
  ): Promise<void> {
    for (const [position, plan] of plans.entries()) {
      const result = results[position] as AggregationResult;
      if (plan.op === "top_hits") {
        const { sort, offset, limit } = plan;
        const { total = 0, hits } = await this.search({
          query: filtered(this.plan.query, filters),
          sort,
          offset,
          limit,
        });
        result.top = { total, hits };
      } else if ("children" in plan && hasTopHits(plan.children)) {
        for (const { key, count, children = [] } of result.buckets ?? []) {
          if (count > 0) await this.addTopHits(plan.children, children, [...filters, bucketQuery(plan, key)]);
        }
      }
    }
  }
}

export async function searchWithAggregations(
  current: NativeView,
  plan: SearchPlan,
  maxBytes: number,
  memory: Grant,
): Promise<SearchResult> {
  const view = current.share();
  try {
    return await new AggregatingSearch(view, plan, maxBytes, memory).run();
  } finally {
    view.release();
  }
}
