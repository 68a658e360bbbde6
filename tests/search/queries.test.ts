import { beforeAll, describe, expect, test } from "vitest";
import { type Index, indexOf, indexOfValues, shareDaemon } from "./support.js";

shareDaemon();

let books: Index;

beforeAll(async () => {
  books = await indexOf(
    { title: { type: "text", tokenizer: "en_stem" }, body: "text", tag: "str", year: "u64", at: "date", ip: "ip" },
    {
      a: {
        title: "Tide tables",
        body: "Times of high and low water",
        tag: "Ref",
        year: 1998,
        at: "2024-01-31T10:00:00Z",
      },
      b: {
        title: "The open sea",
        body: "A tide of stories",
        tag: ["sea", "Ref"],
        year: 2004,
        at: "2024-02-01",
        ip: "10.0.0.9",
      },
    },
    {
      c: { title: "Running aground", body: ["low tide", "water everywhere"], tag: "sea", year: 0, ip: "10.0.0.10" },
      d: { title: "Cafés of the coast" },
    },
  );
});

const match = (value: unknown, options: object = {}) => ({ type: "match", value, ...options });
const on = (type: string, field: string, value: unknown, options: object = {}) => ({ type, field, value, ...options });
const range = (field: string, bounds: object) => ({ type: "range", field, ...bounds });
const SEA = on("term", "tag", "sea");
const REF = on("term", "tag", "Ref");
const WATER = match("water");

test.each([
  ["no query is all", undefined, "abcd"],
  ["match searches all text fields, and no others", match("tides sea"), "ab"],
  ["and needs each word in some field", match("table water", { operator: "and" }), "a"],
  ["minimum_should_match counts words", match("low tide stories", { field: "body", minimum_should_match: 2 }), "bc"],
  ["auto forgives nothing in two characters", match("ov", { fuzziness: "auto" }), ""],
  ["auto forgives one edit from three", match("sae cxxst", { fuzziness: "auto" }), "b"],
  ["auto forgives two edits from six", match("stxrxes", { fuzziness: "auto" }), "b"],
  ["only the last word is a prefix", match("tab agr", { prefix: true }), "c"],
  ["a prefix may run past the stem", match("runni", { prefix: true }), "c"],
  ["a prefix may hold a typo", match("running agor", { prefix: true, fuzziness: 1, operator: "and" }), "c"],
  ["match on a number is term", match("2004", { field: "year" }), "b"],
  ["match on str is exact", match("ref", { field: "tag" }), ""],
  ["no words match nothing", match(" ?! ", { operator: "and", prefix: true }), ""],
  ["term on text is one indexed word", on("term", "title", "run"), "c"],
  ["terms takes any of its values", { type: "terms", field: "year", values: [0, "1998", 5] }, "ac"],
  ["terms with no values matches nothing", { type: "terms", field: "year", values: [] }, ""],
  ["a phrase of one word is fine", on("phrase", "body", "stories"), "b"],
  ["a phrase keeps its order", on("phrase", "body", "water low"), ""],
  ["a swap needs a slop of two", on("phrase", "body", "water low", { slop: 2 }), "a"],
  ["slop allows words between", on("phrase", "body", "times high water", { slop: 3 }), "a"],
  ["one word does not stand for two in a phrase", on("phrase", "body", "low low", { slop: 2 }), ""],
  ["no slop crosses an array's items", on("phrase", "body", "tide water", { slop: 1000 }), ""],
  ["a swap of neighbours is one edit", on("fuzzy", "body", "wtaer"), "ac"],
  ["fuzzy allows one edit unless told", on("fuzzy", "body", "wxtxr"), ""],
  ["fuzzy takes any of several words", on("fuzzy", "body", "stxrxes tymez", { distance: 2 }), "ab"],
  ["fuzzy works on a stemmed field", on("fuzzy", "title", "runnign"), "c"],
  ["prefix folds case and accents on text", on("prefix", "title", "CAFÉ"), "d"],
  ["prefix is exact on str", on("prefix", "tag", "r"), ""],
  ["wildcard folds too", on("wildcard", "title", "C?FÉ*"), "d"],
  ["regex must match a whole term", on("regex", "body", "ate|stor.*"), "b"],
  ["a fractional bound on an integer", range("year", { gte: 1998.5 }), "b"],
  ["a negative bound on a u64", range("year", { gt: -1, lt: 0.5 }), "c"],
  ["a range of dates", range("at", { gt: "2024-01-31T09:59:59.999Z", lt: "2024-02-01" }), "a"],
  ["date arithmetic rounds a bound outwards", range("at", { lte: "2024-01-01||+30d/d" }), "a"],
  ["a range up to now", range("at", { lt: "now-1d" }), "ab"],
  ["a range of addresses goes by number", range("ip", { gt: "10.0.0.9" }), "c"],
  ["a range of strings goes by bytes", range("tag", { gte: "A", lt: "a" }), "ab"],
  ["one value must meet both bounds", range("tag", { gt: "Ref", lt: "sea" }), ""],
  ["exists works on text that is not fast", { type: "exists", field: "body" }, "abc"],
  ["should is optional beside must", { type: "boolean", must: [WATER], should: [SEA] }, "ac"],
  ["should is optional beside filter", { type: "boolean", filter: [WATER], should: [SEA] }, "ac"],
  ["must_not alone is all the rest", { type: "boolean", must_not: [SEA] }, "ad"],
  [
    "minimum_should_match counts clauses",
    { type: "boolean", should: [SEA, REF, match("table")], minimum_should_match: 2 },
    "ab",
  ],
])("%s", async (_name, query, ids) => {
  expect((await books.found(query)).join("")).toBe(ids);
});

