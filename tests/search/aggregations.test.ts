import { describe, expect, test } from "vitest";
import { indexOf, indexOfValues, shareDaemon } from "./support.js";

shareDaemon();

const v = { field: "v" };
const counts = ({ buckets }) => buckets.map((bucket) => [bucket.key_as_string ?? bucket.key, bucket.doc_count]);

describe("metrics", () => {
  test("count each value of an array, over all matches and not only the page", async () => {
    const index = await indexOfValues("i64", { a: [1, 1, 4], b: -2, c: null });
    const aggs = { stats: { stats: v }, count: { count: v }, filled: { avg: { ...v, missing: 6 } } };
    expect((await index.call("search.query", { limit: 1, aggs })).aggregations).toEqual({
      stats: { count: 4, min: -2, max: 4, avg: 1, sum: 4 },
      count: { value: 4 },
      filled: { value: 2 },
    });
  });

  test("give dates as milliseconds, with strings beside them", async () => {
    const index = await indexOfValues("date", { a: "1970-01-01T00:00:01Z", b: "1970-01-01T00:00:03.002Z" });
    expect(await index.aggregate({ max: v })).toEqual({ value: 3002, value_as_string: "1970-01-01T00:00:03.002Z" });
    expect(await index.aggregate({ stats: v })).toEqual({
      ...{ count: 2, min: 1000, max: 3002, avg: 2001, sum: 4002 },
      min_as_string: "1970-01-01T00:00:01.000Z",
      max_as_string: "1970-01-01T00:00:03.002Z",
      avg_as_string: "1970-01-01T00:00:02.001Z",
      sum_as_string: "1970-01-01T00:00:04.002Z",
    });
  });

  test("top_hits ranks by score unless told, and can trim its documents", async () => {
    const index = await indexOf(
      { v: "text", n: "u64" },
      { a: { v: "tide and more", n: 1 }, b: { v: "tide", n: 2 }, c: { v: "calm" } },
    );
    const query = { type: "match", value: "tide" };
    const [{ score }] = (await index.call("search.query", { query })).hits;
    expect(await index.aggregate({ top_hits: { size: 1, _source: ["n"] } }, query)).toEqual({
      hits: {
        total: { value: 2, relation: "eq" },
        max_score: score,
        hits: [{ _index: index.db, _id: "b", _score: score, _source: { n: 2 } }],
      },
    });
  });
});

test("an index with no documents gives every range, and no other buckets", async () => {
  const index = await indexOf({ v: "f64", at: "date" });
  expect(
    await index.aggregate({ range: { ...v, ranges: [{ to: 1 }] }, aggs: { sum: { sum: v }, keys: { terms: v } } }),
  ).toEqual({
    buckets: [
      {
        key: "*-1.0",
        to: 1,
        doc_count: 0,
        sum: { value: 0 },
        keys: { doc_count_error_upper_bound: 0, sum_other_doc_count: 0, buckets: [] },
      },
    ],
  });
  expect(await index.aggregate({ date_histogram: { field: "at", calendar_interval: "month" } })).toEqual({
    buckets: [],
  });
  expect(await index.aggregate({ percentiles: { ...v, percents: [50] } })).toEqual({ values: { "50.0": null } });
});

describe("terms", () => {
  test("breaks ties by key, also for the last place", async () => {
    const index = await indexOfValues("f64", { a: 10, b: 2.5, c: [3, 3], d: -1, e: 10 });
    const reply = await index.aggregate({ terms: { ...v, size: 3 } });
    expect([counts(reply), reply.sum_other_doc_count]).toEqual([
      [
        [10, 2],
        [-1, 1],
        [2.5, 1],
      ],
      1,
    ]);
  });

  test("finds the key that leads overall but in no segment", async () => {
    const segment = (name: string) => ({
      [`${name}1`]: { v: [...Array.from({ length: 2000 }, (_, n) => `${name}${n}`), "steady"] },
      [`${name}2`]: { v: Array.from({ length: 2000 }, (_, n) => `${name}${n}`) },
    });
    const index = await indexOf({ v: "str" }, segment("a"), segment("b"), segment("c"));
    expect(await index.aggregate({ terms: { ...v, size: 1 } })).toEqual({
      doc_count_error_upper_bound: 0,
      sum_other_doc_count: 12_000,
      buckets: [{ key: "steady", doc_count: 3 }],
    });
  });

  test("is exact over 100,000 distinct values, in one segment or two", async () => {
    const index = await indexOfValues("u64", { a: Array.from({ length: 100_000 }, (_, n) => n), b: 99_999 });
    const top = () => index.aggregate({ terms: { ...v, size: 1 } });
    expect(await top()).toEqual({
      doc_count_error_upper_bound: 0,
      sum_other_doc_count: 99_999,
      buckets: [{ key: 99_999, doc_count: 2 }],
    });
    await index.add({ id: "c", v: Array.from({ length: 100_100 }, (_, n) => n) });
    expect(await top()).toEqual({
      doc_count_error_upper_bound: 0,
      sum_other_doc_count: 200_098,
      buckets: [{ key: 99_999, doc_count: 3 }],
    });
  });

  test("with min_doc_count 0 lists the index's keys, inside an empty bucket too", async () => {
    const index = await indexOfValues("u64", { a: 9, b: 10, c: [2, 10] });
    const keys = { terms: { ...v, min_doc_count: 0, size: 2, order: [{ _count: "desc" }, { _key: "desc" }] } };
    const reply = await index.aggregate({ filter: { type: "term", ...v, value: 0 }, aggs: { keys } });
    expect(counts(reply.keys)).toEqual([
      [10, 0],
      [9, 0],
    ]);
  });

  test("orders by a percentile or a variance below it", async () => {
    const index = await indexOf(
      { v: "str", n: "f64" },
      { a: { v: "calm", n: [9, 10] }, b: { v: "wild", n: [1, 7] }, c: { v: "lone", n: 5 } },
    );
    const aggs = {
      spread: { extended_stats: { field: "n" } },
      ranks: { percentiles: { field: "n", percents: [99.9, 100] } },
    };
    const keys = async (order: object) =>
      (await index.aggregate({ terms: { ...v, order }, aggs })).buckets.map(({ key }) => key);
    expect(await keys({ "spread.std_deviation": "asc" })).toEqual(["lone", "calm", "wild"]);
    expect(await keys({ "ranks.100": "desc" })).toEqual(["calm", "wild", "lone"]);
  });
});

