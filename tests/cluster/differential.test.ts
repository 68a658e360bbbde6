// The same documents stand in three places: the embedded engine, a sockdex index on OpenSearch, and a plain
// OpenSearch index that sockdex never touches. Each has several segments, with replaced and deleted documents.
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { parseJson, stringifyJson } from "../../schemas/json.js";
import { createIndex, direct, type Index, indexOn, prefix, refusal, useDaemon } from "../behaviour/engine.js";
import { disagreements, sample } from "./comparison.js";
import { aggregation } from "./random-requests/aggregations.js";
import { analytics, composite, placed } from "./random-requests/analytics.js";
import { between, list, maybe, one, record } from "./random-requests/arbitraries.js";
import { document, isFlat, nativeMapping, schema, schemaWith } from "./random-requests/documents.js";
import { inOwnJson } from "./random-requests/own-json.js";
import { pipelines } from "./random-requests/pipelines.js";
import { compoundQuery, facets, plainQuery, query, searchBox } from "./random-requests/queries.js";
import { innerHitsQuery, minScore, scoredQuery, steppedQuery } from "./random-requests/scoring.js";
import { collapse, sort, sortKey } from "./random-requests/sorts.js";

const daemon = useDaemon();
const plain = `/${prefix}-plain`;
let embedded: Index;
let cluster: Index;

beforeAll(async () => {
  embedded = await createIndex(daemon(), schema, [], "embedded");
  cluster = await createIndex(daemon(), schema, [], "cluster");
  await direct("PUT", plain, { settings: { number_of_shards: 3, number_of_replicas: 0 }, mappings: nativeMapping });
  const all = sample(document, 600).map((fields, n) => ({ ...fields, id: String(n % 530) }));
  for (let start = 0; start < all.length; start += 120) {
    const documents = all.slice(start, start + 120);
    const id = String(start / 2);
    for (const index of [embedded, cluster]) {
      await index.call("doc.add_batch", { documents });
      await index.call("doc.delete", { id, refresh: true });
    }
    const lines = [...documents.flatMap((fields) => [{ index: { _id: fields.id } }, fields]), { delete: { _id: id } }];
    const bulk = lines.map((line) => `${JSON.stringify(line)}\n`).join("");
    expect(await direct("POST", `${plain}/_bulk?refresh`, bulk)).toMatchObject({ errors: false });
  }
  for (const index of [embedded, cluster]) expect((await index.call("db.info")).segment_count).toBeGreaterThan(2);
});

const aggregateOn = (index: Index) => async (request: object) => {
  const { total_hits, aggregations } = await index.call("search.aggregate", request);
  // A top hit names its index, and the two engines' indexes differ in their names.
  return parseJson(stringifyJson({ total_hits, aggregations }).replaceAll(index.db.replace("*", ""), ""));
};

async function askDirectly(request: object) {
  const { hits, aggregations } = await direct("POST", `${plain}/_search`, { ...inOwnJson(request), size: 0 });
  return { total_hits: hits.total.value, aggregations };
}

/** A hit without what each engine has its own form of: its tie-breaker, and the start of its index's name. */
const comparable = ({ db, sort, ...hit }) => ({ ...hit, db: db?.at(-1), sort: sort?.slice(0, -1) });
const unscored = ({ score, ...hit }) => hit;

/** The first three pages of a sorted search. */
const pagesOn = (index: Index) => async (request: object) => {
  const hits = [];
  for (let page = 0; page < 3; page++) {
    const reply = await index.call("search.query", { ...request, fields: ["id"], search_after: hits.at(-1)?.sort });
    hits.push(...reply.hits);
  }
  return hits.map(comparable).map(unscored);
};

const searchOn = (index: Index) => async (request: object) => {
  const { total_hits, hits, aggregations } = await index.call("search.query", { fields: ["id"], ...request });
  return { total_hits, aggregations, hits: hits.map(comparable) };
};

const idsOn = (index: Index) => (query: object) => index.ranked(query, { sort: [{ field: "id" }], fields: ["id"] });

