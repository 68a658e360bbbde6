// What Elasticsearch's own REST tests leave out. Expected values are from its reference.
import { describe, expect, test } from "vitest";
import { ndjson, useRest } from "../http/rest.js";
import { engine } from "./engine.js";

const rest = useRest();
let made = 0;

async function indexOf(documents: object[], mappings = {}) {
  const name = `index-${made++}`;
  await rest.ok(`PUT /${name}`, { settings: { "sockdex.engine": engine }, mappings });
  const lines = documents.flatMap((document, _id) => [{ index: { _id } }, document]);
  if (lines.length > 0) await rest.ok(`POST /${name}/_bulk?refresh`, ndjson(lines));
  return name;
}

const idsIn = async (name: string, body = {}) =>
  (await rest.ok(`POST /${name}/_search`, body)).hits.hits.map(({ _id }) => _id);
const failure = (status: number, type: string, reason = /./) => ({
  status,
  body: { status, error: { root_cause: [{ type, reason: expect.stringMatching(reason) }] } },
});

test("an index that this API made serves the socket, and detects fields as Elasticsearch does there too", async () => {
  const db = await indexOf([{ title: "The Open Sea" }]);
  await rest.daemon.call("doc.add", { db, id: "1", document: { title: "Tides", day: "2024-03-05" }, refresh: true });
  const { hits } = await rest.daemon.call("search.query", { db, query: { type: "search_box", value: "opne se" } });
  expect(hits).toMatchObject([{ id: "0", doc: { title: "The Open Sea" } }]);
  expect((await rest.ok(`GET /${db}/_mapping`))[db].mappings.properties.day).toEqual({ type: "date" });
  expect(await idsIn(db, { query: { term: { "title.keyword": "Tides" } } })).toEqual(["1"]);
});

test("an index that the socket made serves this API", async () => {
  await rest.daemon.call("db.create", { name: "Native", schema: { id_field: "id" }, engine });
  await rest.daemon.call("doc.add", {
    db: "Native",
    document: { id: "a", city: "New York", at: "2024-03-05T10:00:00Z" },
  });
  await rest.ok("PUT /Native/_doc/b?refresh", { id: "b", city: "York", at: "2024-03-06T10:00:00Z" });
  expect(await idsIn("Native", { query: { match: { city: "york" } }, sort: "city.keyword" })).toEqual(["a", "b"]);
  expect(await idsIn("Native", { query: { term: { "city.keyword": "York" } } })).toEqual(["b"]);
  expect(await idsIn("Native", { query: { range: { at: { lte: "2024-03-05" } } } })).toEqual(["a"]);
  expect(await rest.send("PUT /Native/_doc/c", { id: "d" })).toMatchObject(failure(400, "document_parsing_exception"));
});

test("updates merge, notice no change, upsert, and obey sequence numbers and external versions", async () => {
  const name = await indexOf([{ size: { w: 1, h: 2 }, note: "x" }]);
  const update = async (id: string, body: object, query = "") =>
    (await rest.send(`POST /${name}/_update/${id}?_source=true${query}`, body)).body;
  const doc = { size: { h: 3 }, note: null };
  expect(await update("0", { doc })).toMatchObject({
    result: "updated",
    get: { _source: { ...doc, size: { w: 1, h: 3 } } },
  });
  expect(await update("0", { doc })).toMatchObject({ result: "noop", _version: 2 });
  expect(await update("0", { doc }, "&if_seq_no=0&if_primary_term=1")).toMatchObject({ status: 409 });
  expect(await update("1", { doc })).toMatchObject({ status: 404, error: { type: "document_missing_exception" } });
  expect(await update("1", { doc, upsert: { n: 1 } })).toMatchObject({ result: "created", get: { _source: { n: 1 } } });

  const put = async (version: number) =>
    (await rest.send(`PUT /${name}/_doc/e?version=${version}&version_type=external`, {})).status;
  expect([await put(40), await put(40), await put(41)]).toEqual([201, 409, 200]);
  expect(await rest.ok(`GET /${name}/_doc/e`)).toMatchObject({ _version: 41 });
});