test("a histogram counts a document once in each of its buckets", async () => {
  const index = await indexOfValues("f64", { a: [1, 2, 21], b: -0.5 });
  const reply = await index.aggregate({ histogram: { ...v, interval: 10 }, aggs: { sum: { sum: v } } });
  expect(reply.buckets.map(({ key, doc_count, sum }) => [key, doc_count, sum.value])).toEqual([
    [-10, 1, -0.5],
    [0, 1, 24],
    [10, 0, 0],
    [20, 1, 24],
  ]);
});

test("a histogram with a fractional interval loses no document", async () => {
  const index = await indexOfValues("f64", { ...Array.from({ length: 100 }, (_, n) => n / 10) });
  const { buckets } = await index.aggregate({ histogram: { ...v, interval: 0.1 }, aggs: { top: { top_hits: {} } } });
  expect(buckets.reduce((sum, { doc_count }) => sum + doc_count, 0)).toBe(100);
  expect(buckets.map(({ top }) => top.hits.total.value)).toEqual(buckets.map(({ doc_count }) => doc_count));
});

test("ranges may overlap, hold their from and not their to, and get no extra buckets", async () => {
  const index = await indexOfValues("i64", { a: 1, b: 2, c: 3, d: 9 });
  const ranges = [
    { from: 1.5, to: 3 },
    { to: 2.5, key: "low" },
    { from: 2, to: 9 },
  ];
  expect(counts(await index.aggregate({ range: { ...v, ranges } }))).toEqual([
    ["low", 2],
    ["1.5-3.0", 1],
    ["2.0-9.0", 2],
  ]);
});

describe("dates", () => {
  const create = () =>
    indexOfValues("date", { a: "2021-10-31T00:30:00Z", b: "2021-10-31T01:30:00Z", c: "2021-10-31T23:30:00Z" });
  const berlin = { ...v, time_zone: "Europe/Berlin", min_doc_count: 1 };

  test("the hour that the clocks repeat makes two buckets, and its day has 25 hours", async () => {
    const index = await create();
    expect(counts(await index.aggregate({ date_histogram: { ...berlin, calendar_interval: "hour" } }))).toEqual([
      ["2021-10-31T02:00:00.000+02:00", 1],
      ["2021-10-31T02:00:00.000+01:00", 1],
      ["2021-11-01T00:00:00.000+01:00", 1],
    ]);
    const [first, second] = (await index.aggregate({ date_histogram: { ...berlin, calendar_interval: "day" } }))
      .buckets;
    expect([first.doc_count, (second.key - first.key) / 3_600_000]).toEqual([2, 25]);
  });

  test.each([
    ["yyyy-MM", "2021-10"],
    ["EEE d MMM yy 'at' HH:mm", "Fri 1 Oct 21 at 00:00"],
    ["strict_date", "2021-10-01"],
    ["epoch_millis", "1633039200000"],
  ])("the format %s prints %s", async (format, key) => {
    const { buckets } = await (await create()).aggregate({
      date_histogram: { ...berlin, calendar_interval: "month", format, keyed: true },
    });
    expect(buckets[key]).toEqual({ key: 1_633_039_200_000, key_as_string: key, doc_count: 2 });
  });

  test("date_range reads its edges in its format and zone", async () => {
    const date_range = { ...v, format: "dd/MM/yyyy", time_zone: "Europe/Berlin", ranges: [{ from: "01/11/2021" }] };
    expect((await (await create()).aggregate({ date_range })).buckets).toEqual([
      { key: "01/11/2021-*", from: Date.parse("2021-10-31T23:00:00Z"), from_as_string: "01/11/2021", doc_count: 1 },
    ]);
  });

  test.each(["UTC", "-08:00", "+14:00"])("the first and last years have buckets in %s", async (time_zone) => {
    const index = await indexOfValues("date", { a: "0001-06-01", b: "9999-06-01", c: "9999-12-31T09:00:00Z" });
    const offset = time_zone === "UTC" ? "Z" : time_zone;
    expect(
      counts(
        await index.aggregate({ date_histogram: { ...v, calendar_interval: "year", min_doc_count: 1, time_zone } }),
      ),
    ).toEqual([
      [`0001-01-01T00:00:00.000${offset}`, 1],
      [`9999-01-01T00:00:00.000${offset}`, 2],
    ]);
  });
});

test("any name will do for an aggregation or a filter, and meta comes back", async () => {
  const index = await indexOfValues("u64", { a: 1 });
  const named = (value: object) => Object.fromEntries(["constructor", "a.b > c", "0"].map((name) => [name, value]));
  const { aggregations } = await index.call("search.aggregate", {
    aggs: named({ filters: { filters: named({ type: "all" }) }, meta: { n: 1 } }),
  });
  expect(aggregations).toEqual(named({ meta: { n: 1 }, buckets: named({ doc_count: 1 }) }));
});
