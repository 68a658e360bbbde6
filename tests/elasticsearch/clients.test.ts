// Programs that were written for Elasticsearch or OpenSearch, unchanged.
import { execFile } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { Client as Client8 } from "@elastic/elasticsearch";
import { Client as OpenSearchClient } from "@opensearch-project/opensearch";
import { Client as Client9 } from "elasticsearch-9";
import { afterAll, beforeAll, expect, test } from "vitest";
import { nodes, prefix } from "../behaviour/engine.js";
import { sample } from "../cluster/comparison.js";
import { ndjson, restAt, useRest } from "../http/rest.js";
import { index as definition, document } from "./random-requests/documents.js";

const sockdex = useRest({ http: { listen: 0 } });
const folder = mkdtempSync(join(tmpdir(), "sockdex-clients-"));
const run = (command: string, args: string[], env = {}) =>
  promisify(execFile)(command, args, { cwd: folder, env: { ...process.env, ...env } });
let key: string;
beforeAll(async () => {
  ({ key } = await sockdex.daemon.call("key.create", { name: "clients", access: "admin" }));
});
afterAll(() => rmSync(folder, { recursive: true }));

const numbers = Array.from({ length: 2500 }, (_, n) => n);
const rows = numbers.map((n) => ({ n, colour: n % 2 === 0 ? "dark red" : "green" }));
const aggs = { colours: { terms: { field: "colour.keyword" }, aggs: { most: { max: { field: "n" } } } } };
const buckets = [
  { key: "dark red", doc_count: 1250, most: { value: 2498 } },
  { key: "green", doc_count: 1250, most: { value: 2499 } },
];

async function numbersIn(documents: AsyncIterable<{ n: number }>) {
  const found = [];
  for await (const { n } of documents) found.push(n);
  return found.sort((left, right) => left - right);
}

test.for([
  [8, Client8],
  [9, Client9 as unknown as typeof Client8],
] as const)("@elastic/elasticsearch %i", async ([version, Client]) => {
  const client = new Client({ node: sockdex.url, auth: { apiKey: key }, compression: version === 9 });
  const index = `node-${version}`;
  expect((await client.info()).tagline).toMatch(/sockdex/);
  expect(await client.indices.exists({ index })).toBe(false);

  const dropped: unknown[] = [];
  const loaded = await client.helpers.bulk({
    datasource: [...rows, { n: "many", colour: "" }],
    onDocument: ({ n }) => ({ index: { _index: index, _id: String(n) } }),
    onDrop: ({ error }) => dropped.push(error?.type),
    flushBytes: 20_000,
    refreshOnCompletion: true,
  });
  expect(loaded).toMatchObject({ successful: 2500, failed: 1 });
  expect(dropped).toEqual(["document_parsing_exception"]);
  expect(await numbersIn(client.helpers.scrollDocuments({ index, size: 700 }))).toEqual(numbers);
  expect(await client.helpers.search({ index, query: { match: { colour: "RED" } }, sort: "n:desc", size: 1 })).toEqual([
    { _id: "2498", ...rows[2498] },
  ]);
  expect((await client.search({ index, aggs })).aggregations).toMatchObject({ colours: { buckets } });

  const { _seq_no: if_seq_no, _primary_term: if_primary_term } = await client.get({ index, id: "7" });
  const change = { index, id: "7", doc: { colour: "blue" }, if_seq_no, if_primary_term };
  expect(await client.update(change)).toMatchObject({ result: "updated", _version: 2 });
  await expect(client.update(change)).rejects.toMatchObject({ statusCode: 409, message: /version_conflict/ });
  await expect(client.search({ index: "absent" })).rejects.toMatchObject({ statusCode: 404 });
  expect(await client.deleteByQuery({ index, query: { range: { n: { gte: 100 } } }, refresh: true })).toMatchObject({
    deleted: 2400,
  });
  expect(await client.cat.count({ index, format: "json" })).toMatchObject([{ count: "100" }]);
  await client.close();
});

test("@opensearch-project/opensearch", async () => {
  const client = new OpenSearchClient({ node: sockdex.url, auth: { username: "any", password: key } });
  const index = "opensearch";
  const onDocument = () => ({ index: { _index: index } });
  expect(await client.helpers.bulk({ datasource: rows, onDocument, refreshOnCompletion: true })).toMatchObject({
    successful: 2500,
  });
  expect(await numbersIn(client.helpers.scrollDocuments({ index, size: 700 }))).toEqual(numbers);

  const { pit_id } = (await client.createPit({ index: [index], keep_alive: "1m" })).body;
  await client.index({ index, body: rows[0], refresh: true });
  const { body } = await client.search({ body: { pit: { id: pit_id as string }, aggs } });
  expect(body.aggregations).toMatchObject({ colours: { buckets } });
  expect((await client.count({ index })).body.count).toBe(2501);
  await client.close();
});

test("Python's elasticsearch", async () => {
  await run("python3", ["-m", "pip", "install", "--quiet", "--target", "python", "elasticsearch==9.6.2"]);
  const program = fileURLToPath(new URL("client.py", import.meta.url));
  expect((await run("python3", [program, sockdex.url, key], { PYTHONPATH: "python" })).stdout).toBe("done\n");
});

test("elasticdump copies an index from OpenSearch", async () => {
  const index = `${prefix}-dumped`;
  const from = restAt(nodes?.[0] as string);
  const to = restAt(sockdex.url, { authorization: `ApiKey ${key}` });
  await from.ok(`PUT /${index}`, {
    ...definition,
    aliases: { [`${index}-red`]: { filter: { term: { tag: "red" } } } },
  });
  const lines = sample(document, 450).flatMap((fields, id) => [{ index: { _id: id } }, { ...fields, id: String(id) }]);
  await from.ok(`POST /${index}/_bulk?refresh`, ndjson(lines));

  await run("npm", ["install", "--prefix", ".", "--ignore-scripts", "elasticdump@6.125.1"]);
  for (const type of ["analyzer", "mapping", "data", "alias"]) {
    const output = `${sockdex.url.replace("//", `//any:${key}@`)}/${index}`;
    await run("node_modules/.bin/elasticdump", [
      `--input=${from.url}/${index}`,
      `--output=${output}`,
      `--type=${type}`,
    ]);
  }

  await to.ok(`POST /${index}/_refresh`);
  expect(await to.ok(`GET /${index}/_mapping`)).toEqual(await from.ok(`GET /${index}/_mapping`));
  for (const path of [`${index}/_search?`, `${index}-red/_search?q=title.starts:wat&`]) {
    const request = `GET /${path}sort=id&size=500&filter_path=hits`;
    const { hits } = await from.ok(request);
    expect(hits.total.value).toBeGreaterThan(0);
    expect(await to.ok(request)).toEqual({ hits });
  }
});
