import { beforeAll, describe, expect, test } from "vitest";
import { createIndex, engine, type Index, refusal, useDaemon } from "./engine.js";

const daemon = useDaemon();
const isCluster = engine === "cluster";
const indexOf = (type: string, values: unknown[]) =>
  createIndex(
    daemon(),
    { fields: [{ name: "v", type }] },
    values.map((v) => ({ v })),
  );

describe(`terms over 150,001 keys on the ${engine} engine`, () => {
  let index: Index;
  beforeAll(async () => {
    const fields = [
      { name: "k", type: "str" },
      { name: "v", type: "i64" },
    ];
    const plain = Array.from({ length: 150_000 }, (_, n) => ({ k: `k${n}`, v: 1 }));
    index = await createIndex(daemon(), { fields }, [...plain.slice(0, 75_000), { k: "z", v: 1_000_000 }]);
    // These two stand out only once their documents, in different segments and shards, are put together.
    const spread = Array.from({ length: 30 }, (_, n) => [
      { k: "k99998", v: n % 2 ? -50 : 49 },
      { k: "k99999", v: 2 },
    ]).flat();
    await index.call("doc.add_batch", { documents: [...plain.slice(75_000), ...spread], refresh: true });
  });

  test.each([
    [{ total: "desc" }, ["z", "k99999", "k0"]],
    [{ total: "asc" }, ["k99998", "k0", "k1"]],
    [{ "all.max": "desc" }, ["z", "k99998", "k99999"]],
    [{ "all.avg": "asc" }, ["k99998", "k0", "k1"]],
    [{ _count: "desc" }, ["k99998", "k99999", "k0"]],
    [{ _count: "asc" }, ["k0", "k1", "k10"]],
    [{ _key: "desc" }, ["z", "k99999", "k99998"]],
  ])("are exact in the order %j", async (order, keys) => {
    const aggs = { total: { sum: { field: "v" } }, all: { stats: { field: "v" } } };
    const { buckets, ...rest } = await index.aggregate({ terms: { field: "k", size: 3, order }, aggs });
    const counts = keys.map((key) => (key.startsWith("k9999") ? 31 : 1));
    expect(buckets.map(({ key, doc_count }) => [key, doc_count])).toEqual(keys.map((key, at) => [key, counts[at]]));
    expect(rest).toEqual({
      doc_count_error_upper_bound: 0,
      sum_other_doc_count: 150_061 - counts[0] - counts[1] - counts[2],
    });
  });

  test("are exact under a minimum count that the first keys fall short of", async () => {
    const { buckets, approximate } = await index.aggregate({
      terms: { field: "k", min_doc_count: 2, order: { _key: "asc" } },
    });
    expect([buckets.map(({ key }) => key), approximate]).toEqual([["k99998", "k99999"], undefined]);
  });

  test("are counted exactly, or else the count says that it is an estimate", async () => {
    expect(await index.aggregate({ cardinality: { field: "k" } })).toEqual(
      isCluster ? { value: expect.closeTo(150_001, -4), approximate: true } : { value: 150_001 },
    );
  });
});

test("buckets with no value come last in an order by a minimum or a maximum", async () => {
  const documents = [{ k: "a" }, { k: "b", v: 2, j: { v: 2 } }, { k: "c", v: 1, j: { v: 1 } }];
  const index = await createIndex(daemon(), { dynamic: true, fields: [{ name: "j", type: "json" }] }, documents);
  for (const field of ["v", "j.v"]) {
    const aggs = { low: { min: { field } }, high: { max: { field } } };
    const keysBy = async (order: object) =>
      (await index.aggregate({ terms: { field: "k", order }, aggs })).buckets.map(({ key }) => key).join("");
    expect([await keysBy({ low: "desc" }), await keysBy({ high: "asc" })]).toEqual(["bca", "cba"]);
  }
});

// The expected values are NumPy's.
test.each([
  ["i64", [1, 2, 3, 4], [1.75, 2.5, 3.25]],
  ["u64", [2019, 2020, 2021, 2022, 2023], [2020, 2021, 2022]],
  ["f64", [-0.5, 7, 7, 1e9], [5.125, 7, 250_000_005.25]],
  ["date", ["1970-01-01", "1970-01-02", "1970-01-05"], [43_200_000, 86_400_000, 216_000_000]],
])("the quartiles of the %s values %j are exact, or say that they are not", async (type, values, quartiles) => {
  const index = await indexOf(type, values);
  const found = await index.aggregate({ percentiles: { field: "v", percents: [25, 50, 75], keyed: false } });
  const { min, max } = await index.aggregate({ stats: { field: "v" } });
  const figures = found.values.map(({ value }) => value);
  expect(figures.every((figure) => figure >= min && figure <= max)).toBe(true);
  expect(found.approximate).toBe(isCluster || undefined);
  if (!isCluster) expect(figures).toEqual(quartiles);
  if (type === "date") expect(found.values[1].value_as_string).toBe(new Date(figures[1]).toISOString());
});

