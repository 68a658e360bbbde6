import { beforeAll, describe, expect, test } from "vitest";
import { createIndex, engine, type Index, refusal, useDaemon } from "./engine.js";

const daemon = useDaemon();
const types = {
  id: "str",
  name: "text",
  brand: "str",
  colour: "str",
  size: "u64",
  sale: "bool",
  added: "date",
  ip: "ip",
  meta: "json",
};
const LONG = "long ".repeat(4000);
// biome-ignore format: one document a row
const documents = [
  { id: "a", name: "wool scarf", brand: "Acme", colour: ["red", "blue"], size: 1, sale: true, added: "2024-01-01", ip: "::1", meta: { v: "x" } },
  { id: "b", name: "wool hat", brand: "Acme", colour: "blue", size: 2, sale: false, meta: { v: 5, other: "x" } },
  { id: "c", name: "wool sock", brand: "Bolt", colour: "red", size: 2, sale: true, meta: { v: "xy" } },
  { id: "d", name: "wool coat", brand: "Corax", colour: "green", size: 2n ** 64n - 1n, meta: { v: true } },
  { id: "e", name: "silk scarf", brand: "Bolt", colour: "red", size: 1 },
  { id: "f", name: "rope", colour: LONG },
];
const wool = { type: "match", field: "name", value: "wool" };
const small = { type: "range", field: "size", lte: 2 };
const onSale = { type: "term", field: "sale", value: true };

let index: Index;
beforeAll(async () => {
  const fields = Object.entries(types).map(([name, type]) => ({ name, type }));
  index = await createIndex(daemon(), { id_field: "id", fields }, documents.slice(0, 3));
  await index.call("doc.add_batch", { documents: documents.slice(3), refresh: true });
});

async function search(params: object) {
  const { hits, total_hits, facets = {}, aggregations } = await index.call("search.query", params);
  const counts = Object.entries<{ value: unknown; count: number }[]>(facets).map(([field, values]) => [
    field,
    values.map(({ value, count }) => `${value} ${count}`).join(", "),
  ]);
  const ids = hits.map(({ id }) => id).sort();
  return {
    ids: ids.join(""),
    total_hits,
    ...Object.fromEntries(counts),
    ...(aggregations && { sum: aggregations.sum.value }),
  };
}

describe(`filters and facets on the ${engine} engine`, () => {
  const aggs = { sum: { sum: { field: "size" } } };

  test("filter limits hits, aggregations and facets, and changes no score", async () => {
    const request = { query: wool, filter: small, aggs, facets: [{ field: "brand" }] };
    expect(await search(request)).toEqual({ ids: "abc", total_hits: 3, brand: "Acme 2, Bolt 1", sum: 5 });
    const scoreWith = async (filter?: object) =>
      (await index.call("search.query", { query: wool, filter })).hits[0].score;
    expect(await scoreWith({ type: "match", field: "name", value: "scarf hat sock coat" })).toBe(await scoreWith());
  });

  test("post_filter limits only the hits and their total", async () => {
    const request = { query: wool, filter: small, post_filter: onSale };
    expect(await search(request)).toEqual({ ids: "ac", total_hits: 2 });
    expect(await search({ ...request, aggs, facets: [{ field: "brand" }], limit: 0 })).toEqual({
      ids: "",
      total_hits: 2,
      brand: "Acme 2, Bolt 1",
      sum: 5,
    });
  });

  test.each([wool, { type: "search_box", value: "wool" }])(
    "a facet's counts obey every choice but its own: $type",
    async (query) => {
      const facets = [
        { field: "brand", selected: ["Acme", "Corax"] },
        { field: "colour", selected: ["red"] },
        { field: "size", selected: [] },
      ];
      expect(await search({ query, facets })).toEqual({
        ids: "a",
        total_hits: 1,
        brand: "Acme 1, Bolt 1",
        colour: "blue 2, green 1, red 1",
        size: "1 1",
      });
    },
  );

  test("a choice that nothing has leaves its own counts", async () => {
    const facets = [{ field: "brand", selected: ["Nobody"], size: 2 }, { field: "colour" }];
    expect(await search({ facets })).toEqual({ ids: "", total_hits: 0, brand: "Acme 2, Bolt 2", colour: "" });
  });

  test.each([
    ["sale", true, "ac"],
    ["added", "2024-01-01T00:00:00.000Z", "a"],
    ["ip", "::1", "a"],
    ["size", 2n ** 64n - 1n, "d"],
    ["meta.v", true, "d"],
    ["colour", LONG, "f"],
  ])("a value of %s comes as `selected` takes it", async (field, value, ids) => {
    const { facets } = await index.call("search.query", { facets: [{ field }] });
    expect(facets[field]).toContainEqual({ value, count: ids.length });
    expect((await search({ facets: [{ field, selected: [value] }] })).ids).toBe(ids);
  });

  test("db keeps its position, before the newer params", async () => {
    const params = [wool, ...Array(9).fill(null), index.db, onSale];
    expect((await daemon().call("search.query", params)).total_hits).toBe(2);
  });

  test.each([
    [{ facets: [{ field: "name" }] }, /not fast/],
    [{ facets: [{ field: "brand" }, { field: "brand" }] }, /two facets/],
    [{ facets: [{ field: "size", selected: ["big"] }] }, /"big"/],
    [{ facets: [{ field: "size", chosen: [] }] }, /chosen/],
    [{ filter: { type: "term", field: "bran", value: "x" } }, /"brand"/],
    [{ post_filter: { type: "nothing" } }, /nothing/],
  ])("%j is refused", async (params, message) => {
    await expect(search(params)).rejects.toMatchObject(refusal("INVALID_QUERY", message));
  });
});

