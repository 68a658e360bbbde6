import { describe, expect, test } from "vitest";
import { expectRefusal, indexOf, indexOfValues, shareDaemon } from "./support.js";

shareDaemon();

const term = (value: unknown, field = "v") => ({ type: "term", field, value });

test.each([
  [
    "text",
    [
      [42, "42"],
      [true, "true"],
    ],
  ],
  [
    "str",
    [
      ["Two Words", "Two Words"],
      [1.5, "1.5"],
      [false, "false"],
      ["x".repeat(70_000), "x".repeat(70_000)],
    ],
  ],
  [
    "u64",
    [
      [7, "7"],
      ["8", 8],
      ["18446744073709551615", 2n ** 64n - 1n],
    ],
  ],
  [
    "i64",
    [
      [-7, "-7"],
      [-(2n ** 63n), "-9223372036854775808"],
    ],
  ],
  [
    "f64",
    [
      ["1e3", 1000],
      [0.1, "0.1"],
      [1e300, 1e300],
      [5e-324, 5e-324],
      ["-0", 0],
    ],
  ],
  [
    "date",
    [
      ["2024-02-29T10:00:00+02:00", "2024-02-29T08:00:00Z"],
      ["2024-03-01", "2024-03-01T00:00:00Z"],
      ["2024-03-02 09:30:00", "2024-03-02T09:30:00Z"],
      [1_700_000_000_001, "2023-11-14T22:13:20.001Z"],
      [1_700_000_000_002, "2023-11-14T22:13:20.002Z"],
      ["0001-01-01T00:00:00Z", -62_135_596_800_000],
      ["9999-12-31T23:59:59.999Z", 253_402_300_799_999],
    ],
  ],
  [
    "bool",
    [
      [true, true],
      [false, false],
    ],
  ],
  [
    "bytes",
    [
      ["c2Vh", "c2Vh"],
      ["AA==", "AA=="],
    ],
  ],
  [
    "ip",
    [
      ["10.1.2.3", "10.1.0.0/16"],
      ["10.2.0.0", "10.2.0.0"],
      ["2001:DB8:0::1", "2001:db8::1"],
      ["fe80::9", "fe80::/10"],
    ],
  ],
] as const)("a %s value comes back as it was sent, and is found by any spelling", async (type, pairs) => {
  const index = await indexOfValues(type, { ...pairs.map(([sent]) => sent) });
  for (const [at, [v, spelling]] of pairs.entries()) {
    const { hits } = await index.call("search.query", { query: term(spelling) });
    expect(hits.map(({ doc }) => doc)).toEqual([{ id: `${at}`, v }]);
  }
});

test.each([
  ["text", [{ a: 1 }]],
  ["str", [{}]],
  ["u64", [-1, 1.5, "1.5", 2n ** 64n, "seven", "", true]],
  ["i64", [0.5, 2n ** 63n, -1n - 2n ** 63n, 1e19]],
  ["f64", ["NaN", "Infinity", "1e999", "0x10", "1,5", false]],
  [
    "date",
    ["2023-02-29", "2024-13-01", "31/01/2024", "2024-01-01T25:00:00Z", "0000-12-31", 253_402_300_800_000, 1.5, true],
  ],
  ["bool", ["yes", 1]],
  ["bytes", ["not base64!", "A", 5]],
  ["ip", ["10.0.0.256", "10.0.0", "10.0.0.0/8", "example.org", 1]],
  ["json", ["text", 1]],
  ["geo", [{ lat: 91, lon: 0 }, { lat: 0, lon: 181 }, { lat: 0 }, "0,0"]],
] as const)("a %s field refuses what does not fit, by name and type", async (type, values) => {
  const index = await indexOf({ v: type });
  for (const v of values) {
    await expectRefusal(
      index.call("doc.add", { document: { id: "a", v } }),
      "INVALID_DOCUMENT",
      ["document", "v"],
      '"v"',
      type,
    );
  }
  await index.call("index.commit");
  expect(await index.found()).toEqual([]);
});

test("null, an empty array and an array of nulls all mean missing", async () => {
  const index = await indexOfValues("u64", { a: null, b: [], c: [null], d: 0, e: [null, [1]] });
  expect(await index.found({ type: "exists", field: "v" })).toEqual(["d", "e"]);
  expect((await index.call("doc.get", { id: "a" })).doc).toEqual({ id: "a", v: null });
});

describe("64-bit integers", () => {
  const big = 2n ** 53n;
  const values = { a: big + 1n, b: big, c: 2n ** 64n - 1n, d: 2n ** 64n - 2n };

  test("are exact in queries, sorts and terms keys", async () => {
    const index = await indexOfValues("u64", values);
    expect(await index.found(term(big + 1n))).toEqual(["a"]);
    expect(await index.found({ type: "range", field: "v", gt: big, lt: 2n ** 64n - 1n })).toEqual(["a", "d"]);
    expect(await index.found({ type: "query_string", value: "v:9007199254740993 v:>18446744073709551614" })).toEqual([
      "a",
      "c",
    ]);
    expect(await index.ranked(undefined, { sort: [{ field: "v" }] })).toEqual(["b", "a", "d", "c"]);
    const { buckets } = await index.aggregate({ terms: { field: "v" } });
    expect(buckets.map(({ key }) => key)).toEqual([values.b, values.a, values.d, values.c]);
  });

  test("are exact inside json, through an update, a projection and a scan", async () => {
    const index = await indexOf(
      { meta: "json", note: "str" },
      { a: { meta: { n: big + 1n } }, b: { meta: { n: big } } },
    );
    await index.call("doc.update", { id: "a", patch: { note: "kept" }, refresh: true });
    const { docs } = await index.call("doc.scan", { query: term(big + 1n, "meta.n"), fields: ["meta"] });
    expect(docs).toEqual([{ id: "a", doc: { meta: { n: big + 1n } } }]);
  });
});

