// An index on the cluster, as one vector search sees it.
import type { Grant } from "../../memory/workspace.js";
import { anyOf, filtered, MAX_SCORE } from "../combine.js";
import { hitLines, hitsIn } from "../pages.js";
import type { QueryPlan, SearchPlan, SearchResult } from "../plan.js";
import type { FunctionPlan } from "../score-functions.js";
import { type KeyedDocuments, withIds } from "../vectors/answer.js";
import type { Scored } from "../vectors/ranking.js";
import type { Dsl } from "./cluster.js";
import { type Hit, scoreOf } from "./hits.js";
import { translateQuery } from "./queries.js";
import { runPlan, type SearchedIndex } from "./run-plan.js";
import { type SearchReply, search } from "./search.js";
import { writeOrderAt } from "./sort.js";

/** The width of each of the two numbers that start a key. The document's id follows them. */
const DIGITS = 16;

const idIn = ({ key }: Scored<string>): string => key.slice(2 * DIGITS);

export class ClusterDocuments implements KeyedDocuments<string> {
  private readonly deadline: number;
  /** By id. A document that is replaced between two requests keeps its key, and so is one hit. */
  private readonly keys = new Map<string, string>();

  constructor(
    private readonly searched: SearchedIndex,
    private readonly plan: SearchPlan,
    private readonly memory: Grant,
  ) {
    this.deadline = performance.now() + plan.timeoutMs;
  }

  translate(query: QueryPlan): Dsl {
    return translateQuery(query, this.searched.layout);
  }

  send(body: Dsl, isUnscored?: boolean): Promise<SearchReply> {
    const { cluster, index } = this.searched;
    return search(cluster, index, body, { timeoutMs: this.timeLeft(), memory: this.memory, isUnscored });
  }

  /** The best `size` hits of a request, without their documents. `keyOf` takes them. */
  async best(body: Dsl, size: number, isUnscored?: boolean): Promise<Hit[]> {
    const sort = ["_score", ...writeOrderAt(undefined)];
    return (await this.send({ ...body, size, sort, _source: false, track_total_hits: false }, isUnscored)).hits.hits;
  }

  keyOf({ _id, sort: [, ...writeOrder] }: Hit): string {
    const key = this.keys.get(_id) ?? writeOrder.map((number) => String(number).padStart(DIGITS, "0")).join("") + _id;
    this.keys.set(_id, key);
    return key;
  }

  async ranking(query: QueryPlan, limit: number): Promise<Scored<string>[]> {
    const hits = await this.best({ query: this.translate(query) }, limit);
    return hits.map((hit) => ({ key: this.keyOf(hit), score: scoreOf(hit.sort[0]) }));
  }

  async keepPassing(query: QueryPlan, ranking: Scored<string>[]): Promise<Scored<string>[]> {
    const among = filtered(withIds(ranking.map(idIn)), [query]);
    const passing = new Set((await this.ranking(among, ranking.length)).map(({ key }) => key));
    return ranking.filter(({ key }) => passing.has(key));
  }

  async hits(ranking: Scored<string>[]): Promise<Buffer> {
    if (ranking.length === 0) return hitLines([]);
    const page = { query: withIds(ranking.map(idIn)), postFilter: undefined, offset: 0, limit: ranking.length };
    const { hits } = await this.search({ ...this.plan, ...page, countTotal: false, aggregations: [] });
    const byId = new Map(hitsIn(hits).map((hit) => [hit.id, hit]));
    return hitLines(
      ranking.flatMap((scored) => {
        const hit = byId.get(idIn(scored));
        return hit ? { ...hit, score: Math.max(-MAX_SCORE, Math.min(scored.score, MAX_SCORE)) } : [];
      }),
    );
  }

  async ids(ranking: Scored<string>[]): Promise<string[]> {
    return ranking.map(idIn);
  }

  /** As functions, since the cluster takes only 1,024 clauses. */
  withScores(scores: [id: string, score: number][], others: QueryPlan): QueryPlan {
    const weighing = (filter: QueryPlan, weight: number): FunctionPlan => ({ kind: "weight", filter, weight });
    return {
      op: "function_score",
      query: anyOf([withIds(scores.map(([id]) => id)), others]),
      functions: [...scores.map(([id, score]) => weighing(withIds([id]), score)), weighing({ op: "all" }, 0)],
      scoreMode: "first",
      boostMode: "replace",
      maxBoost: MAX_SCORE,
    };
  }

  search(plan: SearchPlan): Promise<SearchResult> {
    return runPlan(this.searched, { ...plan, timeoutMs: this.timeLeft() }, this.memory);
  }

  private timeLeft(): number {
    return this.deadline - performance.now();
  }
}