describe.each(["f64", "json"])(`a histogram of %s values on the ${engine} engine`, (type) => {
  const field = type === "json" ? "v.n" : "v";
  const bucketsOf = async (values: number[], options: object) => {
    const index = await indexOf(type, type === "json" ? values.map((n) => ({ n })) : values);
    return (await index.aggregate({ histogram: { field, ...options } })).buckets.map(({ key, doc_count }) => [
      key,
      doc_count,
    ]);
  };

  test("has the decimals that were written for its edges", async () => {
    expect(await bucketsOf([0.3, 0.29999999999999993, 0.6, 0.7], { interval: 0.1 })).toEqual([
      [0.2, 1],
      [0.3, 1],
      [0.4, 0],
      [0.5, 0],
      [0.6, 1],
      [0.7, 1],
    ]);
  });

  test("and so for its offset and its bounds", async () => {
    const options = { interval: 0.07, offset: 0.01, extended_bounds: { min: -0.13, max: 0.22 } };
    expect(await bucketsOf([-0.06, 0.15], options)).toEqual([
      [-0.13, 0],
      [-0.06, 1],
      [0.01, 0],
      [0.08, 0],
      [0.15, 1],
      [0.22, 0],
    ]);
  });

  test("puts each of a thousand hundredths at the start of its own bucket", async () => {
    const values = Array.from({ length: 1000 }, (_, n) => (n - 500) / 100);
    expect(await bucketsOf(values, { interval: 0.01 })).toEqual(values.map((value) => [value, 1]));
  });
});

test("missing holds the documents with no value, and terms can be ordered by it", async () => {
  const index = await createIndex(daemon(), {}, [
    { shop: "a", note: "", price: 1 },
    { shop: "a", note: null, price: 2 },
    { shop: "b", note: [], price: 4 },
    { shop: "b", price: 8 },
  ]);
  const bare = { missing: { field: "note" }, aggs: { total: { sum: { field: "price" } } } };
  expect(await index.aggregate(bare)).toEqual({ doc_count: 3, total: { value: 14 } });
  for (const by of ["bare", "bare>total"]) {
    const { buckets } = await index.aggregate({ terms: { field: "shop", order: { [by]: "desc" } }, aggs: { bare } });
    expect(buckets.map(({ key }) => key)).toEqual(["b", "a"]);
  }
});

describe("weighted_avg", () => {
  const fields = [
    { name: "class", type: "str" },
    { name: "grade", type: "f64" },
    { name: "credits", type: "u64" },
    { name: "extra", type: "json" },
  ];
  const of = (value: object = {}, weight: object = {}) => ({
    weighted_avg: { value: { field: "grade", ...value }, weight: { field: "credits", ...weight } },
  });
  let index: Index;
  beforeAll(async () => {
    index = await createIndex(daemon(), { fields }, [
      { class: "a", grade: 100, credits: 1, extra: { w: 3, several: [1, 2] } },
      { class: "a", grade: [50, 70], credits: 2, extra: { w: 0.5 } },
      { class: "b", grade: 90, credits: 5 },
      { class: "c", grade: 10 },
      { class: "d", credits: 10 },
      { class: "e", grade: 40, credits: 0 },
    ]);
  });

  test.each([
    ["leaves out what lacks a value or a weight", of(), 790 / 10],
    ["takes a missing value", of({ missing: 1 }), 800 / 20],
    ["takes a missing weight", of({}, { missing: 6 }), 850 / 16],
    ["reads inside json", of({}, { field: "extra.w" }), 360 / 4],
  ])("%s", async (_, aggregation, value) => {
    expect(await index.aggregate(aggregation)).toEqual({ value });
  });

  test("orders terms, and is null where the weights add up to nothing", async () => {
    const { buckets } = await index.aggregate({
      terms: { field: "class", order: { mean: "asc" } },
      aggs: { mean: of() },
    });
    expect(buckets.map(({ key, mean }) => `${key} ${mean.value}`)).toEqual([
      "a 68",
      "b 90",
      "c null",
      "d null",
      "e null",
    ]);
  });

  test("refuses a document with several weights, and a field that is no number", async () => {
    await expect(index.aggregate(of({}, { field: "extra.several" }))).rejects.toMatchObject(
      refusal("INVALID_AGGREGATION", /one weight for each document/),
    );
    await expect(index.aggregate(of({}, { field: "class" }))).rejects.toMatchObject({
      data: { reason: "INVALID_AGGREGATION", path: ["aggs", "it", "weighted_avg", "weight", "field"] },
    });
  });
});
