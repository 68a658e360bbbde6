// The engine skips runs of documents by their least and greatest value. That happens only where values follow the
// order of writing, as in a log, which the random corpora never do.
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import type { Query } from "../../schemas/queries.js";
import { createIndex, type Index, shareDaemon } from "../search/support.js";
import { aggregate } from "./evaluator/aggregations.js";
import { MINUTE } from "./evaluator/calendar.js";
import { FIRST_FIELDS } from "./evaluator/fields.js";
import { matching } from "./evaluator/queries.js";
import { type Row, toRow } from "./evaluator/rows.js";
import { expectSame, forAll } from "./property.js";
import { between, listOf, oneOf, shaped } from "./random/values.js";

shareDaemon();

const COUNT = 3000;
// The clocks of Berlin go forward on the second day.
const START = Date.parse("2021-03-27T00:00:00Z");

const BODIES = ["salt", "salt north", "north tidal", "salt salt tidal", "harbour port norm north"];

/** `price` is sparse, `count` has arrays, and `wide_delta` is missing from the early segments. */
function entry(n: number) {
  return {
    id: `d${n}`,
    body: BODIES[((n * n) % 7) % 5],
    tag: n % 3 === 0 ? "red" : "dark",
    at: START + (n % 701 === 700 ? n - 600 : n) * MINUTE,
    delta: n - 1000,
    count: n % 2 === 0 ? [n, COUNT - n] : [n],
    ...(n % 5 > 0 && { price: n / 4 }),
    ...(n >= 2000 && { wide_delta: n }),
  };
}

async function writeLog(isMerged: boolean) {
  const index = await createIndex({ id_field: "id", fields: FIRST_FIELDS });
  const entries = Array.from({ length: COUNT }, (_, n) => entry(n));
  // A merge does not keep the order of writing, and rewriting moves a document to the end of it.
  const rewritten = entries.filter((_, n) => n % 97 === 0);
  for (const part of [entries.slice(0, 300), entries.slice(300, 2000), entries.slice(2000), rewritten]) {
    await index.add(...part);
  }
  await index.call("doc.delete_by_query", {
    query: { type: "range", field: "delta", gt: -990, lt: -400 },
    refresh: true,
  });
  if (isMerged) await index.finish("index.optimize");
  const written = [...entries.filter((each) => !rewritten.includes(each)), ...rewritten];
  return {
    index: await index.pinned(),
    rows: written.filter(({ delta }) => delta <= -990 || delta >= -400).map((each) => toRow(each)),
  };
}

const bounded = (field: string, bound: fc.Arbitrary<number>) =>
  fc.oneof(
    ...[["gt"], ["lte"], ["gte", "lt"], ["gt", "lte"]].map((sides) =>
      shaped<Query>({ type: "range", field, ...Object.fromEntries(sides.map((side) => [side, bound])) }),
    ),
  );
const place = between(0, COUNT);
const range = fc.oneof(
  bounded(
    "at",
    place.map((n) => START + n * MINUTE),
  ),
  bounded(
    "delta",
    place.map((n) => n - 1000),
  ),
  bounded(
    "price",
    place.map((n) => n / 4),
  ),
  bounded("count", place),
  bounded("wide_delta", place),
);
const words = oneOf<Query>([
  { type: "match", field: "body", value: "salt" },
  { type: "match", field: "body", value: "salt north tidal" },
  { type: "match", field: "body", value: "salt tidal", operator: "and" },
  { type: "phrase", field: "body", value: "north tidal" },
  { type: "fuzzy", field: "body", value: "sale" },
  // Each has several expansions, some of them in one document.
  { type: "fuzzy", field: "body", value: "nort", distance: 2 },
  { type: "fuzzy", field: "tag", value: "rek", distance: 2 },
  { type: "prefix", field: "body", value: "nor" },
  { type: "term", field: "tag", value: "red" },
  { type: "all" },
]);
const filtered = fc.tuple(words, listOf(range, 1, 2));

describe.each([
  ["segments with deletes", false],
  ["one merged segment", true],
])("over a log in %s", (_name, isMerged) => {
  let index: Index;
  let rows: Row[];
  beforeAll(async () => {
    ({ index, rows } = await writeLog(isMerged));
  });

  test("range filters take hits out of a ranking, and change no score or place", async () => {
    let kept = 0;
    await forAll(
      150,
      fc.tuple(filtered, between(1, 40), fc.boolean()),
      async ([[must, filter], limit, track_total_hits]) => {
        const query: Query = { type: "boolean", must: [must], filter };
        const passing = new Set(matching(rows, query).map(({ id }) => id));
        const whole = await index.call("search.query", { query: must, limit: COUNT, fields: [] });
        const page = await index.call("search.query", { query, limit, track_total_hits, fields: [] });
        const expected = whole.hits.filter(({ id }) => passing.has(id));

        expectSame(page.hits, expected.slice(0, limit));
        expect(page.total_hits).toBe(track_total_hits ? passing.size : null);
        expect(await index.call("search.count", { query })).toEqual({ count: passing.size });
        kept += page.hits.length;
      },
    );
    expect(kept).toBeGreaterThan(1000);
  });

  test("hits with one score come in the order of writing", () =>
    forAll(
      60,
      fc.tuple(fc.oneof(words, range), between(1, 600), fc.boolean()),
      async ([query, limit, track_total_hits]) => {
        const { hits } = await index.call("search.query", { query, limit: COUNT, fields: [] });
        const scores = new Map<string, number>(hits.map(({ id, score }) => [id, score]));
        const expected = matching(rows, query)
          .map(({ id }) => id)
          .sort((a, b) => scores.get(b) - scores.get(a));

        expectSame(await index.ranked(query, { limit, track_total_hits, fields: [] }), expected.slice(0, limit));
      },
    ));

  test("date_histogram counts each entry in its own interval", () => {
    const interval = oneOf([
      { calendar_interval: "day" },
      ...["1h", "7h", "1d"].map((each) => ({ fixed_interval: each })),
    ]);
    return forAll(60, fc.tuple(filtered, fc.boolean(), interval), async ([[must, filter], isFiltered, interval]) => {
      const query: Query = isFiltered ? { type: "boolean", must: [must], filter } : must;
      const aggs = { it: { date_histogram: { field: "at", time_zone: "Europe/Berlin", ...interval } } };
      const { aggregations } = await index.call("search.aggregate", { query, aggs });
      expectSame(aggregations, aggregate(aggs, matching(rows, query), rows));
    });
  });
});
