// The search box finds and orders documents as a plain evaluator does, and a page is the top of that order.
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { createIndex, type Index, shareDaemon } from "../search/support.js";
import { rankOf } from "./evaluator/search-box.js";
import { forAll, SEED } from "./property.js";

shareDaemon();

// biome-ignore format: a list of words
const WORDS = ["a", "an", "new", "york", "newyork", "light", "night", "lights", "house", "horse", "lighthouse", "lighthouses", "sea", "seal", "anew"];
const TYPED = [
  ...WORDS,
  "lihgt",
  "lighthuose",
  "nighthouse",
  "lihgthuose",
  "ho",
  "ligh",
  "lighh",
  "seahorse",
  "seaho",
  "newyo",
  "zzz",
];
const phrase = (words: string[], maxLength: number) =>
  fc.array(fc.constantFrom(...words), { minLength: 1, maxLength }).map((chosen) => chosen.join(" "));
const texts = fc.tuple(phrase(TYPED, 4), fc.constantFrom("", " ")).map((parts) => parts.join(""));

const documents = fc
  .sample(
    fc.record({
      title: phrase(WORDS, 4),
      tags: fc.array(phrase(WORDS, 2), { maxLength: 2 }),
      body: fc.option(phrase(WORDS, 12), { freq: 2 }),
    }),
    { seed: SEED, numRuns: 600 },
  )
  .map((fields, id) => ({ id, ...fields }));
const live = documents.filter(({ id }) => id % 7 > 0);

let index: Index;
beforeAll(async () => {
  const types = { id: "u64", title: "text", tags: "str", body: "text" } as const;
  index = await createIndex({ id_field: "id", fields: Object.entries(types).map(([name, type]) => ({ name, type })) });
  for (const start of [0, 400, 550]) await index.add(...documents.slice(start, start === 0 ? 400 : start + 150));
  const values = documents.filter(({ id }) => id % 7 === 0).map(({ id }) => id);
  await index.call("doc.delete_by_query", { query: { type: "terms", field: "id", values }, refresh: true });
  index = await index.pinned();
});

const search = async (query: object, params = {}) => {
  const { hits, total_hits } = await index.call("search.query", { query, limit: 1000, fields: ["id"], ...params });
  return { total_hits, hits: hits.map(({ id, score }) => ({ id: Number(id), score })) };
};

test("it finds the evaluator's documents, in its order", () =>
  forAll(120, texts, async (value) => {
    const ranks = new Map(
      live.map(({ id, title, tags, body }) => [id, rankOf(value, [title, ...tags, ...(body ? [body] : [])])]),
    );
    const { hits } = await search({ type: "search_box", value });
    expect(hits.map(({ id }) => id).sort((a, b) => a - b)).toEqual(
      live.map(({ id }) => id).filter((id) => ranks.get(id)),
    );
    const order = hits.map(({ id }) =>
      ranks
        .get(id)
        ?.map((digit) => digit.toString(16))
        .join(""),
    );
    expect(order).toEqual(order.toSorted());
  }));

test("a page, a filter and a sort have the scores that scoring every match gives", () =>
  forAll(
    120,
    fc.record({ value: fc.oneof(texts, phrase(TYPED, 10)), offset: fc.nat(30), below: fc.nat(700) }),
    async ({ value, offset, below }) => {
      const query = { type: "search_box", value, fields: ["title^2", "tags", "body"], boost: 2 };
      const filter = { type: "range", field: "id", lt: below };
      // Beside another clause, the box is scored like any query.
      const { hits: all } = await search({
        type: "boolean",
        should: [query, { type: "term", field: "id", value: 9999 }],
      });
      const passing = all.filter(({ id }) => id < below);
      const page = (hits: object[]) => ({ total_hits: hits.length, hits: hits.slice(offset, offset + 5) });
      expect(await search(query, { offset, limit: 5 })).toEqual(page(all));
      expect(await search(query, { offset, limit: 5, filter })).toEqual(page(passing));
      const sort = [{ field: "id", order: "desc" }];
      expect(await search(query, { offset, limit: 5, filter, sort })).toEqual(
        page(passing.toSorted((a, b) => b.id - a.id)),
      );
    },
  ));

test("beside a clause with a constant score, the box keeps its ranking", () =>
  forAll(30, fc.tuple(texts, fc.nat(700)), async ([value, below]) => {
    const box = { type: "search_box", value };
    const filter = { type: "range", field: "id", lt: below };
    // The sum is a 32-bit float, in which the nearest scores tie.
    const expected = (await search(box, { filter })).hits
      .map(({ id, score }) => ({ id, score: Math.fround(Math.fround(score) + 1) }))
      .sort((a, b) => b.score - a.score || a.id - b.id)
      .map(({ id }) => id);
    for (const must of [
      [box, filter],
      [{ type: "constant_score", filter }, box],
    ]) {
      for (const limit of [5, 1000]) {
        expect(await index.ranked({ type: "boolean", must }, { limit, fields: [] })).toEqual(
          expected.slice(0, limit).map(String),
        );
      }
    }
  }));