describe("ranking", () => {
  test("a field's weight decides between fields", async () => {
    expect((await books.ranked(match("tide", { fields: ["title^3", "body"] })))[0]).toBe("a");
    expect((await books.ranked(match("tide", { fields: ["title", "body^9"] }))).at(-1)).toBe("a");
  });

  test("a repeated word weighs more", async () => {
    const index = await indexOfValues("text", { a: "ebb", b: "flow" });
    expect(await index.ranked(match("ebb flow flow"))).toEqual(["b", "a"]);
    expect(await index.ranked(match("ebb flow ebb"))).toEqual(["a", "b"]);
  });

  test("should adds score, and filter adds none", async () => {
    const scores = async (query: object) =>
      (await books.call("search.query", { query })).hits.map(({ id, score }) => [id, score]);
    expect(await scores({ type: "boolean", filter: [WATER], should: [range("year", { gt: 1, boost: 2.5 })] })).toEqual([
      ["a", 2.5],
      ["c", 0],
    ]);
  });

  test("the word itself beats a rare typo in a short text", async () => {
    const common = Object.fromEntries([1, 2, 3, 4, 5].map((n) => [`exact${n}`, `harbour ${"and more ".repeat(30)}`]));
    const index = await indexOfValues("text", { two: "harbxxr harbxxr", one: "harbor harbor harbor", ...common });
    expect(await index.ranked(on("fuzzy", "v", "harbour", { distance: 2 }))).toEqual([
      ...Object.keys(common),
      "one",
      "two",
    ]);
  });
});

describe("results", () => {
  test("limit is 10 unless told, may be 0, and leaves total_hits exact", async () => {
    const index = await indexOfValues("u64", { ...Array.from({ length: 12 }, (_, n) => n) });
    expect((await index.call("search.query")).hits).toHaveLength(10);
    for (const params of [{ limit: 0 }, { offset: 12 }]) {
      expect(await index.call("search.query", params)).toEqual({
        total_hits: 12,
        hits: [],
        took_ms: expect.any(Number),
      });
    }
    expect(await index.call("search.query", { limit: 1, track_total_hits: false })).toMatchObject({
      total_hits: null,
      hits: [{ id: "0" }],
    });
  });

  test("tied hits keep their order through a merge", async () => {
    const segments = [3, 40, 9].map((size) =>
      Object.fromEntries(Array.from({ length: size }, (_, n) => [`${size}-${n}`, { v: "same" }])),
    );
    const index = await indexOf({ v: { type: "text", fast: true } }, ...segments);
    const orders = () =>
      Promise.all([index.ranked(match("same")), index.ranked(undefined, { sort: [{ field: "v", order: "desc" }] })]);
    const written = segments.flatMap(Object.keys);
    expect(await orders()).toEqual([written, written]);
    await index.finish("index.optimize");
    expect(await orders()).toEqual([written, written]);
  });

  test("fields picks values, inside objects and arrays too", async () => {
    const index = await indexOf(
      { "by.name": "str", n: "u64" },
      { a: { by: [{ name: "Ann", age: 3 }], n: 1, note: "kept" } },
    );
    const docOf = async (fields: string[]) => (await index.call("search.query", { fields })).hits[0].doc;
    expect(await docOf(["by.name", "note"])).toEqual({ by: [{ name: "Ann" }], note: "kept" });
    expect(await docOf(["by"])).toEqual({ by: [{ name: "Ann", age: 3 }] });
    expect(await docOf([])).toEqual({});
  });
});

describe("places", () => {
  const london = { lat: 51.5074, lon: -0.1278 };
  const paris = { lat: 48.8566, lon: 2.3522 };
  const create = () =>
    indexOfValues("geo", {
      paris,
      london,
      suva: { lat: -18.14, lon: 178.44 },
      apia: { lat: -13.83, lon: -171.76 },
      nowhere: null,
    });

  test("Paris is between 343 and 344 km from London", async () => {
    const index = await create();
    const within = (radius_m: number) => index.found({ type: "geo_distance", field: "v", center: london, radius_m });
    expect([await within(0), await within(343_000), await within(344_000)]).toEqual([
      ["london"],
      ["london"],
      ["london", "paris"],
    ]);
  });

  test("a box and a distance may cross the date line", async () => {
    const index = await create();
    const box = { type: "geo_box", field: "v", top_left: { lat: 0, lon: 170 }, bottom_right: { lat: -30, lon: -170 } };
    expect(await index.found(box)).toEqual(["apia", "suva"]);
    const nearest = await index.ranked(undefined, { sort: [{ field: "v", from: { lat: -17, lon: -179.9 } }] });
    expect(nearest).toEqual(["suva", "apia", "london", "paris", "nowhere"]);
  });
});
