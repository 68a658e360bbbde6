import { beforeAll, expect, test } from "vitest";
import { expectRefusal, type Index, indexOf, shareDaemon } from "./support.js";

shareDaemon();

let index: Index;

beforeAll(async () => {
  const slow = { type: "u64", fast: false } as const;
  const fields = {
    title: "text",
    tag: "str",
    year: "u64",
    at: "date",
    ip: "ip",
    place: "geo",
    meta: "json",
    slow,
  } as const;
  index = await indexOf(fields, {
    a: { title: "tide", year: 1, at: "2000-01-01" },
    b: { year: 1_000_000, at: "2020-01-01" },
  });
});

/** Reads "a.0.b" as a path. */
const pathOf = (text: string) =>
  text
    .split(".")
    .filter(Boolean)
    .map((key) => (/^\d+$/.test(key) ? Number(key) : key));
const origin = { lat: 0, lon: 0 };

test.each([
  [{ type: "mtach", value: "x" }, "type", '"match"'],
  [{ type: "match", value: "x", fuziness: 1 }, "fuziness", '"fuzziness"'],
  [{ type: "match", value: "x", fuzziness: 3 }, "fuzziness", "3"],
  [{ type: "match", value: "x", operator: "xor" }, "operator", "xor"],
  [{ type: "match", value: "x", minimum_should_match: "most" }, "minimum_should_match", "most"],
  [{ type: "match", field: "title" }, "value", "value"],
  [{ type: "match", value: "x", fields: ["title", "tilte^2"] }, "fields.1", '"title"'],
  [{ type: "match", value: "x", fields: ["title^much"] }, "fields.0", "title^much"],
  [{ type: "match", value: "x", field: "title", fields: ["title"] }, "fields", "both"],
  [{ type: "match", field: "year", value: "soon" }, "value", '"soon"'],
  [{ type: "boolean", must: [{ type: "all" }, { type: "term", field: "yaer", value: 1 }] }, "must.1.field", '"year"'],
  [{ type: "boolean", should: [{ type: "all", boots: 2 }] }, "should.0.boots", '"boost"'],
  [{ type: "boolean", must: { type: "all" } }, "must", "must"],
  [{ type: "all", boost: -1 }, "boost", "-1"],
  [{ type: "term", field: "ip", value: "10.0.0.0/33" }, "value", "10.0.0.0/33"],
  [{ type: "term", field: "place", value: 1 }, "field", "geo"],
  [{ type: "term", field: "meta", value: 1 }, "field", "json"],
  [{ type: "terms", field: "at", values: ["2020-01-01", "someday"] }, "values.1", "someday"],
  [{ type: "phrase", field: "title", value: "x", slop: -1 }, "slop", "slop"],
  [{ type: "fuzzy", field: "title", value: "x", distance: 3 }, "distance", "distance"],
  [{ type: "fuzzy", field: "year", value: "1" }, "field", "u64"],
  [{ type: "prefix", field: "at", value: "2020" }, "field", "date"],
  [{ type: "regex", field: "title", value: "ti(de" }, "value", "ti(de"],
  [{ type: "range", field: "year", gte: "many" }, "gte", '"many"'],
  [{ type: "range", field: "year", from: 1 }, "from", "from"],
  [{ type: "exists", field: "nothing" }, "field", '"nothing"'],
  [{ type: "geo_distance", field: "year", center: origin, radius_m: 1 }, "field", "geo"],
  [{ type: "geo_distance", field: "place", center: { lat: 91, lon: 0 }, radius_m: 1 }, "center.lat", "91"],
  [{ type: "geo_box", field: "place", top_left: origin, bottom_right: { lat: 1, lon: 1 } }, "top_left.lat", "south"],
])("the query %j is refused at %s", async (query, path, word) => {
  for (const method of ["search.query", "search.count", "doc.scan", "doc.delete_by_query"]) {
    await expectRefusal(index.call(method, { query }), "INVALID_QUERY", ["query", ...pathOf(path)], word);
  }
});

