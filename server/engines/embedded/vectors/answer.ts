// Makes a search's hits, total and aggregations from its neighbours.
import { anyOf, bool, queryForHits } from "../../combine.js";
import { hitLines, hitsIn } from "../../pages.js";
import type { QueryPlan, SearchPlan, SearchResult } from "../../plan.js";
import type { KnnPlan } from "../../vector-store.js";
import type { Documents } from "./documents.js";
import { fuse, keysOf, type Scored } from "./ranking.js";

/** A neighbour's rank in the text search adds to its fused score only within this many top hits. */
const FUSION_DEPTH = 1000;

const withIds = (values: string[]): QueryPlan => ({ op: "ids", values });

/** Tantivy does the sort, with each score replaced by a boost that has the same order. The true scores are restored. */
async function sorted(documents: Documents, ranking: Scored[], plan: SearchPlan): Promise<SearchResult> {
  const ids = await documents.ids(keysOf(ranking));
  const scores = ranking.map(({ score }) => Math.fround(score));
  const standIns = new Map(scores.map((score, position) => [score, scores.length - position]));
  const ranked = ids.map((id, position): QueryPlan => {
    return { op: "boost", query: withIds([id]), factor: standIns.get(scores[position] as number) as number };
  });
  const result = await documents.search({ ...plan, query: anyOf([...ranked, bool({ filter: [plan.query] })]) });
  const scoreOf = new Map(ids.map((id, position) => [id, ranking[position]?.score]));
  const hits = hitsIn(result.hits).map((hit) => ({ ...hit, score: scoreOf.get(hit.id) ?? 0 }));
  return { ...result, hits: hitLines(hits) };
}

async function countAndAggregate(documents: Documents, neighbours: Scored[], plan: SearchPlan): Promise<SearchResult> {
  const query = anyOf([withIds(await documents.ids(keysOf(neighbours))), plan.query]);
  return documents.search({ ...plan, query, offset: 0, limit: 0 });
}

/** `plan.query` is the text query of a hybrid search, and `none` in a pure vector search. */
export async function answer(
  documents: Documents,
  findNeighbours: Promise<Scored[]>,
  { k, hybrid, minScore = Number.NEGATIVE_INFINITY }: KnnPlan,
  plan: SearchPlan,
): Promise<SearchResult> {
  const end = plan.offset + plan.limit;
  const isSorted = plan.sort.length > 0 || plan.collapse !== undefined || plan.details !== undefined;
  const depth = Math.max(FUSION_DEPTH, k);
  const wanted = isSorted ? depth : Math.max(depth, end);
  const [neighbours, textRanking] = await Promise.all([
    findNeighbours.then((all) => all.filter(({ score }) => Math.fround(score) >= Math.fround(minScore))),
    hybrid && documents.ranking(queryForHits(plan), wanted),
  ]);
  const fused = textRanking ? fuse(neighbours, textRanking, depth) : neighbours;
  if (isSorted) return sorted(documents, fused, plan);

  const ranking = plan.postFilter ? await documents.keepPassing(plan.postFilter, fused) : fused;
  const isWhole = !textRanking || textRanking.length < wanted;
  const needsAggregating = plan.aggregations.length > 0 || (plan.countTotal && !isWhole);
  const [hits, found] = await Promise.all([
    documents.hits(ranking.slice(plan.offset, end)),
    needsAggregating ? countAndAggregate(documents, neighbours, plan) : undefined,
  ]);
  return { total: plan.countTotal ? ranking.length : null, aggregations: [], ...found, hits };
}
