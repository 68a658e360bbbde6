import type { Fusion } from "../vector-store.js";

/** What an engine knows a document by. Keys rise in the order of writes. */
export type DocumentKey = number | string;

export interface Scored<Key extends DocumentKey = number> {
  key: Key;
  score: number;
}

const RANK_CONSTANT = 60;

/** Ties go to the earlier write, as in a text search. */
export function bestFirst<Key extends DocumentKey>(a: Scored<Key>, b: Scored<Key>): number {
  return b.score - a.score || (a.key < b.key ? -1 : Number(a.key > b.key));
}

/** What a place in one ranking adds to a fused score, before its weight. */
type Worth = (score: number, position: number) => number;

/** Doubled, so that equal weights give the usual reciprocal rank fusion. */
const byRank: Worth = (_, position) => 2 / (RANK_CONSTANT + position + 1);

/** Scales scores to lie from 0 to 1. */
function byScore(worst: number = 0, best: number = 0): Worth {
  return (score) => (best > worst ? (score - worst) / (best - worst) : 1);
}

/**
 * Joins the two rankings of a hybrid search. A neighbour gains from `matches` only down to `depth`, so that the order does
 * not depend on how many of them a page needed.
 */
export function fuse<Key extends DocumentKey>(
  neighbours: Scored<Key>[],
  matches: Scored<Key>[],
  depth: number,
  { by, weight }: Fusion,
): Scored<Key>[] {
  // A document that the text does not match has the score 0. One that is no neighbour is at best as near as the last.
  const ofMatch = by === "rank" ? byRank : byScore(0, matches[0]?.score);
  const ofNeighbour = by === "rank" ? byRank : byScore(neighbours.at(-1)?.score, neighbours[0]?.score);
  const scores = new Map(neighbours.map(({ key, score }, position) => [key, weight * ofNeighbour(score, position)]));
  for (const [position, { key, score }] of matches.entries()) {
    if (position < depth || !scores.has(key))
      scores.set(key, (scores.get(key) ?? 0) + (1 - weight) * ofMatch(score, position));
  }
  return Array.from(scores, ([key, score]) => ({ key, score })).sort(bestFirst);
}