describe(`include and exclude on the ${engine} engine`, () => {
  test.each([
    [{ field: "brand", include: "(?i).*O.*" }, "Bolt 2, Corax 1"],
    [{ field: "brand", include: "o" }, ""],
    [{ field: "brand", exclude: "[AB].*" }, "Corax 1"],
    [{ field: "brand", include: ["Corax", "Acme", "Nobody"] }, "Acme 2, Corax 1"],
    [{ field: "brand", include: [] }, ""],
    [{ field: "brand", include: ".*", exclude: ["Acme", "B.*"] }, "Bolt 2, Corax 1"],
    [{ field: "brand", include: ["Acme", "Bolt"], exclude: "A.*" }, "Bolt 2"],
    [{ field: "brand", missing: "Other", include: "[CO].*" }, "Corax 1, Other 1"],
    [{ field: "brand", missing: "Other", exclude: ["Other", "Acme"] }, "Bolt 2, Corax 1"],
    [{ field: "size", include: [1, 2n ** 64n - 1n] }, "1 2, 18446744073709551615 1"],
    [{ field: "sale", exclude: [true] }, "0 1"],
    [{ field: "added", include: ["2024-01-01"] }, "1704067200000 1"],
    [{ field: "ip", exclude: ["::1"] }, ""],
    [{ field: "meta.v", include: "x.*" }, "x 1, xy 1"],
    [{ field: "meta.v", exclude: [5, 4, "x", true] }, "xy 1"],
  ])("terms %#", async (terms, expected) => {
    const { buckets } = await index.aggregate({ terms });
    expect(buckets.map(({ key, doc_count }) => `${key} ${doc_count}`).join(", ")).toBe(expected);
  });

  test("what is left out is not among the other documents, nor among the empty buckets", async () => {
    expect(await index.aggregate({ terms: { field: "brand", exclude: ["Acme"], size: 1 } })).toMatchObject({
      buckets: [{ key: "Bolt" }],
      sum_other_doc_count: 1,
    });
    const aggs = { it: { terms: { field: "brand", exclude: "B.*", min_doc_count: 0 } } };
    const { aggregations } = await index.call("search.aggregate", { query: onSale, aggs });
    expect(aggregations.it.buckets).toEqual([
      { key: "Acme", doc_count: 1 },
      { key: "Corax", doc_count: 0 },
    ]);
  });

  test.each([
    [{ field: "size", include: "1.*" }, /list of values/],
    [{ field: "size", exclude: ["big"] }, /"big"/],
    [{ field: "brand", include: "(" }, /regex/],
  ])("%j is refused", async (terms, message) => {
    await expect(index.aggregate({ terms })).rejects.toMatchObject(refusal("INVALID_AGGREGATION", message));
  });
});
