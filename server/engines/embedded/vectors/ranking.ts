/** A scored document, keyed by the sequence number of the write that added it. */
export interface Scored {
  key: number;
  score: number;
}

const FUSION_CONSTANT = 60;

/** Ties go to the earlier write, as in a text search. */
export const bestFirst = (a: Scored, b: Scored): number => b.score - a.score || a.key - b.key;

export function keysOf(ranking: Scored[]): Float64Array {
  return new Float64Array(ranking.map(({ key }) => key));
}

/**
 * Reciprocal rank fusion. A neighbour gains from `textRanking` only down to `depth`,
 * so that the order does not depend on how much of `textRanking` a page needed.
 */
export function fuse(neighbours: Scored[], textRanking: Float64Array, depth: number): Scored[] {
  const reciprocalRank = (position: number): number => 1 / (FUSION_CONSTANT + position + 1);
  const scores = new Map(neighbours.map(({ key }, position) => [key, reciprocalRank(position)]));
  textRanking.forEach((key, position) => {
    const vectorScore = scores.get(key);
    if (vectorScore === undefined || position < depth) scores.set(key, (vectorScore ?? 0) + reciprocalRank(position));
  });
  return Array.from(scores, ([key, score]) => ({ key, score })).sort(bestFirst);
}

/** The keys that `others` lacks. Both are in ascending order. */
export function without(keys: Float64Array, others: Float64Array): Float64Array {
  let at = 0;
  return keys.filter((key) => {
    while (at < others.length && (others[at] as number) < key) at++;
    return others[at] !== key;
  });
}
