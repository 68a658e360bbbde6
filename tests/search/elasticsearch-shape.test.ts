import { afterAll, beforeAll, expect, test } from "vitest";
import { startDaemon } from "../support/daemon.js";

const daemon = await startDaemon();
afterAll(() => daemon.stop());
beforeAll(() => {
  const types = { title: "text", type: "str", year: "u64", at: "geo", parts: "nested", "parts.size": "f64" };
  const fields = Object.entries(types).map(([name, type]) => ({ name, type }));
  return daemon.call("db.create", { name: "books", schema: { fields } });
});

const refusalOf = (params: object) =>
  daemon.call("search.query", { db: "books", ...params }).then(
    () => expect.fail("The search should be refused."),
    (error) => error,
  );

const given = { match: { title: "sea" } };
const native = { type: "match", field: "title", value: "sea" };
const point = { lat: 1, lon: 2 };

test.for([
  [given, native],
  [{ query: given }, native],
  [{ match_all: {} }, { type: "all" }],
  [
    { match: { title: { query: "sea", operator: "AND", fuzziness: "AUTO" } } },
    { ...native, operator: "and", fuzziness: "auto" },
  ],
  [{ match_phrase: { title: { query: "sea", slop: 1 } } }, { ...native, type: "phrase", slop: 1 }],
  [
    { multi_match: { query: "sea", fields: ["title^2"] } },
    { type: "match", mode: "best_fields", value: "sea", fields: ["title^2"] },
  ],
  [
    { query_string: { query: "a b", default_field: "title" } },
    { type: "query_string", value: "a b", fields: ["title"] },
  ],
  [{ term: { type: { value: "map", boost: 2 } } }, { type: "term", field: "type", value: "map", boost: 2 }],
  [{ terms: { year: [1, 2], boost: 2 } }, { type: "terms", field: "year", values: [1, 2], boost: 2 }],
  [{ range: { year: { gte: 1 } } }, { type: "range", field: "year", gte: 1 }],
  [{ regexp: { type: "m.*" } }, { type: "regex", field: "type", value: "m.*" }],
  [{ fuzzy: { title: { value: "sea", fuzziness: "2" } } }, { ...native, type: "fuzzy", distance: 2 }],
  [{ exists: { field: "year" } }, { type: "exists", field: "year" }],
  [
    { geo_distance: { distance: "2km", at: point } },
    { type: "geo_distance", field: "at", center: point, radius_m: 2000 },
  ],
  [
    { bool: { must: given, should: [native, { bool: { must_not: [given] } }], minimum_should_match: 1 } },
    {
      type: "boolean",
      must: [native],
      should: [native, { type: "boolean", must_not: [native] }],
      minimum_should_match: 1,
    },
  ],
  [
    { nested: { path: "parts", query: { term: { "parts.size": 8 } } } },
    { type: "nested", path: "parts", query: { type: "term", field: "parts.size", value: 8 } },
  ],
])("the error for %j shows a native query that works", async ([query, expected]) => {
  const { message, data } = await refusalOf({ query });

  expect(data).toEqual({ reason: "INVALID_QUERY", path: ["query", "type"] });
  const [, shown] = /^In search\.query, "query" has Elasticsearch's form\. Here it is written (.+)$/.exec(message);
  expect(JSON.parse(shown)).toEqual(expected);
  expect(await daemon.call("search.count", { db: "books", query: JSON.parse(shown) })).toEqual({ count: 0 });
});

test.for([
  ["query.must[1]", { query: { type: "boolean", must: [native, given] } }],
  ["post_filter", { post_filter: given }],
  ["aggs.a.filter", { aggs: { a: { filter: given } } }],
  ["aggs.a.filters.filters.b", { aggs: { a: { filters: { filters: { b: given } } } } }],
] as const)("one at %s is named by its place", async ([place, params]) => {
  expect((await refusalOf(params)).message).toContain(
    `"${place}" has Elasticsearch's form. Here it is written ${JSON.stringify(native)}`,
  );
});

test.for([
  { match: { title: { query: "sea", zero_terms_query: "all" } } },
  { match: { title: "sea", year: 1 } },
  { match: {} },
  { more_like_this: { like: "sea" } },
  { match: "sea" },
  { bool: { must: [{ span_term: { title: "sea" } }] } },
  { ...given, size: 3 },
])("%j has no exact native form, so its error shows an example instead", async (query) => {
  expect((await refusalOf({ query })).message).toMatch(
    /Elasticsearch's form\. Here a query names its type, as in \{"type"/,
  );
});

test("Elasticsearch's name as a type is answered with the native one", async () => {
  expect((await refusalOf({ query: { type: "bool", must: [] } })).message).toContain('"bool". Here it is "boolean".');
});

test("a long query is cut short, and one that merely lacks its type is told so", async () => {
  const long = await refusalOf({ query: { terms: { year: Array(50_000).fill(1) } } });

  expect(long.message).toMatch(/^.{100,2100}…$/);
  expect((await refusalOf({ query: { field: "title", value: "sea" } })).message).toContain('"query.type" is missing');
});

test("a whole body of Elasticsearch's is answered with the native names", async () => {
  const { message } = await refusalOf({ size: 5, query: given });
  expect(message).toContain(JSON.stringify(native));
  expect((await refusalOf({ size: 5 })).message).toContain('Elasticsearch\'s name for "limit"');
});
