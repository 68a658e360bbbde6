import { describe, expect, test } from "vitest";
import { createIndex, refusal, useDaemon } from "../behaviour/engine.js";

const daemon = useDaemon();
const documents = [
  { n: 0, price: 3, tag: "a" },
  { n: 0, price: 4, tag: "b" },
  { n: 2, price: 10, tag: "a" },
];
const total = { sum: { field: "price" } };
const byN = (aggs: object, options = {}) => ({
  histogram: { field: "n", interval: 1, ...options },
  aggs: { total, ...aggs },
});
const scripted = (script: unknown, kind = "bucket_script") =>
  byN({ it: { [kind]: { buckets_path: { sum: "total", n: "_count" }, script } } });
const aggregate = async (aggregation: object) => (await createIndex(daemon(), {}, documents)).aggregate(aggregation);

describe("a script", () => {
  test.each([
    ["params.sum / params.n", 3.5],
    ["return params['sum'] - 2 * 3;", 1],
    ["7 / 2 + 7.0 / 2 + -7 % 4", 3.5],
    ["params.sum > 5 && !(params.n == 1) ? 1e3 : 0", 1000],
    ["params.sum / 0", null],
    [{ source: "params.sum * params.rate", params: { rate: 0.5 } }, 3.5],
  ])("%j gives %j", async (script, value) => {
    const { buckets } = await aggregate(scripted(script));
    expect(buckets[0].it).toEqual({ value });
    expect(buckets[1]).not.toHaveProperty("it");
  });

  test.each([
    ["process.exit(1)", /a call/],
    ["Math.PI", /other than params/],
    ["params.constructor", /"constructor", which is in neither/],
    ["params.sum.constructor", /other than params/],
    ["params[params.n]", /other than params/],
    ["this", /other than one expression/],
    ["'a' + 1", /a string/],
    ["params.sum = 1", /cannot be parsed/],
    ["1; 2", /other than one expression/],
    ["", /other than one expression/],
    ["params.sum << 2", /operator "<<"/],
    ["params.sum > 1", /needs a number as its result/],
    ["1 / 0", /divides an integer by zero/],
    ["(".repeat(1000), /cannot be parsed/],
  ])("%j is refused", async (script, message) => {
    await expect(aggregate(scripted(script))).rejects.toMatchObject(refusal("INVALID_AGGREGATION", message));
  });
});

const on = (buckets_path: string) => ({ buckets_path });

test.each([
  [{ derivative: on("x") }, /directly inside an aggregation with several buckets/],
  [byN({ it: { derivative: on("total") } }, { min_doc_count: 1 }), /min_doc_count is 0/],
  [byN({ it: { derivative: on("totl") } }), /Did you mean "total"/],
  [byN({ s: { stats: { field: "price" } }, it: { derivative: on("s") } }), /not one figure/],
  [byN({ a: { derivative: on("b") }, b: { derivative: on("a") } }), /leads back to itself/],
  [byN({ tags: { terms: { field: "tag" } }, it: { derivative: on("tags>_count") } }), /tags\['key'\]/],
  [byN({ it: { max_bucket: on("total") } }), /several buckets/],
  [byN({ key: { derivative: on("total") } }), /buckets have that key/],
  [scripted("params.sum", "bucket_selector"), /needs true or false/],
  [
    {
      terms: { field: "tag", order: { it: "asc" } },
      aggs: { it: { bucket_script: { ...on("_count"), script: "1" } } },
    },
    /Use bucket_sort/,
  ],
  [{ terms: { field: "tag" }, aggs: { it: { bucket_script: { ...on("_key"), script: "1" } } } }, /not a number/],
  [byN({ all: { global: {} } }), /at the top level/],
  [byN({ pairs: { composite: { sources: [{ tag: { terms: { field: "tag" } } }] } } }), /outside any aggregation/],
  [
    { composite: { sources: [{ tag: { terms: { field: "tag" } } }], after: { other: "a" } } },
    /must have the keys "tag"/,
  ],
  [{ reverse_nested: {} }, /inside a nested one/],
  [byN({}, { extended_bounds: { max: 9 }, hard_bounds: { max: 5 } }), /inside the hard_bounds/],
])("the aggregation %j is refused", async (aggregation, message) => {
  await expect(aggregate(aggregation)).rejects.toMatchObject(refusal("INVALID_AGGREGATION", message));
});

test("sums over buckets are compensated, and their variance holds at a large offset", async () => {
  const over = async (prices: number[], pipeline: string) => {
    const index = await createIndex(
      daemon(),
      {},
      prices.map((price, n) => ({ n, price })),
    );
    const aggs = { ns: byN({ running: { cumulative_sum: on("total") } }), it: { [pipeline]: on("ns>total") } };
    return (await index.call("search.aggregate", { aggs })).aggregations;
  };
  const cancelling = await over([1e15, 0.01, -1e15], "sum_bucket");
  expect([cancelling.it.value, cancelling.ns.buckets[2].running.value]).toEqual([0.01, 0.01]);
  expect(
    (
      await over(
        [4, 7, 13, 16].map((n) => 1e12 + n),
        "extended_stats_bucket",
      )
    ).it.variance,
  ).toBe(22.5);
});

test("composite resumes from a formatted date, and refuses a format that could not", async () => {
  const index = await createIndex(
    daemon(),
    {},
    ["01", "02"].map((day) => ({ at: `2024-03-${day}T12:00:00Z` })),
  );
  const page = (format: string, after?: object) => {
    const sources = [{ day: { date_histogram: { field: "at", calendar_interval: "day", format } } }];
    return index.aggregate({ composite: { sources, size: 1, after } });
  };
  for (const [format, second] of [
    ["dd.MM.yyyy", "02.03.2024"],
    ["iso8601", "2024-03-02T00:00:00.000Z"],
    ["epoch_second", "1709337600"],
  ]) {
    expect((await page(format, (await page(format)).after_key)).after_key).toEqual({ day: second });
  }
  await expect(page("yyyy")).rejects.toMatchObject(refusal("INVALID_AGGREGATION", /leaves out part/));
});
