// From 100,000 matches, each core collects a slice of them, and the slices' buckets are merged.
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import type { Aggregations } from "../../schemas/aggregations.js";
import type { Query } from "../../schemas/queries.js";
import { createIndex, shareDaemon } from "../search/support.js";
import type { Corpus } from "./corpus.js";
import { aggregate } from "./evaluator/aggregations.js";
import { FIRST_FIELDS, ITEM_FIELDS, LATER_FIELDS, ROOT } from "./evaluator/fields.js";
import { toRow } from "./evaluator/rows.js";
import { expectSame, forAll, SEED } from "./property.js";
import { bucketTrees, KINDS, orderedByMetric } from "./random/aggregations.js";
import { documentOf, itemsBelow, shapes } from "./random/documents.js";
import { aggregationsAt } from "./random/nested.js";

shareDaemon({ limits: { max_buckets: 1_000_000 } });

const FILLERS = 100_000;
const ALL: Query = { type: "all" };
const ALL_BUT_FIRST: Query = { type: "boolean", must_not: [{ type: "term", field: "id", value: "0-0" }] };

// Random documents lie at both ends, so that each slice has buckets that the other lacks. Between them are documents
// with no values, which cost the evaluator little.
async function write(hasItems: boolean): Promise<Corpus> {
  const fields = [...FIRST_FIELDS, ...LATER_FIELDS, ...(hasItems ? ITEM_FIELDS : [])];
  const index = await createIndex({ id_field: "id", fields });
  const randomDocuments = (part: number) => {
    const seed = SEED * 10 + part;
    const [shape] = fc.sample(fc.noBias(shapes), { seed, numRuns: 1 });
    const contents = fc.sample(fc.noBias(documentOf(shape)), { seed, numRuns: 30 });
    const items = hasItems ? fc.sample(fc.noBias(itemsBelow()), { seed, numRuns: 30 }) : [];
    return contents.map((content, at) => ({ id: `${part}-${at}`, ...content, ...items[at] }));
  };
  const fillers = Array.from({ length: FILLERS }, (_, at) => ({ id: `filler-${at}` }));
  const batches = [randomDocuments(0), [...randomDocuments(1), ...fillers, ...randomDocuments(2)], randomDocuments(3)];
  for (const documents of batches) await index.call("doc.add_batch", { documents, refresh: true });
  await index.call("doc.delete", { id: "2-5", refresh: true });
  const empty = toRow({ id: "" });
  const fillerRow = (source: { id: string }) => ({
    ...empty,
    id: source.id,
    source,
    values: Object.assign(Object.create(empty.values), { id: [source.id] }),
  });
  const rows = batches
    .flat()
    .filter(({ id }) => id !== "2-5")
    .map((source) => (source.id.startsWith("filler") ? fillerRow(source) : toRow(source)));
  return { index, rows };
}

async function check({ index, rows }: Corpus, isFiltered: boolean, aggs: Aggregations): Promise<void> {
  const matches = isFiltered ? rows.slice(1) : rows;
  const reply = await index.call("search.aggregate", { query: isFiltered ? ALL_BUT_FIRST : ALL, aggs });
  expect(reply.total_hits).toBe(matches.length);
  expectSame(reply.aggregations, aggregate(aggs, matches, rows));
}

describe("over whole documents", () => {
  let corpus: Corpus;
  beforeAll(async () => {
    corpus = await write(false);
  });

  test.each(Object.entries(KINDS))("%s gives the evaluator's reply", (_kind, aggregations) =>
    forAll(8, fc.tuple(fc.boolean(), fc.noBias(aggregations)), ([isFiltered, it]) => check(corpus, isFiltered, { it })),
  );

  test("terms are ordered by the figures of all slices", () =>
    forAll(10, fc.tuple(fc.boolean(), fc.noBias(orderedByMetric)), ([isFiltered, it]) =>
      check(corpus, isFiltered, { it }),
    ));

  test("buckets within buckets give the evaluator's reply", () =>
    forAll(60, fc.tuple(fc.boolean(), fc.noBias(bucketTrees(2))), ([isFiltered, aggs]) =>
      check(corpus, isFiltered, aggs),
    ));
});

test("aggregations go down to items and back up in each slice", async () => {
  const corpus = await write(true);
  await forAll(20, fc.tuple(fc.boolean(), fc.noBias(aggregationsAt(ROOT, 3))), ([isFiltered, aggs]) =>
    check(corpus, isFiltered, aggs),
  );
});