test("reindex, and updates and deletes by query, work a page at a time", async () => {
  const from = await indexOf(
    Array.from({ length: 250 }, (_, n) => ({ n, tag: `T${n % 2}` })),
    { dynamic: false },
  );
  await rest.ok(`PUT /${from}/_mapping`, { properties: { n: { type: "long" } } });
  const low = { range: { n: { lt: 200 } } };
  expect(await rest.ok(`POST /${from}/_count`, { query: low })).toMatchObject({ count: 0 });
  expect(await rest.ok(`POST /${from}/_update_by_query?scroll_size=100&refresh`)).toMatchObject({
    updated: 250,
    batches: 3,
  });

  const to = await indexOf([{ n: -1 }]);
  const copy = { source: { index: from, query: low, _source: ["tag"] }, dest: { index: to, op_type: "create" } };
  const { task } = await rest.ok("POST /_reindex?wait_for_completion=false&refresh", { ...copy, conflicts: "proceed" });
  expect(await rest.ok(`GET /_tasks/${task}?wait_for_completion`)).toMatchObject({
    completed: true,
    response: { total: 200, created: 199, version_conflicts: 1, failures: [] },
  });
  expect(await rest.ok(`GET /${to}/_source/7`)).toEqual({ tag: "T1" });
  expect(await rest.send("POST /_reindex", copy)).toMatchObject({ status: 409, body: { created: 0 } });
  expect(await rest.ok(`POST /${to}/_delete_by_query?q=tag:t1&refresh`)).toMatchObject({ deleted: 100 });
  expect(await rest.ok(`GET /${to}/_count`)).toMatchObject({ count: 100 });
});

test("a point in time pages through ties, and sees no later write", async () => {
  const name = await indexOf(Array.from({ length: 7 }, (_, n) => ({ half: n % 2 })));
  const { id } = await rest.ok(`POST /${name}/_pit?keep_alive=1m`);
  await rest.ok(`DELETE /${name}/_doc/5?refresh`);
  const hits = [];
  for (let page = 0; page < 4; page++) {
    const body = { pit: { id }, size: 2, sort: [{ half: "desc" }], search_after: hits.at(-1)?.sort };
    hits.push(...(await rest.ok("POST /_search", body)).hits.hits);
  }
  expect(hits.map(({ _id }) => _id).join("")).toBe("1350246");
  expect(await rest.ok("DELETE /_pit", { id })).toMatchObject({ num_freed: 1 });
  expect(await rest.send("POST /_search", { pit: { id } })).toMatchObject(
    failure(404, "search_context_missing_exception"),
  );
});

test("AUTO takes the lengths from which a word may have typos", async () => {
  const name = await indexOf([{ t: "fox" }, { t: "harbour" }]);
  const found = (fuzziness: string) =>
    idsIn(name, { query: { match: { t: { query: "fax harbuxr", fuzziness } } }, sort: "_doc" });
  expect([await found("AUTO"), await found("AUTO:4,7"), await found("AUTO:3,8")]).toEqual([["0", "1"], ["1"], ["0"]]);
});

test("a bulk's action line may have keys of the client's own, and a similarity may be named if it is BM25", async () => {
  const index = (k1: number) => ({
    settings: { similarity: { own: { type: "BM25", k1 } } },
    mappings: { properties: { t: { type: "text", similarity: "own" } } },
  });
  expect(await rest.send("PUT /similar", index(2))).toMatchObject(failure(400, "illegal_argument_exception", /k1/));
  await rest.ok("PUT /similar", index(1.2));
  await rest.ok(
    "POST /similar/_bulk?refresh",
    ndjson([
      { index: { _id: "a" }, attempts: 0 },
      { t: "sea", ok: true },
    ]),
  );
  expect(await idsIn("similar", { aggs: { it: { percentiles: { field: "ok" } } } })).toEqual(["a"]);
});

