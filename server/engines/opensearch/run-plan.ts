// Runs a search plan on the cluster. That can take several requests, which share one deadline.
import type { Grant } from "../../memory/workspace.js";
import { type Limits, limitExceeded } from "../../settings/limits.js";
import { queryForHits } from "../combine.js";
import type { SearchPlan, SearchResult } from "../plan.js";
import { ResultReader } from "./aggregation-results.js";
import { KEYS_PER_SHARD, translateAggregations } from "./aggregations.js";
import type { Cluster, Dsl } from "./cluster.js";
import { collationRanks } from "./collation.js";
import { isClusterError } from "./failures.js";
import { linesOf, translateSort } from "./hits.js";
import type { Columns } from "./mapping.js";
import { translateQuery } from "./queries.js";
import { type SearchReply, search } from "./search.js";

export interface SearchedIndex {
  cluster: Cluster;
  index: string;
  columns: Columns;
  limits: Limits;
}

class PlanRun {
  private readonly deadline: number;

  constructor(
    private readonly searched: SearchedIndex,
    private readonly plan: SearchPlan,
    private readonly memory: Grant,
  ) {
    this.deadline = performance.now() + plan.timeoutMs;
  }

  /** If a `terms` aggregation may be wrong because shards returned too few keys, retries with a larger `shard_size`. */
  async run(): Promise<SearchResult> {
    const page = this.plan.limit > 0 ? await this.page() : {};
    const first = await this.searchOnce(page, KEYS_PER_SHARD.first);
    if (!first.lacksKeys) return first.result;
    // If the cluster has no memory for that, the first result stands, and says that it is approximate.
    const second = await this.searchOnce(page, KEYS_PER_SHARD.second).catch((error) =>
      isClusterError(error, "circuit_breaking_exception") ? first : Promise.reject(error),
    );
    return second.result;
  }

  /** The part of the request that chooses the hits. */
  private async page(): Promise<Dsl> {
    const { plan, memory } = this;
    const { columns } = this.searched;
    const aggregate = (aggs: Dsl): Promise<SearchReply> =>
      this.send({ query: translateQuery(queryForHits(plan), columns), size: 0, aggs });
    return {
      from: plan.offset,
      ...translateSort(plan.sort, columns, await collationRanks(plan.sort, aggregate, memory)),
    };
  }

  private async searchOnce(page: Dsl, keysPerShard: number): Promise<{ result: SearchResult; lacksKeys: boolean }> {
    const { plan } = this;
    const { columns, limits } = this.searched;
    const translation = { columns, keysPerShard };
    const reply = await this.send({
      query: translateQuery(plan.query, columns),
      post_filter: plan.postFilter && translateQuery(plan.postFilter, columns),
      size: plan.limit,
      ...page,
      track_total_hits: plan.countTotal,
      aggs: translateAggregations(plan.aggregations, translation),
    });
    const hits = linesOf(reply.hits.hits);
    if (hits.length > limits.max_reply_bytes) {
      throw limitExceeded(limits, "max_reply_bytes", "These hits do not fit in one reply; ask for fewer", ["limit"]);
    }
    const reader = new ResultReader(translation);
    const aggregations = await reader.readAll(plan.aggregations, reply.aggregations ?? {});
    return { result: { total: reply.hits.total?.value ?? null, hits, aggregations }, lacksKeys: reader.lacksKeys };
  }

  private send(body: Dsl): Promise<SearchReply> {
    const { cluster, index } = this.searched;
    return search(cluster, index, body, { timeoutMs: this.deadline - performance.now(), memory: this.memory });
  }
}

export async function runPlan(searched: SearchedIndex, plan: SearchPlan, memory: Grant): Promise<SearchResult> {
  const result = await new PlanRun(searched, plan, memory).run();
  memory.spend(result.hits.length);
  return result;
}
