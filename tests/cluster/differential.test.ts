// The same documents stand in three places: the embedded engine, a sockdex index on OpenSearch, and a plain
// OpenSearch index that sockdex never touches. Each has several segments, with replaced and deleted documents.
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { createIndex, direct, type Index, indexOn, prefix, refusal, useDaemon } from "../behaviour/engine.js";
import { aggregateOn, collapsedOn, compositePages, idsOn, pagesOn, searchOn } from "./comparable-replies.js";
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

async function askDirectly(request: object) {
  const { hits, aggregations } = await direct("POST", `${plain}/_search`, { ...inOwnJson(request), size: 0 });
  // A filter that OpenSearch has rewritten gets an empty `meta` that nobody asked for.
  const asked = JSON.parse(JSON.stringify(aggregations).replaceAll('"meta":{},', ""));
  return { total_hits: hits.total.value, aggregations: asked };
}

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

test("OpenSearch refuses what it cannot answer, and marks automatic intervals that are in doubt", async () => {
  const sort = [{ field: "items.int", mode: "median" }];
  const years = { auto_date_histogram: { field: "when", minimum_interval: "year", buckets: 1 } };
  const pairs = { composite: { sources: [{ tag: { terms: { field: "tag" } } }] } };
  const automatic = { auto_date_histogram: { field: "when" } };

  await expect(cluster.ranked(undefined, { sort })).rejects.toMatchObject(refusal("UNSUPPORTED", /median/));
  await expect(cluster.aggregate(years)).rejects.toMatchObject(refusal("UNSUPPORTED", /year/));
  await expect(cluster.aggregate({ global: {}, aggs: { pairs } })).rejects.toMatchObject(
    refusal("UNSUPPORTED", /global/),
  );
  expect(await cluster.aggregate(automatic)).toMatchObject({ approximate: true });
  const withTags = (size: number) => ({ ...automatic, aggs: { tags: { terms: { field: "tag", size } } } });
  const request = { filter: isFlat, aggs: { whole: withTags(20), cut: withTags(1) } };
  const { whole, cut } = await cluster.aggregate(request);
  expect(whole).toEqual((await embedded.aggregate(request)).whole);
  expect(cut).toMatchObject({ approximate: true });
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
