// Makes a search's hits, total and aggregations from its neighbours, the same way on both engines.
import { anyOf, queryForHits } from "../combine.js";
import { hitLines, hitsIn } from "../pages.js";
import type { QueryPlan, SearchPlan, SearchResult } from "../plan.js";
import type { KnnPlan } from "../vector-store.js";
import { type DocumentKey, fuse, type Scored } from "./ranking.js";

/** How many of the top text matches take part in a fusion. */
const FUSION_DEPTH = 1000;

/** An index, as one search sees it. */
export interface KeyedDocuments<Key extends DocumentKey> {
  /** The top matches, best first. */
  ranking(query: QueryPlan, limit: number): Promise<Scored<Key>[]>;
  /** Filters a ranking, and keeps its order. */
  keepPassing(query: QueryPlan, ranking: Scored<Key>[]): Promise<Scored<Key>[]>;
  /** As lines in the format of `SearchResult.hits`. */
  hits(ranking: Scored<Key>[]): Promise<Buffer>;
  ids(ranking: Scored<Key>[]): Promise<string[]>;
  /** Matches the documents with these ids, each with its score, and with a score of 0 all that `others` matches. */
  withScores(scores: [id: string, score: number][], others: QueryPlan): QueryPlan;
  search(plan: SearchPlan): Promise<SearchResult>;
}

export const withIds = (values: string[]): QueryPlan => ({ op: "ids", values });

/** The engine does the sort, with each score replaced by a positive one of the same order. The true scores are restored. */
async function sorted<Key extends DocumentKey>(
  documents: KeyedDocuments<Key>,
  ranking: Scored<Key>[],
  plan: SearchPlan,
): Promise<SearchResult> {
  const ids = await documents.ids(ranking);
  const scores = ranking.map(({ score }) => Math.fround(score));
  const standIns = new Map(scores.map((score, position) => [score, scores.length - position]));
  const query = documents.withScores(
    ids.map((id, position) => [id, standIns.get(scores[position] as number) as number]),
    plan.query,
  );
  const result = await documents.search({ ...plan, query });
  const scoreOf = new Map(ids.map((id, position) => [id, ranking[position]?.score]));
  const hits = hitsIn(result.hits).map((hit) => ({ ...hit, score: scoreOf.get(hit.id) ?? 0 }));
  return { ...result, hits: hitLines(hits) };
}

/** `plan.query` is the text query of a hybrid search, and `none` in a pure vector search. */
export async function answer<Key extends DocumentKey>(
  documents: KeyedDocuments<Key>,
  findNeighbours: Promise<Scored<Key>[]>,
  { k, fusion, minScore = Number.NEGATIVE_INFINITY }: KnnPlan,
  plan: SearchPlan,
): Promise<SearchResult> {
  const end = plan.offset + plan.limit;
  const isSorted = plan.sort.length > 0 || plan.collapse !== undefined || plan.details !== undefined;
  const depth = Math.max(FUSION_DEPTH, k);
  const wanted = isSorted ? depth : Math.max(depth, end);
  const [neighbours, matches] = await Promise.all([
    findNeighbours.then((all) => all.filter(({ score }) => Math.fround(score) >= Math.fround(minScore))),
    fusion && documents.ranking(queryForHits(plan), wanted),
  ]);
  const fused = fusion && matches ? fuse(neighbours, matches, depth, fusion) : neighbours;
  if (isSorted) return sorted(documents, fused, plan);

  const countAndAggregate = async (): Promise<SearchResult> => {
    const query = anyOf([withIds(await documents.ids(neighbours)), plan.query]);
    return documents.search({ ...plan, query, offset: 0, limit: 0 });
  };
  const ranking = plan.postFilter ? await documents.keepPassing(plan.postFilter, fused) : fused;
  const isWhole = !matches || matches.length < wanted;
  const needsAggregating = plan.aggregations.length > 0 || (plan.countTotal && !isWhole);
  const [hits, found] = await Promise.all([
    documents.hits(ranking.slice(plan.offset, end)),
    needsAggregating ? countAndAggregate() : undefined,
  ]);
  return { total: plan.countTotal ? ranking.length : null, aggregations: [], ...found, hits };
}
