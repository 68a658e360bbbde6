// From 100,000 matches, each core collects a slice of them, and the slices' buckets are merged.
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import type { Aggregations } from "../../schemas/aggregations.js";
import type { Query } from "../../schemas/queries.js";
import { createIndex, type Index, shareDaemon } from "../search/support.js";
import { aggregate } from "./evaluator/aggregations.js";
import { FIRST_FIELDS, LATER_FIELDS } from "./evaluator/fields.js";
import { type Row, toRow } from "./evaluator/rows.js";
import { expectSame, forAll, SEED } from "./property.js";
import { KINDS, nested, orderedByMetric } from "./random/aggregations.js";
import { documentOf, shapes } from "./random/documents.js";

shareDaemon({ limits: { max_buckets: 1_000_000 } });

const FILLERS = 100_000;
const ALL: Query = { type: "all" };
const ALL_BUT_FIRST: Query = { type: "boolean", must_not: [{ type: "term", field: "id", value: "0-0" }] };
let index: Index;
let rows: Row[];

// Random documents lie at both ends, so that each slice has buckets that the other lacks. Between them are documents
// with no values, which cost the evaluator little.
beforeAll(async () => {
  index = await createIndex({ id_field: "id", fields: [...FIRST_FIELDS, ...LATER_FIELDS] });
  const randomDocuments = (part: number) => {
    const seed = SEED * 10 + part;
    const [shape] = fc.sample(fc.noBias(shapes), { seed, numRuns: 1 });
    const contents = fc.sample(fc.noBias(documentOf(shape)), { seed, numRuns: 30 });
    return contents.map((content, at) => ({ id: `${part}-${at}`, ...content }));
  };
  const fillers = Array.from({ length: FILLERS }, (_, at) => ({ id: `filler-${at}` }));
  const batches = [randomDocuments(0), [...randomDocuments(1), ...fillers, ...randomDocuments(2)], randomDocuments(3)];
  for (const documents of batches) await index.call("doc.add_batch", { documents, refresh: true });
  await index.call("doc.delete", { id: "2-5", refresh: true });
  const empty = toRow({ id: "" });
  rows = batches
    .flat()
    .filter(({ id }) => id !== "2-5")
    .map((source) => (source.id.startsWith("filler") ? { ...empty, id: source.id, source } : toRow(source)));
});

async function check(isFiltered: boolean, aggs: Aggregations): Promise<void> {
  const matches = isFiltered ? rows.slice(1) : rows;
  const reply = await index.call("search.aggregate", { query: isFiltered ? ALL_BUT_FIRST : ALL, aggs });
  expect(reply.total_hits).toBe(matches.length);
  expectSame(reply.aggregations, aggregate(aggs, matches, rows));
}

test.each(Object.entries(KINDS))("%s gives the evaluator's reply", (_kind, aggregations) =>
  forAll(8, fc.tuple(fc.boolean(), fc.noBias(aggregations)), ([isFiltered, it]) => check(isFiltered, { it })),
);

test("terms are ordered by the figures of all slices", () =>
  forAll(10, fc.tuple(fc.boolean(), fc.noBias(orderedByMetric)), ([isFiltered, it]) => check(isFiltered, { it })));

test("nested buckets give the evaluator's reply", () =>
  forAll(60, fc.tuple(fc.boolean(), fc.noBias(nested(2))), ([isFiltered, aggs]) => check(isFiltered, aggs)));