describe("vectors", () => {
  test("a vector takes its dims from its first value, and rrf fuses its ranking with a query's", async () => {
    const documents = [
      { t: "sea sea" },
      { t: "sea and sky", v: [1, 0] },
      { t: "sky", v: [1, 1] },
      { t: "land", v: [0, 1] },
    ];
    const mappings = { properties: { v: { type: "dense_vector" } } };
    const name = await indexOf(documents, mappings);
    await rest.ok(`PUT /${name}/_mapping`, mappings);
    expect((await rest.ok(`GET /${name}/_mapping`))[name].mappings.properties.v).toEqual({
      type: "dense_vector",
      dims: 2,
    });

    const sourcesWith = async (exclude_vectors: boolean) =>
      (await rest.ok(`POST /${name}/_search`, { _source: { exclude_vectors } })).hits.hits.map(
        ({ _source }) => _source,
      );
    expect(await sourcesWith(false)).toEqual(documents);
    expect(await sourcesWith(true)).toEqual(documents.map(({ t }) => ({ t })));
    expect((await rest.ok(`GET /${name}/_doc/2?_source_exclude_vectors=true`))._source).toEqual({ t: "sky" });

    const [query, knn] = [{ match: { t: "sea" } }, { field: "v", query_vector: [1, 0], k: 2 }];
    const fused = [
      ["1", 1 / 3 + 1 / 2],
      ["0", 1 / 2],
      ["2", 1 / 3],
    ] as const;
    for (const body of [
      { retriever: { rrf: { retrievers: [{ standard: { query } }, { knn }], rank_constant: 1 } } },
      { query, knn, rank: { rrf: { rank_constant: 1 } } },
    ]) {
      expect((await rest.ok(`POST /${name}/_search`, body)).hits).toMatchObject({
        total: { value: 3 },
        hits: fused.map(([_id, score]) => ({ _id, _score: expect.closeTo(score, 5) })),
      });
    }
  });

  test.for([
    ["cosine", [1, 0.8, 0.5]],
    ["l2_norm", [1, 1 / 1.8, 1 / 3]],
    ["max_inner_product", [2, 1.6, 1]],
  ] as const)("knn scores by %s as Elasticsearch does", async ([similarity, scores]) => {
    const vectors = [
      [1, 0],
      [0.6, 0.8],
      [0, 1],
      [-1, 0],
    ];
    const name = await indexOf(
      vectors.map((v, n) => ({ v, n })),
      { properties: { v: { type: "dense_vector", dims: 2, similarity } } },
    );
    const knn = { field: "v", query_vector: [1, 0], k: 3, num_candidates: 10 };
    const { hits } = (await rest.ok(`POST /${name}/_search`, { knn })).hits;
    expect(hits.map(({ _score }) => _score)).toEqual(scores.map((score) => expect.closeTo(score, 5)));
    expect(await idsIn(name, { knn: { ...knn, k: 1, filter: { range: { n: { gte: 2 } } } } })).toEqual(["2"]);
    expect(await idsIn(name, { knn: { ...knn, k: 1 }, query: { term: { n: { value: 3, boost: 5 } } } })).toEqual([
      "3",
      "0",
    ]);
  });
});

test.for([
  ["POST /INDEX/_update/0", { script: "ctx._source.n++" }, /Painless/],
  ["POST /INDEX/_update_by_query", { script: { source: "ctx._source.n++" } }, /Painless/],
  ["PUT /INDEX/_doc/1?pipeline=geoip", {}, /ingest pipelines/],
  ["PUT /_ingest/pipeline/geoip", {}, /_ingest/],
  ["PUT /INDEX/_settings", { default_pipeline: "geoip" }, /default_pipeline/],
  ["PUT /INDEX/_mapping", { runtime: { day: { type: "keyword" } } }, /runtime/],
  ["POST /INDEX/_search", { query: { script: { script: "true" } } }, /script/],
  ["POST /INDEX/_search", { query: { match: { t: { query: "a", cutoff_frequency: 0.1 } } } }, /cutoff_frequency/],
  ["POST /INDEX/_search", { query: { exists: { field: "_ignored" } } }, /_ignored/],
  ["POST /INDEX/_search", { aggs: { it: { sum: { field: "n", script: "_value" } } } }, /scripts/],
  ["POST /INDEX/_search", { aggs: { it: { sum: { field: "n", unknown: 1 } } } }, /unknown/],
  ["POST /INDEX/_search", { suggest: {} }, /suggest/],
  [
    "PUT /_template/any",
    {
      index_patterns: "any*",
      mappings: { properties: { n: { type: "nested", properties: { v: { type: "dense_vector", dims: 2 } } } } },
    },
    /nested/,
  ],
  ["POST /INDEX/_search", { sort: "t" }, /keyword field/],
  ["GET /INDEX/_search?unknown=1", undefined, /unknown/],
  ["POST /INDEX/_search", '{"query": ', /JSON/],
] as const)("%s with %j is a 400 that names the cause", async ([request, body, cause]) => {
  const name = await indexOf([{ n: 1, t: "a" }]);
  expect(await rest.send(request.replace("INDEX", name), body)).toMatchObject(failure(400, expect.any(String), cause));
  expect(await rest.ok(`GET /${name}/_doc/0`)).toMatchObject({ _version: 1 });
});
