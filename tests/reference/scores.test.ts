// BM25 counts deleted documents until they are merged away, so these indexes have none.
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import type { FieldDefinition } from "../../schemas/fields.js";
import type { Query } from "../../schemas/queries.js";
import { createIndex, shareDaemon } from "../search/support.js";
import { expectScores } from "./checks.js";
import { joined, without } from "./corpora.js";
import { type Corpus, namesOutside } from "./corpus.js";
import { FIRST_FIELDS, FIRST_ITEM_FIELDS, LATER_FIELDS, LATER_ITEM_FIELDS, ROOT } from "./evaluator/fields.js";
import { matching } from "./evaluator/queries.js";
import { toRow } from "./evaluator/rows.js";
import { nearScore, scorerFor } from "./evaluator/scores.js";
import { compareKeys, sortValue } from "./evaluator/sorting.js";
import { editsBetween } from "./evaluator/text.js";
import { expectSame, forAll, SEED } from "./property.js";
import { itemsBelow } from "./random/documents.js";
import { textLeafAt, treeAt } from "./random/nested.js";
import { LEAVES, MATCH_MODES, treesOf } from "./random/queries.js";
import { functionScoreOf } from "./random/score-functions.js";
import { between, listOf, oneOf, sentence, shaped, WORDS } from "./random/values.js";

shareDaemon();

const text = fc.oneof(sentence(1, 12), listOf(sentence(1, 4), 1, 3));
const content = shaped<object>({
  title: sentence(1, 3),
  body: text,
  stems: text,
  late_title: text,
  delta: between(0, 3),
});
const documents = fc
  .sample(fc.noBias(fc.tuple(content, itemsBelow())), { seed: SEED, numRuns: 400 })
  .map(([own, items], at) => ({ id: `d${at}`, ...own, ...items }));

/** Three segments, of which the first lacks the later fields. */
async function write(
  from: number,
  to: number,
  arrange: (fields: FieldDefinition[]) => FieldDefinition[],
): Promise<Corpus> {
  const own = documents.slice(from, to);
  const fields = arrange([...FIRST_FIELDS, ...FIRST_ITEM_FIELDS]);
  const later = arrange([...LATER_FIELDS, ...LATER_ITEM_FIELDS]);
  const index = await createIndex({ id_field: "id", fields });
  await index.add(...own.slice(0, 50));
  await index.call("schema.update", { add_fields: later });
  await index.add(...own.slice(50, 80));
  await index.add(...own.slice(80));
  return {
    index,
    rows: own.map((document, at) => toRow(document, namesOutside(at < 50 ? fields : [...fields, ...later]))),
  };
}

const CORPORA: [name: string, write: () => Promise<Corpus>, share: number][] = [
  ["one index", () => write(0, 400, without("parts", "notes")), 1],
  ["an index with nested items", () => write(0, 200, without()), 0.3],
  [
    "several indexes",
    async () =>
      joined([
        await write(0, 90, without("title", "parts")),
        await write(90, 180, (fields) => fields.toReversed()),
        await write(180, 270, without("stems", "delta", "parts.text")),
      ]),
    0.3,
  ],
];

const field = oneOf(["title", "body", "stems", "late_title"]);
const fields = fc.subarray(["title^3", "body", "stems^0.5"], { minLength: 1 });
const boost = oneOf([0.5, 3]);
const operator = oneOf(["or", "and"]);

const leaf: fc.Arbitrary<Query> = fc.oneof(
  shaped({ type: "term", field: "body", value: oneOf(WORDS) }, { boost }),
  shaped({ type: "match", field, value: sentence(1, 5) }, { boost, operator }),
  ...MATCH_MODES.map((mode) =>
    shaped<Query>({ type: "match", fields, value: sentence(1, 3), ...mode }, { boost, operator }),
  ),
  shaped({ type: "phrase", field, value: sentence(1, 2) }, { boost }),
  shaped({ type: "range", field: "delta", gte: between(0, 3) }, { boost }),
  LEAVES.all,
);

// A BM25 score may be within a rounding error of any threshold.
const scoredLeaf = functionScoreOf(leaf, leaf, ["delta"]).map((query) => ({ ...query, min_score: undefined }));

describe.each(CORPORA)("over %s", (name, write, share) => {
  let corpus: Corpus;
  beforeAll(async () => {
    corpus = await write();
  });

  test("each hit has its BM25 score", () =>
    forAll(150 * share, treesOf(leaf, 2), (query) => expectScores(corpus, query)));

  test("functions change that score", () => forAll(50 * share, scoredLeaf, (query) => expectScores(corpus, query)));

  test.skipIf(name === "one index")("an item has its BM25 score among the items of its field", () =>
    forAll(40, treeAt(ROOT, textLeafAt), (query) => expectScores(corpus, query)),
  );

  test("a short page holds the best scores, also where blocks are skipped", () =>
    forAll(
      100 * share,
      fc.tuple(treesOf(leaf, 1), between(1, 10), fc.boolean()),
      async ([query, limit, track_total_hits]) => {
        const { index, rows } = corpus;
        const best = matching(rows, query)
          .map(scorerFor(rows, query))
          .sort((a, b) => b - a);
        const { hits } = await index.call("search.query", { query, limit, track_total_hits, fields: [] });
        expectSame(
          hits.map(({ score }) => score),
          best.slice(0, limit).map(nearScore),
        );
      },
    ));

  test("_score is a sort key like any other", () =>
    forAll(40 * share, fc.tuple(leaf, oneOf(["asc", "desc"])), async ([query, order]) => {
      const { index, rows } = corpus;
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
        hits.map((hit) => [hit.sort[0], hit.score]),
        expected.map((each) => [each.delta ?? null, nearScore(each.score)]),
      );
    }));

  test("for one word, fewer edits always rank higher", () =>
    forAll(
      60 * share,
      fc.tuple(field, oneOf([...WORDS, "sael", "tdie", "harbr"]), fc.boolean()),
      async ([name, value, asMatch]) => {
        const { index, rows } = corpus;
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
});