test.each([
  [{ sort: [{ field: "yaer" }] }, "INVALID_QUERY", "sort.0.field", '"year"'],
  [{ sort: [{ field: "year" }, { field: "title" }] }, "INVALID_QUERY", "sort.1.field", "fast"],
  [{ sort: [{ field: "place" }] }, "INVALID_QUERY", "sort.0.field", "from"],
  [{ sort: [{ field: "year", from: origin }] }, "INVALID_QUERY", "sort.0.field", "geo"],
  [{ limit: -1 }, "INVALID_PARAMS", "limit", "limit"],
  [{ limti: 1 }, "INVALID_PARAMS", "limti", '"limit"'],
  [
    { query: { type: "terms", field: "year", values: Array(65_537).fill(1) } },
    "LIMIT_EXCEEDED",
    "query.values",
    "max_terms_values",
  ],
  [{ query: { type: "match", value: "tide ".repeat(4097) } }, "LIMIT_EXCEEDED", "query.value", "max_query_clauses"],
] as const)("bad search parameters %# get %2$s", (params, reason, path, word) =>
  expectRefusal(index.call("search.query", params), reason, pathOf(path), word),
);

const year = { field: "year" };
const byDay = { field: "at", calendar_interval: "day" };

test.each([
  [{ stast: year }, "stast", '"stats"'],
  [{}, "", "kind"],
  [{ min: year, max: year }, "", '"max"'],
  [{ avg: { field: "yaer" } }, "avg.field", '"year"'],
  [{ avg: { ...year, script: "1" } }, "avg.script", "script"],
  [{ avg: { field: "tag" } }, "avg.field", "str"],
  [{ avg: { field: "slow" } }, "avg.field", "fast"],
  [{ avg: { ...year, missing: "none" } }, "avg.missing", '"none"'],
  [{ avg: year, aggs: { inner: { min: year } } }, "aggs", "buckets"],
  [{ extended_stats: { ...year, sigma: -1 } }, "extended_stats.sigma", "sigma"],
  [{ percentiles: { ...year, percents: [101] } }, "percentiles.percents.0", "101"],
  [{ terms: { field: "title" } }, "terms.field", "fast"],
  [{ terms: { field: "place" } }, "terms.field", "geo"],
  [{ terms: { ...year, size: 0 } }, "terms.size", "size"],
  [{ terms: { ...year, missing: "none" } }, "terms.missing", '"none"'],
  [{ terms: { ...year, order: { mean: "asc" } } }, "terms.order", '"mean"'],
  [{ terms: year, aggs: { inner: { sum: { field: "ip" } } } }, "aggs.inner.sum.field", "ip"],
  [{ histogram: { ...year, interval: 0 } }, "histogram.interval", "interval"],
  [{ date_histogram: { ...byDay, field: "year" } }, "date_histogram.field", "u64"],
  [{ date_histogram: { field: "at" } }, "date_histogram", "calendar_interval"],
  [{ date_histogram: { ...byDay, calendar_interval: "2d" } }, "date_histogram.calendar_interval", "fixed_interval"],
  [{ date_histogram: { field: "at", fixed_interval: "1M" } }, "date_histogram.fixed_interval", "calendar_interval"],
  [{ date_histogram: { ...byDay, time_zone: "Mars/Olympus" } }, "date_histogram.time_zone", "Mars/Olympus"],
  [{ date_histogram: { ...byDay, format: "yyyy-bb" } }, "date_histogram.format", "yyyy-bb"],
  [{ range: { ...year, ranges: [] } }, "range.ranges", "ranges"],
  [{ date_range: { field: "at", ranges: [{ from: "someday" }] } }, "date_range.ranges.0.from", "someday"],
  [{ filter: { type: "term", field: "yaer", value: 1 } }, "filter.field", '"year"'],
  [{ filter: { type: "regex", field: "tag", value: "(" } }, "filter.value", "("],
  [{ filters: { filters: { one: { type: "all", bost: 1 } } } }, "filters.filters.one.bost", "bost"],
])("the aggregation %j is refused at %s", (aggregation, path, word) =>
  expectRefusal(index.aggregate(aggregation), "INVALID_AGGREGATION", ["aggs", "it", ...pathOf(path)], word),
);

test.each([
  { histogram: { ...year, interval: 1 } },
  { histogram: { ...year, interval: 1e-300 } },
  { date_histogram: { field: "at", fixed_interval: "1ms" } },
  { date_histogram: { field: "at", calendar_interval: "minute", time_zone: "Europe/Paris" } },
  {
    date_histogram: byDay,
    aggs: { inner: { histogram: { ...year, interval: 1e6, extended_bounds: { min: 0, max: 1e7 } } } },
  },
])("%j makes too many buckets", async (aggregation) => {
  await expect(index.aggregate(aggregation)).rejects.toMatchObject({
    data: { reason: "LIMIT_EXCEEDED" },
    message: expect.stringContaining("max_buckets"),
  });
});
