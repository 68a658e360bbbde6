// Queries that once meant something other than what their writer did.
import { beforeAll, describe, expect, test } from "vitest";
import { createIndex, engine, type Index, refusal, useDaemon } from "./engine.js";

const daemon = useDaemon();
const fields = [
  { name: "id", type: "str" },
  { name: "title", type: "text" },
  { name: "Sale Price", type: "f64" },
  { name: "Weight (kg)", type: "f64" },
  { name: "added", type: "date" },
  { name: "at", type: "geo" },
];
// biome-ignore format: one document a row
const documents = [
  { id: "a", title: "television stand", "Sale Price": 5, added: "2023-12-31T23:59:59.999Z", at: { lat: 0, lon: 175 } },
  { id: "b", title: "television set stand", "Sale Price": 10, added: "2024-01-01", at: { lat: 0, lon: -169.9 } },
  { id: "c", title: "tv stand on sale", "Weight (kg)": 3, added: "2024-03-31T23:59:59.999Z", at: { lat: 0, lon: -160 } },
  { id: "d", title: "an ice-breaker, 3.14 m", added: "2024-04-01T12:00:00Z", at: { lat: 0, lon: 0 } },
  { id: "e", title: "bread and ice cream", added: "2025-01-01" },
  { id: "f", title: "breakfast" },
];

let index: Index;
const found = async (query: object) => (await index.matching(query)).join("");
beforeAll(async () => {
  index = await createIndex(daemon(), { id_field: "id", fields, synonyms: [["tv", "television set"]] }, documents);
});

describe(`on the ${engine} engine`, () => {
  test.each([
    ["television set stand", "100%", "bc"],
    ["television set stand", 2, "abc"],
    ["television set", "100%", "bc"],
    ["tv stand", "100%", "bc"],
    ["television set breakfast", 2, "bc"],
  ])("%j with a synonym and a minimum of %s matches %s", async (value, minimum_should_match, ids) => {
    expect(await found({ type: "match", field: "title", value, minimum_should_match })).toBe(ids);
  });

  test.each([
    ['"Sale Price":>9', "b"],
    ["Sale Price:>9", "b"],
    [String.raw`Sale\ Price:>9`, "b"],
    ['stand AND -"Sale Price":[9 TO *]', "ac"],
    ["breakfast OR Weight (kg):3", "cf"],
    ["added:>=2024", "bcde"],
    ["added:>2024", "e"],
    ["added:<2024", "a"],
    ["added:<=2024-03", "abc"],
    ["added:2024", "bcd"],
    ["added:2024-03", "c"],
    ["added:2024-04-01", "d"],
    ['added:("2023" OR 2025)', "ae"],
    ["added:[2023 TO 2024-03-31]", "abc"],
    ["added:{2023 TO 2025}", "bcd"],
    ["ice-brea*", "de"],
    ["title:ice-break*", "d"],
    [String.raw`ic?\-*ker`, "d"],
    ["3.1*", "d"],
  ])("the query string %s matches %s, lenient or not", async (value, ids) => {
    for (const lenient of [false, true]) expect(await found({ type: "query_string", value, lenient })).toBe(ids);
  });

  test("a year or a month is that period in other queries too, and a month that does not exist is refused", async () => {
    expect(await found({ type: "term", field: "added", value: "2024-03" })).toBe("c");
    expect(await found({ type: "terms", field: "added", values: ["2023", "2024-04"] })).toBe("ad");
    expect(await found({ type: "range", field: "added", gt: "2023", lte: "2024-03" })).toBe("bc");
    await expect(found({ type: "query_string", value: "added:2024-13" })).rejects.toMatchObject(
      refusal("INVALID_QUERY"),
    );
  });

  test.each([
    ["(television AND set) OR stand", "a", "television <em>stand</em>"],
    ["(television AND set) OR stand", "b", "<em>television</em> <em>set</em> <em>stand</em>"],
    ['(television AND "Sale Price":>9) OR stand', "a", "television <em>stand</em>"],
    ["(bread -cream) OR ice", "e", "bread and <em>ice</em> cream"],
    ["((bread OR and) AND tv) OR cream", "e", "bread and ice <em>cream</em>"],
  ])("%s marks only the words of the branches that match %s", async (value, id, marked) => {
    const { hits } = await index.call("search.query", {
      query: { type: "query_string", value },
      highlight: { fields: ["title"] },
    });
    expect(hits.find((hit) => hit.id === id).highlight).toEqual({ title: [marked] });
  });

  test.each([
    [170, 190.2, "ab"],
    [-190, -165, "ab"],
    [185, 205, "bc"],
    [530, 550.2, "ab"],
    [-200, 200, "abcd"],
    [10, 370, "abcd"],
  ])("a box from longitude %d to %d holds %s", async (left, right, ids) => {
    expect(
      await found({
        type: "geo_box",
        field: "at",
        top_left: { lat: 1, lon: left },
        bottom_right: { lat: -1, lon: right },
      }),
    ).toBe(ids);
  });

  test("a centre past longitude 180 is the same place as the one within", async () => {
    const center = { lat: 0, lon: 200 };
    expect(await found({ type: "geo_distance", field: "at", center, radius_m: 1000 })).toBe("c");
    expect(await index.ranked(undefined, { sort: [{ field: "at", from: center }], limit: 2 })).toEqual(["c", "b"]);
  });
});

describe("beside a field that has its last word as its name, a spaced name", () => {
  test.each([
    ["Sale Price:>9", ["b"]],
    ["Sale OR Price:>9", ["a"]],
    ['_exists_:"Sale Price"', ["a", "b"]],
  ])("in %s matches %j", async (value, ids) => {
    const prices = await createIndex(daemon(), { id_field: "id" }, [
      { id: "a", Price: 20, "Sale Price": 5 },
      { id: "b", Price: 8, "Sale Price": 10 },
      { id: "c", Price: 1 },
    ]);
    expect(await prices.matching({ type: "query_string", value })).toEqual(ids);
  });
});

test("a character that folds to a wildcard's operator stays a character", async () => {
  for (const value of ["*\uFF0A", "brea\uFF1F", "\uFF3Cbread"]) {
    expect(await found({ type: "wildcard", field: "title", value })).toBe("");
  }
  expect(await found({ type: "wildcard", field: "title", value: "\uFF22REA?" })).toBe("e");
});

test("an edge of a date_range may be the start of a year or a month", async () => {
  const { buckets } = await index.aggregate({
    date_range: { field: "added", ranges: [{ from: "2024", to: "2024-04" }] },
  });
  expect(buckets).toMatchObject([{ from: Date.UTC(2024, 0), to: Date.UTC(2024, 3), doc_count: 2 }]);
});
