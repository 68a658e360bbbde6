// Runs a search plan on the cluster. That can take several requests, which share one deadline.

import type { Grant } from "../../memory/workspace.js";
import { type Limits, limitExceeded } from "../../settings/limits.js";
import type { AggregationPlan } from "../aggregation-plan.js";
import { ALL, queryForHits } from "../combine.js";
import type { QueryPlan, SearchPlan, SearchResult, SortPlan } from "../plan.js";
import { ResultReader } from "./aggregation-results.js";
import { KEYS_PER_SHARD, translateAggregations } from "./aggregations.js";
import type { Cluster, Dsl } from "./cluster.js";
import { Collapsing } from "./collapse.js";
import { collationOrders, type Orders } from "./collation.js";
import { isClusterError } from "./failures.js";
import { type Hit, innerHitQueries, linesOf } from "./hits.js";
import type { Layout } from "./mapping.js";
import { columnsOf } from "./mapping.js";
import type { Pit } from "./point-in-time.js";
import { searchPit } from "./point-in-time.js";
import { translateQuery } from "./queries.js";
import { type SearchReply, search } from "./search.js";
import { Sort } from "./sort.js";

export interface SearchedIndex {
  cluster: Cluster;
  index: string | string[];
  /** Searched in the place of `index`. */
  pit?: Pit;
  layout: Layout;
  limits: Limits;
}

interface Answer {
  reply: SearchReply;
  aggregations: SearchResult["aggregations"];
  lacksKeys: boolean;
}

/** At least the documents that a sort is for. With a level, it is for their items. */
interface Sorted {
  query: QueryPlan;
  level?: string;
}

