import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { shareDaemon } from "../search/support.js";
import { EVERY_HIT, expectPagesToJoin, expectSortedPage } from "./checks.js";
import { CORPORA } from "./corpora.js";
import type { Corpus } from "./corpus.js";
import { isInsideJson } from "./evaluator/fields.js";
import { matching } from "./evaluator/queries.js";
import type { Row } from "./evaluator/rows.js";
import { collapsed, compareKeys, shownSortValue, sorted } from "./evaluator/sorting.js";
import { expectSame, forAll } from "./property.js";
import { anyQuery, broadQuery, LEAVES } from "./random/queries.js";
import { pageShares, roundedSortKey, SORTABLE, sortKey } from "./random/sorting.js";
import { between, listOf, oneOf, shaped } from "./random/values.js";

shareDaemon();

const idsOf = (rows: { id: string }[]): string[] => rows.map(({ id }) => id);
const scoredQuery = fc.oneof(LEAVES.match, anyQuery);
const collapse = shaped<{ field: string }>(
  { field: oneOf(SORTABLE.filter((name) => !isInsideJson(name))) },
  { size: between(1, 3) },
);

describe.each(CORPORA)("over %s", (_name, write, share) => {
  let corpus: Corpus;
  let byId: Map<string, Row>;
  beforeAll(async () => {
    corpus = await write();
    byId = new Map(corpus.rows.map((row) => [row.id, row]));
  });

  test("a sorted page is that slice of the evaluator's order", () =>
    forAll(250 * share, fc.tuple(broadQuery, listOf(sortKey, 1, 5), between(0, 60), between(1, 60)), (request) =>
      expectSortedPage(corpus, ...request),
    ));

  test("a sum or a mean that is rounded is close to the evaluator's, and in order", () =>
    forAll(20 * share, roundedSortKey, async (key) => {
      const { hits } = await corpus.index.call("search.query", { sort: [key], ...EVERY_HIT });
      const values = hits.map(({ sort }) => sort[0]);
      expect(hits).toHaveLength(corpus.rows.length);
      expectSame(
        values,
        hits.map(({ id }) => shownSortValue(byId.get(id) as Row, key)),
      );
      expectSame(
        values,
        values.toSorted((a, b) => compareKeys(a ?? undefined, b ?? undefined, key.order)),
      );
    }));

  test("pages by search_after join to the evaluator's order", () =>
    forAll(
      80 * share,
      fc.tuple(broadQuery, listOf(sortKey, 1, 3), pageShares, fc.boolean()),
      ([query, sort, shares, track_total_hits]) =>
        expectPagesToJoin(
          corpus,
          { query, sort, track_total_hits },
          shares,
          idsOf(sorted(matching(corpus.rows, query), sort)),
        ),
    ));

  test("pages by search_after on the score join to one long page", () =>
    forAll(
      40 * share,
      fc.tuple(
        scoredQuery,
        listOf(sortKey, 0, 1),
        shaped({ field: "_score" }, { order: oneOf(["asc", "desc"]) }),
        listOf(sortKey, 0, 1),
        pageShares,
      ),
      async ([query, before, score, after, shares]) => {
        const sort = [...before, score, ...after];
        await expectPagesToJoin(
          corpus,
          { query, sort },
          shares,
          await corpus.index.ranked(query, { sort, ...EVERY_HIT }),
        );
      },
    ));

  test("collapse keeps the first hits with each value, and counts all", () =>
    forAll(
      100 * share,
      fc.tuple(broadQuery, listOf(sortKey, 1, 2), collapse, between(0, 6), between(1, 20)),
      async ([query, sort, collapse, offset, limit]) => {
        const rows = sorted(matching(corpus.rows, query), sort);
        const reply = await corpus.index.call("search.query", { query, sort, collapse, offset, limit, fields: [] });
        expectSame(
          [reply.total_hits, idsOf(reply.hits)],
          [rows.length, idsOf(collapsed(rows, collapse, sort)).slice(offset, offset + limit)],
        );
      },
    ));

  test("pages by search_after on the collapsed field give each value once", () =>
    forAll(
      30 * share,
      fc.tuple(broadQuery, collapse, oneOf(["asc", "desc"]), pageShares),
      ([query, { field }, order, shares]) => {
        const sort = [{ field, order }];
        const expected = collapsed(sorted(matching(corpus.rows, query), sort), { field }, sort);
        return expectPagesToJoin(corpus, { query, sort, collapse: { field } }, shares, idsOf(expected));
      },
    ));

  test("collapse keeps the best scores with each value", () =>
    forAll(50 * share, fc.tuple(scoredQuery, collapse, between(1, 20)), async ([query, collapse, limit]) => {
      const ranked = (await corpus.index.ranked(query, EVERY_HIT)).map((id) => byId.get(id) as Row);
      expectSame(
        await corpus.index.ranked(query, { collapse, limit, fields: [] }),
        idsOf(collapsed(ranked, collapse)).slice(0, limit),
      );
    }));
});
