// The other files hold their properties against one alias of several indexes. This one varies how they are chosen.
import fc from "fast-check";
import { beforeAll, test } from "vitest";
import type { Query } from "../../schemas/queries.js";
import { createIndex, daemon, shareDaemon } from "../search/support.js";
import { EVERY_HIT } from "./checks.js";
import { joined, without, writeSeveral } from "./corpora.js";
import { type Corpus, namesOutside } from "./corpus.js";
import { aggregate } from "./evaluator/aggregations.js";
import { near } from "./evaluator/expected.js";
import { FIRST_FIELDS, LATER_FIELDS } from "./evaluator/fields.js";
import { sorted } from "./evaluator/sorting.js";
import { expectSame, forAll, SEED } from "./property.js";
import { onField } from "./random/aggregations.js";
import { documentOf, shapes } from "./random/documents.js";
import { anyLeaf, LEAVES, treesOf } from "./random/queries.js";
import { sortKeyOn } from "./random/sorting.js";
import { listOf, oneOf, sentence, shaped } from "./random/values.js";

shareDaemon();

let parts: Corpus[];
beforeAll(async () => {
  parts = await writeSeveral();
  await joined(parts);
  await joined(parts.slice(1));
});

/** The positions of the indexes that each name or pattern stands for. */
const SELECTORS = {
  index0: [0],
  index1: [1],
  index2: [2],
  "all-of-index0": [0, 1, 2],
  "all-of-index1": [1, 2],
  "*": [0, 1, 2],
  "ind*": [0, 1, 2],
  "i*x*2": [2],
  "all-*1": [1, 2],
};

test("names, aliases and patterns choose each index once, in any order", () =>
  forAll(
    80,
    fc.tuple(listOf(oneOf(Object.keys(SELECTORS)), 1, 3), sortKeyOn("delta"), onField(["delta", "late_price"])),
    async ([db, key, on]) => {
      const rows = parts
        .filter((_, at) => db.some((name) => SELECTORS[name].includes(at)))
        .flatMap((part) => part.rows);
      const aggs = { spread: { extended_stats: on }, ranks: { percentiles: on } } as never;
      const reply = await daemon.call("search.query", { db, sort: [key], aggs, limit: 1000 });
      expectSame(
        [reply.hits.map((hit) => [hit.db, hit.doc]), reply.aggregations],
        [sorted(rows, [key]).map((row) => [row.db, row.source]), aggregate(aggs, rows, rows)],
      );
    },
  ));

test("any query scores as in one index that holds all the documents", async () => {
  const fields = [...FIRST_FIELDS, ...LATER_FIELDS];
  const whole = await createIndex({ id_field: "id", fields });
  const schemas = [without("title", "tag")(fields), fields.toReversed(), without("stems", "late_title")(fields)];
  const db: string[] = [];
  for (const [part, own] of schemas.entries()) {
    const index = await createIndex({ id_field: "id", fields: own });
    const lacked = namesOutside(own);
    const contents = fc.sample(fc.noBias(shapes.chain(documentOf)), { seed: SEED + part, numRuns: 10 + 40 * part });
    const documents = contents.map((content, at) => ({
      id: `d${part}${at}`,
      ...Object.fromEntries(Object.entries(content).filter(([name]) => !lacked.includes(name))),
    }));
    await Promise.all([index.add(...documents), whole.add(...documents)]);
    db.push(index.db);
  }
  const box = shaped<Query>(
    { type: "search_box", value: sentence(1, 3) },
    { fields: fc.constant(["title^2", "body", "stems"]) },
  );
  await forAll(200, fc.oneof(box, LEAVES.fuzzy, LEAVES.match, treesOf(fc.oneof(box, anyLeaf), 1)), async (query) => {
    const { hits } = await daemon.call("search.query", { db, query, ...EVERY_HIT });
    const { hits: expected } = await whole.call("search.query", { query, ...EVERY_HIT });
    expectSame(
      Object.fromEntries(hits.map(({ id, score }) => [id, score])),
      // A search box's BM25 lies in the last digits of its score.
      Object.fromEntries(expected.map(({ id, score }) => [id, near(score, score * 5e-7)])),
    );
  });
});
