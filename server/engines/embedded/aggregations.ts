// A search with aggregations. The addon collects most in one pass. `top_hits` and `auto_date_histogram` take a further
// search for each bucket that holds them, as do the hits under a post-filter.
import { type Found, type NativeView, toNativeJson } from "../../common/addon.js";
import { parseInPieces } from "../../common/json/parse.js";
import { type Grant, nativeShortage } from "../../memory/workspace.js";
import type { AggregationPlan, AggregationResult, Bucket } from "../aggregation-plan.js";
import { queryForHits } from "../combine.js";
import type { SearchPlan, SearchResult } from "../plan.js";
import { chooseIntervals } from "./auto-intervals.js";
import { documentsOf, type Selection } from "./bucket-documents.js";

/** The memory that a result takes as objects, as a multiple of its JSON. The addon budgets with the same factor. */
const PARSED_SIZE_FACTOR = 4;
const NO_HITS = { sort: [], offset: 0, limit: 0 };

function needsFurtherSearch(plan: AggregationPlan): boolean {
  if (plan.op === "top_hits" || plan.op === "auto_date_histogram") return true;
  return "children" in plan && plan.children.some(needsFurtherSearch);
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
    const { query, aggregations: plans, postFilter, sort, after, collapse, offset, limit, details } = this.plan;
    const page = { sort, after, collapse, offset, limit, details };
    const { found, aggregations } = await this.aggregate({ query, ...(postFilter ? NO_HITS : page) }, plans);
    await this.complete(plans, aggregations, { query });
    const { total, hits } = postFilter ? await this.search({ query: queryForHits(this.plan), ...page }) : found;
    return { total: total ?? null, hits, aggregations };
  }

  private async aggregate(
    request: object,
    plans: object[],
  ): Promise<{ found: Found; aggregations: AggregationResult[] }> {
    const { memory } = this;
    const collect = (savesMemory: boolean): Promise<Found> => {
      // Several cores take more memory, which must not be the reason for an estimate or a refusal.
      const aggregations = { plans, maxBuckets: this.plan.maxBuckets, savesMemory, isParallel: !memory.isLargest };
      return this.search({ ...request, aggregations });
    };
    const found = await collect(false).catch((error) => {
      const isPastBudget = memory.isLargest && nativeShortage(error) !== undefined;
      if (!isPastBudget) throw error;
      return collect(true);
    });
    const json = found.aggregations as Buffer;
    memory.spend(json.length * PARSED_SIZE_FACTOR);
    return { found, aggregations: (await parseInPieces(json)) as AggregationResult[] };
  }

  private async search(request: object): Promise<Found> {
    const json = toNativeJson({ ...request, countTotal: true, maxBytes: this.hitBytesLeft });
    const found = await this.view.search(json, this.deadline - performance.now(), this.memory.left);
    this.hitBytesLeft = Math.max(0, this.hitBytesLeft - found.hits.length);
    this.memory.spend(found.hits.length);
    return found;
  }

  /** Makes the further searches for the aggregations of one bucket. */
  private async complete(plans: AggregationPlan[], results: AggregationResult[], documents: Selection): Promise<void> {
    for (const [position, plan] of plans.entries()) {
      const result = results[position] as AggregationResult;
      if (plan.op === "top_hits") {
        const { sort, offset, limit } = plan;
        const { total = 0, hits } = await this.search({ ...documents, sort, offset, limit, details: { sort: true } });
        result.top = { total, hits };
      }
      if (plan.op === "auto_date_histogram") Object.assign(result, await this.fillIntervals(plan, result, documents));
      if (!("children" in plan && plan.children.some(needsFurtherSearch))) continue;
      const { buckets = [] } = result;
      for (const [at, { key, count, children = [] }] of buckets.entries()) {
        if (count > 0)
          await this.complete(plan.children, children, documentsOf(plan, documents, key, buckets[at + 1]?.key));
      }
    }
  }

  /** The first pass has found the first date and the last. */
  private async fillIntervals(
    plan: AggregationPlan & { op: "auto_date_histogram" },
    { min, max }: AggregationResult,
    documents: Selection,
  ): Promise<AggregationResult> {
    if (typeof min !== "number" || typeof max !== "number") return {};
    const { interval, edges } = await chooseIntervals(plan, min, max);
    const { aggregations } = await this.aggregate({ ...documents, ...NO_HITS }, [{ ...plan, op: "date_edges", edges }]);
    const { buckets = [], emptyChildren } = aggregations[0] as AggregationResult;
    const found = new Map(buckets.map((bucket) => [bucket.key, bucket]));
    const bucketAt = (key: number): Bucket => found.get(key) ?? { key, count: 0, children: emptyChildren ?? undefined };
    return { interval, buckets: edges.map(bucketAt) };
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
