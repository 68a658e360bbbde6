import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { shareDaemon } from "../search/support.js";
import { expectMatches } from "./checks.js";
import { CORPORA } from "./corpora.js";
import type { Corpus } from "./corpus.js";
import { matching } from "./evaluator/queries.js";
import { expectSame, forAll } from "./property.js";
import { anyQuery, LEAVES } from "./random/queries.js";
import { between } from "./random/values.js";

shareDaemon();

describe.each(CORPORA)("over %s", (name, write, share) => {
  let corpus: Corpus;
  beforeAll(async () => {
    corpus = await write();
  });

  test("every document comes back as it was last sent", async () => {
    const { hits } = await corpus.index.call("search.query", { limit: 10_000 });
    expectSame(
      hits,
      corpus.rows.map(({ id, db, source }) => ({ id, db, score: 1, doc: source })),
    );
  });

  test.each(Object.entries(LEAVES))("%s matches what the evaluator matches", async (type, queries) => {
    let matches = 0;
    await forAll((type === "all" ? 10 : 100) * share, queries, async (query) => {
      matches += await expectMatches(corpus, query);
    });
    expect(matches).toBeGreaterThan(0);
  });

  test("a tree of queries matches what the evaluator matches", () =>
    forAll(300 * share, anyQuery, async (query) => {
      await expectMatches(corpus, query);
    }));

  // A scan reads one index.
  test.skipIf(name === "several indexes")("a scan gives each match once", () =>
    forAll(30 * share, fc.tuple(anyQuery, between(2, 9)), async ([query, pages]) => {
      const limit = Math.ceil(corpus.rows.length / pages);
      const ids: string[] = [];
      let page = await corpus.index.call("doc.scan", { query, limit, fields: [] });
      for (; ; page = await corpus.index.call("doc.scan", { cursor: page.cursor, limit, fields: [] })) {
        ids.push(...page.docs.map(({ id }) => id));
        if (page.cursor === null) break;
      }
      expectSame(
        ids.sort(),
        matching(corpus.rows, query)
          .map(({ id }) => id)
          .sort(),
      );
    }),
  );

  test("a page by score is that slice of one long page, with or without a total", () =>
    forAll(
      100 * share,
      fc.tuple(fc.oneof(LEAVES.match, anyQuery), between(0, 30), between(1, 10), fc.boolean()),
      async ([query, offset, limit, track_total_hits]) => {
        const whole = await corpus.index.call("search.query", { query, limit: 10_000, fields: [] });
        const page = await corpus.index.call("search.query", { query, offset, limit, track_total_hits, fields: [] });
        const scores = whole.hits.map(({ score }) => score);
        expectSame(
          scores,
          scores.toSorted((a, b) => b - a),
        );
        expectSame(page.hits, whole.hits.slice(offset, offset + limit));
        expect(page.total_hits).toBe(track_total_hits ? whole.hits.length : null);
      },
    ));
});