/** The first three pages of a composite aggregation. */
const compositePages =
  (ask: (request: object) => Promise<{ aggregations }>) =>
  async ({ query, it }) => {
    const pages = [];
    do {
      const page = { ...it, composite: { ...it.composite, after: pages.at(-1)?.after_key } };
      pages.push((await ask({ query, aggs: { it: page } })).aggregations.it);
    } while (pages.length < 3 && pages.at(-1).after_key);
    return pages;
  };

const byId = [{ field: "id" }];
const sortedPages = record({ query: maybe(plainQuery), sort: list(sortKey, 1, 2), limit: one(7, 40, 200) });
const collapsed = record({
  query: maybe(plainQuery),
  sort: list(sortKey, 1, 1),
  collapse,
  offset: maybe(between(1, 5)),
  limit: one(5, 150),
});
const scoring = record({
  query: scoredQuery,
  min_score: fc.oneof(one(undefined), maybe(minScore)),
  sort: byId,
  limit: 100,
  aggs: { sum: { sum: { field: "int" } } },
});
const withInnerHits = record({
  query: innerHitsQuery,
  post_filter: maybe(plainQuery),
  sort: byId,
  version: true,
  limit: 30,
});

test.for([
  { count: 400, kind: "queries", query },
  { count: 200, kind: "compound and nested queries", query: compoundQuery },
])("$count $kind match the same documents on both engines", async ({ count, query }) => {
  const sizes: number[] = [];
  const countingOn = (index: Index) => async (query: object) => {
    const ids = await idsOn(index)(query);
    sizes.push(ids.length);
    return ids;
  };
  expect(await disagreements(sample(query, count), countingOn(embedded), countingOn(cluster))).toEqual([]);
  // Agreeing on nothing, or on everything, would prove little.
  expect(sizes.filter((size) => size > 0 && size < 500).length / sizes.length).toBeGreaterThan(0.5);
});

test("200 search boxes find the same documents, with the same facets, on both engines", async () => {
  const filter = fc.option(plainQuery, { nil: undefined });
  const requests = sample(fc.record({ query: searchBox, filter, post_filter: filter, facets }), 200);
  let withHits = 0;
  const pageOn = (index: Index) => async (request: object) => {
    const reply = await index.call("search.query", { ...request, sort: [{ field: "id" }], limit: 600, fields: ["id"] });
    withHits += Math.sign(reply.hits.length) / 2;
    return { total_hits: reply.total_hits, ids: reply.hits.map(({ id }) => id), facets: reply.facets };
  };
  expect(await disagreements(requests, pageOn(embedded), pageOn(cluster))).toEqual([]);
  expect(withHits).toBeGreaterThan(100);
});

test("20 scans give the same documents in the same order", async () => {
  const scanOn = (index: Index) => async (query: object) => (await index.call("doc.scan", { query })).docs;
  expect(await disagreements(sample(plainQuery, 20), scanOn(embedded), scanOn(cluster))).toEqual([]);
});

test("100 sorted pages hold the same documents in the same order", async () => {
  const requests = sample(
    fc.record({ query: plainQuery, sort, offset: fc.nat(40), limit: fc.constantFrom(20, 600) }),
    100,
  );
  const pageOn = (index: Index) => (request: object) => index.ranked(undefined, request);
  expect(await disagreements(requests, pageOn(embedded), pageOn(cluster))).toEqual([]);
});

test("200 queries without BM25 give the same scores, and min_score cuts the same hits", async () => {
  expect(await disagreements(sample(scoring, 200), searchOn(embedded), searchOn(cluster))).toEqual([]);
});

test("40 nested queries give the same inner hits", async () => {
  expect(await disagreements(sample(withInnerHits, 40), searchOn(embedded), searchOn(cluster))).toEqual([]);
});

test("150 sorts give the same pages by search_after, with the same sort values", async () => {
  expect(await disagreements(sample(sortedPages, 150), pagesOn(embedded), pagesOn(cluster))).toEqual([]);
});

const collapsedOn = (index: Index) => async (request: object) => {
  const { total_hits, hits } = await searchOn(index)(request);
  return { total_hits, hits: hits.map(unscored) };
};

test("60 collapsed searches keep the same hits", async () => {
  expect(await disagreements(sample(collapsed, 60), collapsedOn(embedded), collapsedOn(cluster))).toEqual([]);
});