/** The sort keys of every `top_hits`. */
function* sortsIn(plans: AggregationPlan[], sorted: Sorted): Generator<[SortPlan[], Sorted]> {
  for (const plan of plans) {
    if (plan.op === "top_hits") yield [plan.sort, sorted];
    else if (plan.op === "global") yield* sortsIn(plan.children, { query: plan.query });
    else if (plan.op === "nested" || plan.op === "reverse_nested")
      yield* sortsIn(plan.children, { ...sorted, level: plan.level });
    else if ("children" in plan) yield* sortsIn(plan.children, sorted);
  }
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

  async run(): Promise<SearchResult> {
    const { offset, limit, collapse, details } = this.plan;
    const { layout, limits } = this.searched;
    const orders = await this.collate();
    const sort = new Sort(limit > 0 ? this.plan.sort : [], layout, orders);
    const bySort = this.plan.sort.length === 1 && this.plan.sort[0] === collapse?.key ? sort : undefined;
    const collapsing =
      collapse && limit > 0 ? new Collapsing(collapse, offset + limit, layout.columns, bySort) : undefined;
    const page =
      limit > 0
        ? { ...this.request(sort, []), ...(collapsing?.page ?? { from: offset, size: limit }) }
        : { ...this.matches([]), size: 0 };
    const { reply, aggregations } = await this.answer(page, orders);
    const found = collapsing ? await this.readOn(collapsing, reply.hits.hits, sort) : reply.hits.hits;
    const hits = linesOf(found, sort, details, layout);
    if (hits.length > limits.max_reply_bytes) {
      throw limitExceeded(limits, "max_reply_bytes", "These hits do not fit in one reply; ask for fewer", ["limit"]);
    }
    return { total: reply.hits.total?.value ?? null, hits, aggregations };
  }

  private async collate(): Promise<Orders> {
    const { plan, memory } = this;
    const ordersFor = (sort: SortPlan[], sorted: Sorted, after: unknown[] = []): Promise<Orders> =>
      collationOrders(sort, after, (aggs) => this.aggregateOver(sorted, aggs), memory);
    const hits = { query: queryForHits(plan) };
    const orders = plan.limit > 0 ? [...(await ordersFor(plan.sort, hits, plan.after?.values))] : [];
    for (const [sort, sorted] of sortsIn(plan.aggregations, { query: plan.query }))
      orders.push(...(await ordersFor(sort, sorted)));
    return new Map(orders);
  }

  private async aggregateOver({ query, level }: Sorted, inner: Dsl): Promise<unknown> {
    const aggs = level ? { items: { nested: { path: level }, aggs: inner } } : inner;
    const { aggregations } = await this.send({ query: this.translate(query), size: 0, aggs });
    return level ? aggregations?.items : aggregations;
  }

  /** The part of a request that says what matches. `exclusions` limit only the hits. */
  private matches(exclusions: Dsl[]): Dsl {
    const { query, postFilter, details = {} } = this.plan;
    const should = innerHitQueries(details, this.searched.layout);
    const hasPostFilter = postFilter || should.length + exclusions.length > 0;
    const post_filter = { bool: { filter: this.translate(postFilter ?? ALL), should, must_not: exclusions } };
    return { query: this.translate(query), ...(hasPostFilter && { post_filter }) };
  }

  private request(sort: Sort, exclusions: Dsl[]): Dsl {
    const { after, details } = this.plan;
    return {
      ...this.matches(exclusions),
      sort: sort.dsl,
      track_scores: this.plan.sort.length > 0,
      search_after: after && sort.encode(after),
      version: details?.version,
      explain: details?.explain,
    };
  }

  /** If a `terms` aggregation may be wrong because shards returned too few keys, retries with a larger `shard_size`. */
  private async answer(page: Dsl, orders: Orders): Promise<Answer> {
    const first = await this.answerOnce(page, orders, KEYS_PER_SHARD.first);
    if (!first.lacksKeys) return first;
    // If the cluster has no memory for that, the first result stands, and says that it is approximate.
    return this.answerOnce(page, orders, KEYS_PER_SHARD.second).catch((error) =>
      isClusterError(error, "circuit_breaking_exception") ? first : Promise.reject(error),
    );
  }

  private async answerOnce(page: Dsl, orders: Orders, keysPerShard: number): Promise<Answer> {
    const { aggregations: plans, countTotal } = this.plan;
    const translation = { ...this.searched.layout, orders, keysPerShard };
    const reply = await this.send({
      ...page,
      track_total_hits: countTotal,
      aggs: translateAggregations(plans, translation),
    });
    const reader = new ResultReader(translation);
    const aggregations = await reader.readAll(plans, reply.aggregations ?? {});
    return { reply, aggregations, lacksKeys: reader.lacksKeys };
  }

  private async readOn(collapsing: Collapsing, firstPage: Hit[], sort: Sort): Promise<Hit[]> {
    for (let page = firstPage; ; ) {
      const isLast = page.length < collapsing.page.size;
      collapsing.add(page);
      if (isLast || collapsing.isFull) return collapsing.hits.slice(this.plan.offset);
      const next = { ...collapsing.page, search_after: collapsing.after(page.at(-1) as Hit), track_total_hits: false };
      page = (await this.send({ ...this.request(sort, collapsing.exclusions), ...next })).hits.hits;
    }
  }

  private translate(query: QueryPlan): Dsl {
    return translateQuery(query, this.searched.layout);
  }

  private send(body: Dsl): Promise<SearchReply> {
    const { cluster, index, pit } = this.searched;
    const options = { timeoutMs: this.deadline - performance.now(), memory: this.memory };
    return pit ? searchPit(cluster, pit, body, options) : search(cluster, index, body, options);
  }
}

function withAbsentFields(layout: Layout, { absent }: SearchPlan): Layout {
  if (!absent) return layout;
  const columns = columnsOf(absent);
  return {
    ...layout,
    columns: new Map([...columns, ...layout.columns]),
    partial: new Set([...columns.keys(), ...(layout.partial ?? [])]),
  };
}

export async function runPlan(searched: SearchedIndex, plan: SearchPlan, memory: Grant): Promise<SearchResult> {
  const result = await new PlanRun(
    { ...searched, layout: withAbsentFields(searched.layout, plan) },
    plan,
    memory,
  ).run();
  memory.spend(result.hits.length);
  return result;
}
