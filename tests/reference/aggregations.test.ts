import fc from "fast-check";
import { beforeAll, describe, test } from "vitest";
import type { Aggregations } from "../../schemas/aggregations.js";
import type { Query } from "../../schemas/queries.js";
import { shareDaemon } from "../search/support.js";
import { CORPORA } from "./corpora.js";
import type { Corpus } from "./corpus.js";
import { aggregate } from "./evaluator/aggregations.js";
import { matching } from "./evaluator/queries.js";
import { expectSame, forAll } from "./property.js";
import { bucketTrees, KINDS, orderedByMetric } from "./random/aggregations.js";
import { PIPELINES, pipelineChains } from "./random/pipelines.js";
import { broadQuery } from "./random/queries.js";
import { between, instant, oneOf } from "./random/values.js";

// Three levels of buckets can pass the usual limit, which has a test of its own.
shareDaemon({ limits: { max_buckets: 1_000_000 } });

describe.each(CORPORA)("over %s", (_name, write, share) => {
  let corpus: Corpus;
  beforeAll(async () => {
    corpus = await write();
  });

  async function check(method: string, query: Query, aggs: Aggregations): Promise<void> {
    const rows = matching(corpus.rows, query);
    const { total_hits, aggregations } = await corpus.index.call(method, { query, aggs });
    expectSame(
      { total_hits, aggregations },
      { total_hits: rows.length, aggregations: aggregate(aggs, rows, corpus.rows) },
    );
  }

  test.each(Object.entries(KINDS))("%s gives the evaluator's reply", (_kind, aggregations) =>
    forAll(60 * share, fc.tuple(broadQuery, aggregations), ([query, it]) => check("search.aggregate", query, { it })),
  );

  test("terms are ordered by the figures below them", () =>
    forAll(60 * share, fc.tuple(broadQuery, orderedByMetric), ([query, it]) =>
      check("search.aggregate", query, { it }),
    ));

  test("auto_date_histogram fits its interval to spans from a millisecond to a year", () =>
    forAll(
      60 * share,
      fc.tuple(instant, oneOf([1, 2e6, 4e6, 3e7, 2e8, 3e9, 2e10]), KINDS.auto_date_histogram),
      ([at, reach, it]) => {
        const field = it.auto_date_histogram?.field as string;
        return check("search.aggregate", { type: "range", field, gte: at - reach, lte: at + reach }, { it });
      },
    ));

  test("the pages of a composite join to all of its buckets", () =>
    forAll(
      40 * share,
      fc.tuple(broadQuery, KINDS.composite, bucketTrees(0), between(1, 6)),
      async ([query, { composite }, aggs, pages]) => {
        const all = { it: { composite: { ...composite, size: Infinity }, aggs } } as Aggregations;
        const { buckets: expected } = aggregate(all, matching(corpus.rows, query), corpus.rows).it as {
          buckets: object[];
        };
        const size = Math.min(5000, Math.ceil((expected.length + 1) / pages));
        let after: object | undefined;
        for (let from = 0; from === 0 || after; from += size) {
          const page = await corpus.index.aggregate({ composite: { ...composite, size, after }, aggs }, query);
          expectSame(page.buckets, expected.slice(from, from + size));
          expectSame(page.after_key, page.buckets.at(-1)?.key);
          after = page.after_key;
        }
      },
    ));

  test.each(Object.entries(PIPELINES))("%s gives the evaluator's reply", (_kind, aggregations) =>
    forAll(30 * share, fc.tuple(broadQuery, aggregations), ([query, aggs]) => check("search.aggregate", query, aggs)),
  );

  test("pipelines read each other", () =>
    forAll(80 * share, fc.tuple(broadQuery, pipelineChains), ([query, aggs]) =>
      check("search.aggregate", query, aggs),
    ));

  test.each([1, 2, 3])("buckets nested %i deep give the evaluator's reply, beside the hits", (depth) =>
    forAll((120 / depth) * share, fc.tuple(broadQuery, bucketTrees(depth)), ([query, aggs]) =>
      check("search.query", query, aggs),
    ),
  );
});
