import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import type { Query } from "../../schemas/queries.js";
import { indexOf, shareDaemon } from "../search/support.js";
import { expectMatches, expectPagesToJoin, expectScores, expectSortedPage } from "./checks.js";
import { NESTED_CORPORA } from "./corpora.js";
import type { Corpus } from "./corpus.js";
import { aggregate } from "./evaluator/aggregations.js";
import { ROOT } from "./evaluator/fields.js";
import { innerHitsFor } from "./evaluator/inner-hits.js";
import { matching } from "./evaluator/queries.js";
import { sorted } from "./evaluator/sorting.js";
import { expectSame, forAll } from "./property.js";
import {
  aggregationsAt,
  anyLeafAt,
  compositeOfItems,
  constantLeafAt,
  nestedQueryAt,
  nestedSortKey,
  treeAt,
} from "./random/nested.js";
import { anyQuery, broadQuery } from "./random/queries.js";
import { pageShares, sortKey } from "./random/sorting.js";
import { between, listOf, oneOf, shaped } from "./random/values.js";

shareDaemon({ limits: { max_buckets: 1_000_000 } });

const anyTree = treeAt(ROOT, anyLeafAt);
const someRows = fc.oneof(broadQuery, anyTree);
const sort = listOf(fc.oneof({ weight: 3, arbitrary: nestedSortKey }, sortKey), 1, 3);

describe.each(NESTED_CORPORA)("over %s", (_name, write, share) => {
  let corpus: Corpus;
  beforeAll(async () => {
    corpus = await write();
  });

  test("items are never hits, and never counted", () =>
    forAll(60 * share, anyQuery, async (query) => {
      await expectMatches(corpus, query);
    }));

  test("a nested query holds within one item", async () => {
    let matches = 0;
    await forAll(200 * share, anyTree, async (query) => {
      matches += await expectMatches(corpus, query);
    });
    expect(matches).toBeGreaterThan(0);
  });

  test("a document scores by the items that match", () =>
    forAll(120 * share, treeAt(ROOT, constantLeafAt), (query) => expectScores(corpus, query)));

  test("inner_hits are the items that match, best first", () =>
    forAll(
      100 * share,
      fc.tuple(
        nestedQueryAt(ROOT, constantLeafAt),
        shaped<{ name?: string }>({}, { name: oneOf(["found"]), from: between(0, 2), size: between(0, 5) }),
        fc.boolean(),
      ),
      async ([nested, inner_hits, isOptional]) => {
        const clause = { ...nested, inner_hits };
        const query: Query = isOptional ? { type: "boolean", filter: [{ type: "all" }], should: [clause] } : clause;
        const order = [{ field: "delta" }];
        const innerHits = innerHitsFor(corpus.rows, clause);
        const { hits } = await corpus.index.call("search.query", { query, sort: order, limit: 30, fields: [] });
        expectSame(
          hits.map((hit) => [hit.id, hit.inner_hits]),
          sorted(matching(corpus.rows, query), order)
            .slice(0, 30)
            .map((row) => [row.id, { [inner_hits.name ?? nested.path]: innerHits(row) }]),
        );
      },
    ));

  test("a document sorts by the items that count", () =>
    forAll(120 * share, fc.tuple(someRows, sort, between(0, 30), between(1, 60)), (request) =>
      expectSortedPage(corpus, ...request),
    ));

  test("pages by search_after join to that order", () =>
    forAll(30 * share, fc.tuple(someRows, sort, pageShares), ([query, sort, shares]) =>
      expectPagesToJoin(
        corpus,
        { query, sort },
        shares,
        sorted(matching(corpus.rows, query), sort).map(({ id }) => id),
      ),
    ));

  test.each([
    ["2 deep", aggregationsAt(ROOT, 2)],
    ["4 deep", aggregationsAt(ROOT, 4)],
    ["under a composite", compositeOfItems],
  ])("aggregations %s go down to items and back up", (_shape, trees) =>
    forAll(70 * share, fc.tuple(someRows, trees), async ([query, aggs]) => {
      const { aggregations } = await corpus.index.call("search.aggregate", { query, aggs });
      expectSame(aggregations, aggregate(aggs, matching(corpus.rows, query), corpus.rows));
    }),
  );
});

test("the items of a deleted document need no value for field_value_factor", async () => {
  const index = await indexOf(
    { parts: "nested", "parts.size": "u64" },
    { gone: { parts: [{}] }, kept: { parts: [{ size: 2 }, { size: 4 }] } },
  );
  await index.call("doc.delete", { id: "gone", refresh: true });
  const query = { type: "function_score", functions: [{ field_value_factor: { field: "parts.size" } }] };
  const { hits } = await index.call("search.query", { query: { type: "nested", path: "parts", query } });
  expect(hits).toMatchObject([{ id: "kept", score: 3 }]);
});