describe("a json field", () => {
  const documents = {
    a: { meta: { a: { b: "New York" }, n: 5, when: "2024-01-01T00:00:00+02:00" } },
    b: { meta: { a: [{ b: "new" }, { b: "york" }], n: 5.5 } },
    c: { meta: { "a.b": "New York", n: "5" } },
  };

  test("is reached by dots, and its strings are exact values", async () => {
    const index = await indexOf({ meta: "json" }, documents);
    expect(await index.found(term("New York", "meta.a.b"))).toEqual(["a", "c"]);
    expect(await index.found({ type: "match", field: "meta.a.b", value: "york" })).toEqual(["b"]);
    expect(await index.found(term("2024-01-01T00:00:00+02:00", "meta.when"))).toEqual(["a"]);
    expect(await index.found(term("x", "meta.never.seen"))).toEqual([]);
    expect((await index.aggregate({ terms: { field: "meta.a.b", size: 1 } })).buckets).toEqual([
      { key: "New York", doc_count: 2 },
    ]);
  });

  test("counts the values of every type at one path, whatever types each segment holds", async () => {
    const at = (v: unknown) => ({ meta: { v } });
    const index = await indexOf(
      { meta: "json" },
      { a: at([1, "1", true]), b: at("x") },
      { c: at([1, 1.5]), d: {} },
      { e: {} },
    );
    const field = "meta.v";
    expect(await index.aggregate({ value_count: { field } })).toEqual({ value: 6 });
    expect(await index.aggregate({ cardinality: { field } })).toEqual({ value: 5 });
    for (const [missing, doc_count] of [
      [-1.5, 2],
      ["x", 3],
      [true, 3],
      [1, 4],
    ]) {
      const { buckets } = await index.aggregate({ terms: { field, missing } });
      const key = missing === true ? { key: 1, key_as_string: "true" } : { key: missing };
      expect(buckets).toContainEqual({ ...key, doc_count });
    }
  });

  test("keeps each value's own type", async () => {
    const index = await indexOf({ meta: "json" }, documents);
    expect(await index.found(term(5, "meta.n"))).toEqual(["a"]);
    expect(await index.found({ type: "range", field: "meta.n", gte: 5.25 })).toEqual(["b"]);
    expect(await index.aggregate({ sum: { field: "meta.n" } })).toEqual({ value: 10.5 });
  });
});

describe("field options", () => {
  test("stored: false leaves a field out of replies, but keeps it", async () => {
    const index = await indexOf(
      { secret: { type: "text", stored: false }, n: "u64" },
      { a: { secret: "low tide", n: 1 } },
    );
    await index.call("doc.update", { id: "a", patch: { n: 2 }, refresh: true });
    await index.finish("db.reindex");
    const query = { type: "match", value: "tide" };
    expect((await index.call("search.query", { query })).hits[0].doc).toEqual({ id: "a", n: 2 });
    expect((await index.call("doc.get", { id: "a" })).doc).toEqual({ id: "a", n: 2 });
    expect((await index.call("doc.scan")).docs[0].doc).toEqual({ id: "a", n: 2 });
    expect((await index.aggregate({ top_hits: {} })).hits.hits[0]._source).toEqual({ id: "a", n: 2 });
    expect((await index.call("search.query", { fields: ["secret"] })).hits[0].doc).toEqual({ secret: "low tide" });
    expect((await index.call("doc.scan", { fields: ["*"] })).docs[0].doc).toEqual({
      id: "a",
      secret: "low tide",
      n: 2,
    });
  });

  test("a field that is neither indexed nor fast is only kept", async () => {
    const index = await indexOfValues({ type: "str", indexed: false, fast: false }, { a: "x" });
    await expectRefusal(index.found(term("x")), "INVALID_QUERY", ["query", "field"], '"v"', "indexed");
    expect((await index.call("doc.get", { id: "a" })).doc.v).toBe("x");
  });

  test("a field that is fast but not indexed sorts and aggregates", async () => {
    const index = await indexOfValues({ type: "i64", indexed: false }, { a: 2, b: -1 });
    expect(await index.ranked(undefined, { sort: [{ field: "v" }] })).toEqual(["b", "a"]);
    expect(await index.aggregate({ sum: { field: "v" } })).toEqual({ value: 1 });
    expect((await index.aggregate({ range: { field: "v", ranges: [{ from: 0 }] } })).buckets[0].doc_count).toBe(1);
  });

  test("fast text keeps its whole value, and a bucket's key works as a filter", async () => {
    const long = `${"é".repeat(127)}x${"é".repeat(50)}`;
    const index = await indexOfValues(
      { type: "text", fast: true },
      { a: "New York", b: "York", c: "New York", d: long },
    );
    const { buckets } = await index.aggregate({ terms: { field: "v" } });
    expect(buckets).toEqual([
      { key: "New York", doc_count: 2 },
      { key: "York", doc_count: 1 },
      { key: long, doc_count: 1 },
    ]);
    expect(await Promise.all(buckets.map(({ key }) => index.found(term(key))))).toEqual([["a", "c"], ["b"], ["d"]]);
    expect(await index.found(term(long))).toEqual(["d"]);
    expect(await index.found({ type: "match", field: "v", value: "york" })).toEqual(["a", "b", "c"]);
    expect(await index.ranked(undefined, { sort: [{ field: "v", order: "desc" }] })).toEqual(["d", "b", "a", "c"]);
  });
});