test("20 collapsed searches give the same pages by search_after", async () => {
  const requests = sample(fc.tuple(collapse, one("asc", "desc"), one("_first", "_last")), 20).map(
    ([{ field }, order, missing]) => ({ collapse: { field }, sort: [{ field, order, missing }], limit: 4 }),
  );
  expect(await disagreements(requests, pagesOn(embedded), pagesOn(cluster))).toEqual([]);
});

test.for(Object.entries(analytics(false)))("30 of %s agree on both engines", async ([, it]) => {
  expect(
    await disagreements(sample(placed(it, steppedQuery), 30), aggregateOn(embedded), aggregateOn(cluster)),
  ).toEqual([]);
});

test.for(Object.entries(analytics(true)))("30 of %s agree with OpenSearch's reply to its own JSON", async ([, it]) => {
  expect(await disagreements(sample(placed(it), 30), aggregateOn(embedded), askDirectly)).toEqual([]);
});

test("60 composites give the same pages on both engines", async () => {
  const requests = sample(fc.record({ query: maybe(plainQuery), it: composite(false) }), 60);
  expect(
    await disagreements(requests, compositePages(aggregateOn(embedded)), compositePages(aggregateOn(cluster))),
  ).toEqual([]);
});

test("60 composites give the pages that OpenSearch gives for its own JSON", async () => {
  const requests = sample(fc.record({ query: fc.constant(isFlat), it: composite(true) }), 60);
  expect(await disagreements(requests, compositePages(aggregateOn(embedded)), compositePages(askDirectly))).toEqual([]);
});

test("200 pipelines agree with OpenSearch's reply to its own JSON, and 50 on both engines", async () => {
  const requests = sample(record({ query: maybe(plainQuery), aggs: pipelines }), 200);
  expect(await disagreements(requests, aggregateOn(embedded), askDirectly)).toEqual([]);
  expect(await disagreements(requests.slice(0, 50), aggregateOn(embedded), aggregateOn(cluster))).toEqual([]);
});

describe("over several indexes, some of which lack fields", () => {
  const schemas = [
    schemaWith("tag", "real", "items"),
    schema,
    schemaWith("int", "unsigned", "when", "title", "at", "ok", "flat"),
    schema,
  ];
  const on = (engine: string) => indexOn(daemon(), `${engine}-*`);

  beforeAll(async () => {
    const documents = sample(document, 300).map((fields, n) => ({ ...fields, id: String(n) }));
    for (const engine of ["embedded", "cluster"]) {
      for (const [at, schema] of schemas.entries()) {
        const db = `${engine}-${at}`;
        await daemon().call("db.create", { name: db, schema, engine });
        // The last one stays empty.
        await daemon().call("doc.add_batch", {
          db,
          documents: documents.slice(100 * at, 100 * at + 100),
          refresh: true,
        });
      }
    }
  });

  test("OpenSearch refuses a sort by distance inside a nested field that one of them lacks", async () => {
    const sort = [{ field: "items.at", from: { lat: 0, lon: 0 } }];
    await expect(on("cluster").ranked(undefined, { sort })).rejects.toMatchObject(refusal("UNSUPPORTED", /distance/));
  });

  const anyAggregation = fc.oneof(...Object.values(analytics(false)));
  test.for([
    { count: 80, kind: "queries", requests: fc.oneof(query, compoundQuery), ask: idsOn },
    { count: 50, kind: "scored searches", requests: scoring, ask: searchOn },
    { count: 10, kind: "searches with inner hits", requests: withInnerHits, ask: searchOn },
    { count: 60, kind: "sorts", requests: sortedPages, ask: pagesOn },
    { count: 20, kind: "collapsed searches", requests: collapsed, ask: collapsedOn },
    {
      count: 160,
      kind: "aggregations",
      requests: placed(fc.oneof(aggregation(true, 1), anyAggregation)),
      ask: aggregateOn,
    },
    {
      count: 30,
      kind: "composites",
      requests: record({ it: composite(false) }),
      ask: (index: Index) => compositePages(aggregateOn(index)),
    },
  ])("$count $kind agree on both engines", async ({ count, requests, ask }) => {
    const answerable = requests.filter((request) => !JSON.stringify(request).includes('"items.at","from"'));
    expect(await disagreements(sample<never>(answerable, count), ask(on("embedded")), ask(on("cluster")))).toEqual([]);
  });
});

