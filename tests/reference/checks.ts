// Checks that several files make of a corpus.
import fc from "fast-check";
import { expect } from "vitest";
import type { Explanation } from "../../schemas/methods/search.js";
import type { Query, SortKey } from "../../schemas/queries.js";
import type { Corpus } from "./corpus.js";
import { matching } from "./evaluator/queries.js";
import { nearScore, scorerFor } from "./evaluator/scores.js";
import { shownSortValue, sorted } from "./evaluator/sorting.js";
import { expectSame } from "./property.js";

export const EVERY_HIT = { limit: 10_000, fields: [] };

/** Scoring and counting take different roads through the engine, so both are checked. Gives the count. */
export async function expectMatches({ index, rows }: Corpus, query: Query): Promise<number> {
  const expected = new Set(matching(rows, query).map(({ id }) => id));
  const found = new Set(await index.ranked(query, EVERY_HIT));
  const wrong = rows.find(({ id }) => found.has(id) !== expected.has(id));
  if (wrong) expect.fail(`${found.has(wrong.id) ? "Found" : "Missed"} ${fc.stringify(wrong.source)}`);
  expect(found.size).toBe(expected.size);
  expect(await index.call("search.count", { query })).toEqual({ count: expected.size });
  return expected.size;
}

/** Every match has its score. A short page, which may skip blocks, holds the best, and explains them. */
export async function expectScores({ index, rows }: Corpus, query: Query): Promise<void> {
  const score = scorerFor(rows, query);
  const scores = new Map(matching(rows, query).map((row) => [row.id, score(row)]));
  const { hits } = await index.call("search.query", { query, ...EVERY_HIT });
  expectSame(
    Object.fromEntries(hits.map((hit) => [hit.id, hit.score])),
    Object.fromEntries([...scores].map(([id, each]) => [id, nearScore(each)])),
  );
  const best = [...scores.values()]
    .sort((a, b) => b - a)
    .slice(0, 4)
    .map(nearScore);
  const page = await index.call("search.query", {
    query,
    limit: 4,
    fields: [],
    track_total_hits: false,
    explain: true,
  });
  expectSame(
    page.hits.map((hit: { score: number; explanation: Explanation }) => [hit.score, hit.explanation.value]),
    best.map((each) => [each, each]),
  );
}

/** A page is that slice of the evaluator's order, and its hits show the values that they were sorted by. */
export async function expectSortedPage(
  { index, rows }: Corpus,
  query: Query,
  sort: SortKey[],
  offset: number,
  limit: number,
): Promise<void> {
  const expected = sorted(matching(rows, query), sort).slice(offset, offset + limit);
  const { hits } = await index.call("search.query", { query, sort, offset, limit, fields: [] });
  expectSame(
    hits.map((hit) => [hit.id, ...hit.sort.slice(0, sort.length)]),
    expected.map((row) => [row.id, ...sort.map((key) => shownSortValue(row, key))]),
  );
}

/** Follows `search_after` to the end, in pages of the given shares of `ids` in turn. */
export async function expectPagesToJoin(
  { index }: Corpus,
  params: object,
  shares: number[],
  ids: string[],
): Promise<void> {
  let search_after: unknown[] | undefined;
  for (let from = 0, page = 0; page === 0 || search_after; page++) {
    const limit = Math.max(1, Math.ceil(ids.length * shares[page % shares.length]));
    const { hits } = await index.call("search.query", { ...params, limit, search_after, fields: [] });
    expectSame(
      hits.map(({ id }) => id),
      ids.slice(from, from + limit),
    );
    search_after = hits.at(-1)?.sort;
    from += limit;
    if (hits.length > 0) expect(search_after).toBeDefined();
  }
}
