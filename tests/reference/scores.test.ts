import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import type { Query } from "../../schemas/queries.js";
import { createIndex, type Index, shareDaemon } from "../search/support.js";
import { near } from "./evaluator/expected.js";
import { FIRST_FIELDS, LATER_FIELDS } from "./evaluator/fields.js";
import { matching } from "./evaluator/queries.js";
import { type Row, toRow } from "./evaluator/rows.js";
import { scorerFor } from "./evaluator/scores.js";
import { compareKeys, sortValue } from "./evaluator/sorting.js";
import { editsBetween } from "./evaluator/text.js";
import { expectSame, forAll, SEED } from "./property.js";
import { LEAVES, treesOf } from "./random/queries.js";
import { between, listOf, oneOf, sentence, shaped, WORDS } from "./random/values.js";

shareDaemon();

let index: Index;
let rows: Row[];

beforeAll(async () => {
  const text = fc.oneof(sentence(1, 12), listOf(sentence(1, 4), 1, 3));
  const content = shaped<object>({
    title: sentence(1, 3),
    body: text,
    stems: text,
    late_title: text,
    delta: between(0, 3),
  });
  const documents = fc
    .sample(fc.noBias(content), { seed: SEED, numRuns: 400 })
    .map((rest, at) => ({ id: `d${at}`, ...rest }));
  index = await createIndex({ id_field: "id", fields: FIRST_FIELDS });
  await index.add(...documents.slice(0, 50));
  await index.call("schema.update", { add_fields: LATER_FIELDS });
  await index.add(...documents.slice(50, 80));
  await index.add(...documents.slice(80));
  rows = documents.map((document, at) => toRow(document, at < 50 ? ["late_title"] : []));
});

const field = oneOf(["title", "body", "stems", "late_title"]);
const boost = oneOf([0.5, 3]);
const operator = oneOf(["or", "and"]);

const leaf: fc.Arbitrary<Query> = fc.oneof(
  shaped({ type: "term", field: "body", value: oneOf(WORDS) }, { boost }),
  shaped({ type: "match", field, value: sentence(1, 5) }, { boost, operator }),
  shaped(
    { type: "match", fields: fc.subarray(["title^3", "body", "stems^0.5"], { minLength: 1 }), value: sentence(1, 3) },
    { boost, operator },
  ),
  shaped({ type: "phrase", field, value: sentence(1, 2) }, { boost }),
  shaped({ type: "range", field: "delta", gte: between(0, 3) }, { boost }),
  LEAVES.all,
);

const close = (score: number) => near(score, score * 1e-5);

test("each hit has its BM25 score", () =>
  forAll(150, treesOf(leaf, 2), async (query) => {
    const score = scorerFor(rows, query);
    const { hits } = await index.call("search.query", { query, limit: rows.length, fields: [] });
    expectSame(
      Object.fromEntries(hits.map((hit) => [hit.id, hit.score])),
      Object.fromEntries(matching(rows, query).map((row) => [row.id, close(score(row))])),
    );
  }));

test("a short page holds the best scores, also where blocks are skipped", () =>
  forAll(100, fc.tuple(treesOf(leaf, 1), between(1, 10), fc.boolean()), async ([query, limit, track_total_hits]) => {
    const best = matching(rows, query)
      .map(scorerFor(rows, query))
      .sort((a, b) => b - a);
    const { hits } = await index.call("search.query", { query, limit, track_total_hits, fields: [] });
    expectSame(
      hits.map(({ score }) => score),
      best.slice(0, limit).map(close),
    );
  }));

test("_score is a sort key like any other", () =>
  forAll(40, fc.tuple(leaf, oneOf(["asc", "desc"])), async ([query, order]) => {
    const score = scorerFor(rows, query);
    const first = { field: "delta" };
    const expected = matching(rows, query)
      .map((row) => ({ delta: sortValue(row, first), score: score(row) }))
      .sort((a, b) => compareKeys(a.delta, b.delta) || compareKeys(a.score, b.score, order));
    const { hits } = await index.call("search.query", {
      query,
      sort: [first, { field: "_score", order }],
      limit: rows.length,
    });
    expectSame(
      hits.map((hit) => [hit.doc.delta, hit.score]),
      expected.map((each) => [each.delta, close(each.score)]),
    );
  }));

test("for one word, fewer edits always rank higher", () =>
  forAll(
    60,
    fc.tuple(field, oneOf([...WORDS, "sael", "tdie", "harbr"]), fc.boolean()),
    async ([name, value, asMatch]) => {
      // To match, another form of a stemmed word is no typo.
      const query =
        asMatch && name !== "stems"
          ? { type: "match", field: name, value, fuzziness: 2 }
          : { type: "fuzzy", field: name, value, distance: 2 };
      const edits = (await index.ranked(query, { limit: rows.length, fields: [] })).map((id) =>
        Math.min(...rows[Number(id.slice(1))].words[name].flat().map((held) => editsBetween(value, held))),
      );
      expect(edits.length).toBeGreaterThan(0);
      expectSame(
        edits,
        edits.toSorted((a, b) => a - b),
      );
    },
  ));