test("200 aggregations agree on both engines", async () => {
  const requests = sample(
    fc.record({ query: fc.option(plainQuery, { nil: undefined }), aggs: fc.record({ it: aggregation(true) }) }),
    200,
  );
  expect(await disagreements(requests, aggregateOn(embedded), aggregateOn(cluster))).toEqual([]);
});

test("300 aggregations agree with OpenSearch's reply to its own JSON", async () => {
  const requests = sample(
    fc.record({ query: fc.option(plainQuery, { nil: undefined }), aggs: fc.record({ it: aggregation(false) }) }),
    300,
  );
  expect(await disagreements(requests, aggregateOn(embedded), askDirectly)).toEqual([]);
});

test("suggestions agree on both engines", async () => {
  const requests = ["title", "body", "tag", "meta.s"].flatMap((field) =>
    ["", "s", "R", "wa", "caf", "a*", "東"].map((prefix) => ({ field, prefix, limit: 5 })),
  );
  const suggestOn = (index: Index) => (request: object) => index.call("search.suggest", request);
  expect(await disagreements(requests, suggestOn(embedded), suggestOn(cluster))).toEqual([]);
});

test("on a large offset, the embedded engine keeps the variance, and OpenSearch says that it does not", async () => {
  const documents = [1, 2, 3].map((n) => ({ n: 1e9 + n }));
  const varianceOn = async (engine: string) => {
    const index = await createIndex(daemon(), {}, documents, engine);
    const { variance, approximate } = await index.aggregate({ extended_stats: { field: "n" } });
    return { variance, approximate };
  };
  expect(await varianceOn("embedded")).toEqual({ variance: expect.closeTo(2 / 3, 9) });
  expect(await varianceOn("cluster")).toEqual({ variance: 0, approximate: true });
});

test("OpenSearch refuses a median of items and too few years, and marks automatic intervals in doubt", async () => {
  const sort = [{ field: "items.int", mode: "median" }];
  const years = { auto_date_histogram: { field: "when", minimum_interval: "year", buckets: 1 } };
  const automatic = { auto_date_histogram: { field: "when" } };

  await expect(cluster.ranked(undefined, { sort })).rejects.toMatchObject(refusal("UNSUPPORTED", /median/));
  await expect(cluster.aggregate(years)).rejects.toMatchObject(refusal("UNSUPPORTED", /year/));
  expect(await cluster.aggregate(automatic)).toMatchObject({ approximate: true });
  const withTags = (size: number) => ({ ...automatic, aggs: { tags: { terms: { field: "tag", size } } } });
  const request = { filter: isFlat, aggs: { whole: withTags(20), cut: withTags(1) } };
  const { whole, cut } = await cluster.aggregate(request);
  expect(whole).toEqual((await embedded.aggregate(request)).whole);
  expect(cut).toMatchObject({ approximate: true });
});

test("a composite's intervals agree on both engines where the clocks change", async () => {
  const changes = {
    "Europe/Paris": ["2023-03-26T01:00Z", "2023-10-29T01:00Z"],
    "Australia/Lord_Howe": ["2023-04-01T15:00Z", "2023-09-30T15:30Z"],
    "America/Havana": ["2023-03-12T05:00Z", "2023-11-05T05:00Z"],
    "Asia/Kolkata": ["1970-01-01T00:00Z"],
  };
  const around = (change: string) =>
    Array.from({ length: 60 }, (_, at) => ({
      when: [0, 7].map((late) => new Date(Date.parse(change) + ((at - 30) * 15 + late) * 60_000)),
    }));
  const documents = Object.values(changes).flat().flatMap(around);
  const [ours, theirs] = await Promise.all(
    ["embedded", "cluster"].map((engine) =>
      createIndex(
        daemon(),
        schemaWith("when"),
        documents.map((each, id) => ({ ...each, id: String(id) })),
        engine,
      ),
    ),
  );
  const intervals = [
    ...["minute", "hour", "day", "week", "year"].map((calendar_interval) => ({ calendar_interval })),
    ...["20m", "45m", "2h", "7h", "1d"].map((fixed_interval) => ({ fixed_interval })),
  ];
  const requests = Object.keys(changes).flatMap((time_zone) =>
    intervals.map((interval) => {
      const sources = [{ when: { date_histogram: { field: "when", time_zone, ...interval } } }];
      return { aggs: { it: { composite: { sources, size: 1000 } } } };
    }),
  );
  expect(await disagreements(requests, aggregateOn(ours), aggregateOn(theirs))).toEqual([]);
});

