// The same documents stand in three places: the embedded engine, a sockdex index on OpenSearch, and a plain
// OpenSearch index that sockdex never touches. Each has several segments, with replaced and deleted documents.
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { createIndex, direct, type Index, prefix, useDaemon } from "../behaviour/engine.js";
import {
  aggregation,
  document,
  facets,
  inOwnJson,
  nativeMapping,
  plainQuery,
  query,
  schema,
  searchBox,
  sort,
} from "./random-requests.js";

const seed = Number(process.env.SOCKDEX_TEST_SEED ?? 1);
const sample = <T>(arbitrary: fc.Arbitrary<T>, numRuns: number): T[] =>
  JSON.parse(JSON.stringify(fc.sample(arbitrary, { seed, numRuns })));

/** Relative, or absolute below 1. */
const FIGURES = 1e-9;
/** OpenSearch takes a variance from the sum of squares, and a square root magnifies its error near zero. */
const DEVIATIONS = 1e-5;
/** OpenSearch estimates. */
const CARDINALITY = 0.05;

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

/** Lists where two replies differ. `estimated` holds the paths of counts that are estimates. */
function differences(ours: unknown, theirs: unknown, isEstimate: (path: string) => boolean, path = ""): string[] {
  if (typeof ours === "number" && typeof theirs === "number") {
    const tolerance = isEstimate(path) ? CARDINALITY : path.includes("std_deviation") ? DEVIATIONS : FIGURES;
    const allowed = /(key|count|total_hits)$/.test(path) ? 0 : tolerance * Math.max(1, Math.abs(ours));
    if (Math.abs(ours - theirs) <= allowed) return [];
  } else if (ours && theirs && typeof ours === "object" && typeof theirs === "object") {
    const keys = [...new Set([...Object.keys(ours), ...Object.keys(theirs)])];
    // With an order by anything but the count, OpenSearch cannot know its error and says -1.
    const compared = keys.filter((key) => key !== "doc_count_error_upper_bound" && key !== "approximate");
    return compared.flatMap((key) => differences(ours[key], theirs[key], isEstimate, `${path}.${key}`));
  } else if (typeof ours === "string" && ours.replace(/^\+0/, "+") === theirs) {
    // A sum of dates can pass the year 9999, which OpenSearch then writes without a leading zero.
    return [];
  } else if (ours === theirs || (ours === null && theirs === "NaN")) return [];
  return [`${path}: ${JSON.stringify(ours)?.slice(0, 80)} against ${JSON.stringify(theirs)?.slice(0, 80)}`];
}

/** Runs every request, so that one failure shows all the disagreements. */
async function disagreements<Request>(
  requests: Request[],
  ours: (request: Request) => Promise<unknown>,
  theirs: typeof ours,
) {
  const found: string[] = [];
  for (const request of requests) {
    const text = JSON.stringify(request);
    const isEstimate = (path: string) => text.includes('"cardinality"') && path.endsWith(".value");
    const replies = await Promise.allSettled([ours(request), theirs(request)]);
    const [a, b] = replies.map((reply, side) =>
      reply.status === "fulfilled" ? reply.value : `${side} failed: ${reply.reason.message}`,
    );
    const [first] =
      typeof a === "string" || typeof b === "string" ? [`${a} against ${b}`] : differences(a, b, isEstimate);
    if (first) found.push(`${text}\n  ${first}`);
  }
  return found.sort((a, b) => a.length - b.length);
}

const aggregateOn = (index: Index) => async (request: object) => {
  const { total_hits, aggregations } = await index.call("search.aggregate", request);
  return { total_hits, aggregations };
};

test("400 queries match the same documents on both engines", async () => {
  const sizes: number[] = [];
  const idsOn = (index: Index) => async (query: object) => {
    const ids = await index.ranked(query, { sort: [{ field: "id" }], fields: ["id"] });
    sizes.push(ids.length);
    return ids;
  };
  expect(await disagreements(sample(query, 400), idsOn(embedded), idsOn(cluster))).toEqual([]);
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
  const askDirectly = async (request: object) => {
    // By default each shard offers only its best few terms, and the counts can fall short.
    const body = JSON.stringify({ ...inOwnJson(request), size: 0 }).replaceAll(
      '"terms":{',
      '"terms":{"shard_size":10000,',
    );
    const { hits, aggregations } = await direct("POST", `${plain}/_search`, body);
    return { total_hits: hits.total.value, aggregations };
  };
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
