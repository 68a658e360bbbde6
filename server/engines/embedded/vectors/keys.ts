// The embedded engine's key for a document is the sequence number of the write that added it.
import type { Scored } from "../../vectors/ranking.js";

export function keysOf(ranking: Scored[]): Float64Array {
  return new Float64Array(ranking.map(({ key }) => key));
}

/** Reads the addon's `[key, score, key, score, ...]`. */
export function scoredIn(pairs: Float64Array): Scored[] {
  return Array.from({ length: pairs.length / 2 }, (_, at) => ({
    key: pairs[2 * at] as number,
    score: pairs[2 * at + 1] as number,
  }));
}

/** The keys that `others` lacks. Both are in ascending order. */
export function without(keys: Float64Array, others: Float64Array): Float64Array {
  let at = 0;
  return keys.filter((key) => {
    while (at < others.length && (others[at] as number) < key) at++;
    return others[at] !== key;
  });
}
