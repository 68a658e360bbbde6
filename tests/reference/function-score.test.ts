// The queries under these functions score the same whatever was deleted, so the corpora can have a history.
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import type { Query } from "../../schemas/queries.js";
import { shareDaemon } from "../search/support.js";
import { EVERY_HIT, expectMatches, expectScores } from "./checks.js";
import { CORPORA } from "./corpora.js";
import type { Corpus } from "./corpus.js";
import { aggregate } from "./evaluator/aggregations.js";
import { matching } from "./evaluator/queries.js";
import { nearScore, scorerFor } from "./evaluator/scores.js";
import { sorted } from "./evaluator/sorting.js";
import { expectSame, forAll } from "./property.js";
import { KINDS } from "./random/aggregations.js";
import { anyLeaf, broadQuery, LEAVES, query, treesOf } from "./random/queries.js";
import { functionScoreOf, SCORING_FIELDS, threshold } from "./random/score-functions.js";
import { sortKey } from "./random/sorting.js";

shareDaemon();

const constant = fc.oneof(
  LEAVES.all,
  LEAVES.range,
  LEAVES.exists,
  LEAVES.ids,
  query("constant_score", { filter: anyLeaf }),
);
const scored = functionScoreOf(treesOf(constant, 1), broadQuery, SCORING_FIELDS);
const scoredTree = fc.oneof(treesOf(fc.oneof(scored, constant), 1), functionScoreOf(scored, scored, SCORING_FIELDS));

describe.each(CORPORA)("over %s", (_name, write, share) => {
  let corpus: Corpus;
  beforeAll(async () => {
    corpus = await write();
  });

  test("each hit has the score that its functions give", () =>
    forAll(200 * share, scored, (query) => expectScores(corpus, query)));

  test("function_score matches and scores the same within other queries", () =>
    forAll(80 * share, scoredTree, async (query) => {
      await expectMatches(corpus, query);
      await expectScores(corpus, query);
    }));

  test("min_score limits the hits, their total and the aggregations, under any sort", () =>
    forAll(60 * share, fc.tuple(scoredTree, threshold, sortKey, KINDS.terms), async ([query, min_score, key, it]) => {
      const score = scorerFor(corpus.rows, query);
      const rows = matching(corpus.rows, query).filter((row) => score(row) >= min_score);
      const reply = await corpus.index.call("search.query", {
        query,
        min_score,
        sort: [key],
        aggs: { it },
        fields: [],
      });
      expectSame(
        [reply.total_hits, reply.hits.map(({ id }) => id), reply.aggregations],
        [
          rows.length,
          sorted(rows, [key])
            .slice(0, 10)
            .map(({ id }) => id),
          aggregate({ it }, rows, corpus.rows),
        ],
      );
    }));

  test("top_hits with no sort has the best scores of each bucket", () =>
    forAll(20 * share, scored, async (query) => {
      const score = scorerFor(corpus.rows, query);
      const rows = matching(corpus.rows, query);
      const { buckets } = await corpus.index.aggregate(
        { terms: { field: "delta", size: 3 }, aggs: { top: { top_hits: {} } } },
        query,
      );
      expect(buckets).toHaveLength(Math.min(3, new Set(rows.flatMap((row) => row.values.delta)).size));
      for (const { key, top } of buckets) {
        const best = matching(rows, { type: "term", field: "delta", value: key })
          .map(score)
          .sort((a, b) => b - a);
        expectSame(
          top.hits.hits.map(({ _score }) => _score),
          best.slice(0, 3).map(nearScore),
        );
      }
    }));

  test("a document that a filter leaves out needs no value for field_value_factor", async () => {
    const filter: Query = { type: "range", field: "late_price", gte: 1 };
    const query: Query = {
      type: "function_score",
      functions: [{ field_value_factor: { field: "late_price", modifier: "square" } }],
    };
    await expectScores(corpus, { type: "boolean", must: [query], filter: [filter] });
    const reply = await corpus.index.call("search.query", { query, filter, min_score: 1e-9, fields: [] });
    const scores = matching(corpus.rows, filter).map(scorerFor(corpus.rows, query));
    expect(reply.total_hits).toBe(scores.filter((score) => score > 0).length);
  });

  async function randomScores(random_score: object, query?: Query): Promise<Map<string, number>> {
    const functions = [{ random_score }];
    const { hits } = await corpus.index.call("search.query", {
      query: { type: "function_score", query, functions, boost_mode: "replace" },
      ...EVERY_HIT,
    });
    return new Map(hits.map(({ id, score }) => [id, score]));
  }

  test("random_score spreads evenly from 0 to 1, and anew for each seed", async () => {
    const draws = await Promise.all([1, 2, 3, "one", "two"].map((seed) => randomScores({ seed })));
    const scores = draws.flatMap((each) => [...each.values()]);
    expect(scores).toHaveLength(5 * corpus.rows.length);
    expect(scores.filter((score) => score < 0 || score >= 1)).toEqual([]);
    expect(new Set(scores).size).toBeGreaterThan(0.99 * scores.length);
    for (const quarter of [0, 1, 2, 3]) {
      const share = scores.filter((score) => Math.floor(score * 4) === quarter).length / scores.length;
      expect(Math.abs(share - 0.25)).toBeLessThan(0.1);
    }
  });

  test("with a seed, a document has the same random_score under any query", () =>
    forAll(10 * share, fc.tuple(fc.nat(), broadQuery), async ([seed, query]) => {
      const all = await randomScores({ seed });
      expect(await randomScores({ seed }, query)).toEqual(
        new Map(matching(corpus.rows, query).map(({ id }) => [id, all.get(id)])),
      );
    }));

  test("with a field, random_score is the same for the same value, and differs between values", async () => {
    const scores = await randomScores({ seed: 7, field: "weight" });
    const values = new Set(corpus.rows.map((row) => row.values.weight[0]));
    const pairs = new Set(corpus.rows.map((row) => `${row.values.weight[0]} ${scores.get(row.id)}`));
    expect([pairs.size, new Set(scores.values()).size]).toEqual([values.size, values.size]);
  });
});
