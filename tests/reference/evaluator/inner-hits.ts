import type { NestedQuery } from "../../../schemas/queries.js";
import { testFor } from "./queries.js";
import { itemsAt, type Row } from "./rows.js";
import { nearScore, scorerFor } from "./scores.js";

const offsetsOf = (row: Row): number[] => (row.parent ? [...offsetsOf(row.parent), row.offset as number] : []);

/** For a document, the items that a nested query matches: best first, and then in their own order. */
export function innerHitsFor(rows: Row[], { path, query, inner_hits: { from = 0, size = 3 } = {} }: NestedQuery) {
  const items = itemsAt(path, rows);
  const matches = testFor(query, items);
  const score = scorerFor(items, query);
  return (row: Row) => {
    const found = itemsAt(path, [row]).filter(matches);
    const hits = found
      .sort((a, b) => Math.fround(score(b)) - Math.fround(score(a)))
      .slice(from, from + size)
      .map((item) => ({
        offset: item.offset,
        outer_offsets: item.parent === row ? undefined : offsetsOf(item).slice(0, -1),
        score: nearScore(score(item)),
        doc: item.source,
      }));
    return { total_hits: found.length, hits };
  };
}