test("integers at the ends of 64 bits sort, page and group alike on both engines", async () => {
  const ends = {
    int: [-(2n ** 63n), 2n ** 63n - 1n, 2n ** 63n - 2n, 0],
    unsigned: [0, 2n ** 64n - 1n, 2n ** 64n - 2n, 2n ** 63n],
  };
  const documents = [4, 0, 1, 2, 3, 1, 0, 4].map((at, id) => ({
    id: String(id),
    int: ends.int[at] ?? null,
    unsigned: ends.unsigned[at] ?? null,
  }));
  const [ours, theirs] = await Promise.all(
    ["embedded", "cluster"].map((engine) => createIndex(daemon(), schemaWith("int", "unsigned"), documents, engine)),
  );
  const each = (make: (field: string, order: string, large: unknown) => object[]) =>
    Object.entries(ends).flatMap(([field, values]) =>
      ["asc", "desc"].flatMap((order) => make(field, order, values[2])),
    );
  const sorts = each((field, order, large) =>
    ["_first", "_last", large].map((missing) => ({ sort: [{ field, order, missing }], limit: 3 })),
  );
  const groups = each((field, _key, missing) =>
    [
      { terms: { field, missing, order: { _key } } },
      { terms: { field, missing, exclude: [0], min_doc_count: 0 } },
      { multi_terms: { terms: [{ field, missing }, { field: "id" }], order: { _key } } },
    ].map((it) => ({ aggs: { it } })),
  );
  const composites = each((field, order) =>
    [{ terms: { field, order, missing_bucket: true } }, { histogram: { field, order, interval: 1e18 } }].map((own) => ({
      it: { composite: { sources: [{ own }], size: 2 } },
    })),
  );
  expect(await disagreements(sorts, pagesOn(ours), pagesOn(theirs))).toEqual([]);
  expect(await disagreements(groups, aggregateOn(ours), aggregateOn(theirs))).toEqual([]);
  expect(
    await disagreements(composites, compositePages(aggregateOn(ours)), compositePages(aggregateOn(theirs))),
  ).toEqual([]);
});

test("the median absolute deviation agrees within 2% of the values' range, and OpenSearch's is marked", async () => {
  const request = { median_absolute_deviation: { field: "real", missing: 3 } };
  const { aggregations } = await askDirectly({ aggs: { it: request } });
  const value = expect.toSatisfy((found: number) => Math.abs(found - aggregations.it.value) < 0.02 * 110);
  expect(await embedded.aggregate(request)).toEqual({ value });
  expect(await cluster.aggregate(request)).toEqual({ value, approximate: true });
});

test("percentiles agree within 2% of the values' range, and top hits exactly", async () => {
  const percentiles = { field: "real", percents: [0, 5, 50, 95, 100] };
  const { aggregations } = await direct("POST", `${plain}/_search`, { size: 0, aggs: { it: { percentiles } } });
  for (const index of [embedded, cluster]) {
    const { values } = await index.aggregate({ percentiles });
    expect(Object.keys(values)).toEqual(Object.keys(aggregations.it.values));
    for (const percent in values)
      expect(Math.abs(values[percent] - aggregations.it.values[percent])).toBeLessThan(0.02 * 110);
  }
  const best = { terms: { field: "tag" }, aggs: { top: { top_hits: { size: 3, from: 1, sort: [{ real: "desc" }] } } } };
  const bestOn = async (index: Index) => JSON.stringify(await index.aggregate(best)).replaceAll(index.db, "");
  expect(await bestOn(cluster)).toEqual(await bestOn(embedded));
});
