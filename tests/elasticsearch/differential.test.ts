// The same requests go to a real OpenSearch and to sockdex. docs/elasticsearch.md lists the differences that they avoid.

import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { parseJson, stringifyJson } from "../../schemas/json.js";
import { nodes, prefix } from "../behaviour/engine.js";
import { disagreements, sample } from "../cluster/comparison.js";
import { list, maybe, record } from "../cluster/random-requests/arbitraries.js";
import { ndjson, type Rest, restAt, useRest } from "../http/rest.js";
import { document, index, smallDocument } from "./random-requests/documents.js";
import { compound, fullText, scored, termLevel, written } from "./random-requests/queries.js";
import { aggregation, projection, sortKey } from "./random-requests/searches.js";

const sockdex = useRest();
const openSearch = restAt(nodes?.[0] as string);
const everyHit = { size: 600, sort: ["id"], _source: false };

async function fill(server: Rest, name: string, definition: object, documents: object[]) {
  await server.ok(`PUT /${name}`, definition);
  for (let start = 0; start < documents.length; start += 200) {
    const lines = documents.slice(start, start + 200).flatMap((fields, at) => {
      const id = `${name.endsWith("small") ? "s" : ""}${start + at}`;
      return [{ index: { _id: id } }, { ...fields, id }];
    });
    await server.ok(`POST /${name}/_bulk?refresh`, ndjson(lines));
  }
}

describe.for(["embedded", "cluster"])("on the %s engine", (engine) => {
  const name = `${prefix}-peer-${engine}`;

  beforeAll(async () => {
    for (const server of [sockdex, openSearch]) {
      const settings = { ...index.settings, ...(server === sockdex && { "sockdex.engine": engine }) };
      await fill(server, name, { ...index, settings }, sample(document, 500));
      const mappings = { properties: { id: { type: "keyword" } } };
      await fill(server, `${name}-small`, { settings, mappings }, sample(smallDocument, 50));
    }
  });

  const searchOn =
    (server: Rest, path = name) =>
    async (request: object) => {
      const { hits, aggregations } = await server.ok(`POST /${path}/_search?typed_keys`, request);
      // OpenSearch gives a filter that it has rewritten an empty `meta`, and marks touching words one by one.
      const text = stringifyJson({ hits, aggregations }).replace(/"meta":{},|\]\[/g, "");
      // A sum of dates can pass the year 9999, which the two write differently.
      return parseJson(text.replace(/,"sum_as_string":"[^"]*"/g, ""));
    };

  const compare = (requests: object[], path?: string) =>
    disagreements(requests, searchOn(sockdex, path), searchOn(openSearch, path));

  test("dynamic mapping gives the same mappings", async () => {
    expect(await sockdex.ok(`GET /${name}*/_mapping`)).toEqual(await openSearch.ok(`GET /${name}*/_mapping`));
  });

  test.for(Object.entries({ termLevel, fullText, written, compound }))(
    "300 %s queries match the same documents",
    async ([, query]) => {
      const queries = sample<object>(query, 300);
      const sizes: number[] = [];
      const idsOn = (server: Rest) => async (query: object) => {
        const { hits } = await searchOn(server)({ query, ...everyHit });
        sizes.push(hits.total.value);
        return { total: hits.total, ids: hits.hits.map(({ _id }) => _id) };
      };
      expect(await disagreements(queries, idsOn(sockdex), idsOn(openSearch))).toEqual([]);
      // Agreeing on nothing, or on everything, would prove little.
      expect(sizes.filter((size) => size > 0 && size < 500).length / sizes.length).toBeGreaterThan(1 / 3);
    },
  );

  // On a cluster, each shard has BM25 statistics of its own kind of index.
  test.runIf(engine === "embedded")("300 queries give the same scores", async () => {
    expect(await compare(sample(record({ query: scored, ...everyHit, track_scores: true }), 300))).toEqual([]);
  });

  test("100 sorts give the same pages, with the same sort values", async () => {
    const pagesOn = (server: Rest) => async (sort: object[]) => {
      const request = { sort: [...sort, "id"], size: 180, _source: false };
      const pages = [];
      while (pages.length < 3) {
        const search_after = pages
          .at(-1)
          ?.at(-1)
          .sort.map((value) => (typeof value === "bigint" ? String(value) : value));
        pages.push((await searchOn(server)({ ...request, search_after })).hits.hits);
      }
      return pages;
    };
    expect(await disagreements(sample(list(sortKey, 1, 2), 100), pagesOn(sockdex), pagesOn(openSearch))).toEqual([]);
  });

  test("150 searches show the same source, fields and highlights", async () => {
    expect(await compare(sample(projection, 150).map((shown) => ({ ...shown, sort: ["id"], size: 60 })))).toEqual([]);
  });

  const aggregating = record({ size: 0, query: maybe(termLevel), aggs: record({ it: aggregation }) });

  test("400 aggregations give the same buckets", async () => {
    expect(await compare(sample(aggregating, 400))).toEqual([]);
  });

  test("200 searches agree over two indexes, of which one lacks most fields", async () => {
    const isAnswered = (request: object) => !/geo_|"nested"|date_range/.test(JSON.stringify(request));
    const searching = record({ query: fc.oneof(termLevel, fullText, written), ...everyHit });
    expect(await compare(sample(fc.oneof(searching, aggregating).filter(isAnswered), 200), `${name}*`)).toEqual([]);
  });
});
