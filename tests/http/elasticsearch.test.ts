import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { ndjson, restAt } from "./rest.js";
import { httpDaemon, send } from "./support.js";

async function twoTenants() {
  const { daemon, url } = await httpDaemon();
  async function withKey(name: string, access: string, dbs?: string[]) {
    const { key } = await daemon.call("key.create", { name, access, dbs });
    return restAt(url, { authorization: `ApiKey ${key}` });
  }
  const owner = await withKey("owner", "admin");
  for (const name of ["ours", "secret"]) {
    await owner.ok(`POST /${name}/_bulk?refresh`, ndjson([0, 1].flatMap((_id) => [{ index: { _id } }, { of: name }])));
  }
  await owner.ok("PUT /secret/_alias/ours-door");
  return { url, owner, reader: await withKey("reader", "read"), tenant: await withKey("tenant", "admin", ["ours*"]) };
}

const all = { query: { match_all: {} } };
const WRITES: [string, unknown?][] = [
  ["PUT /secret/_doc/0", {}],
  ["POST /secret/_update/0", { doc: { n: 1 } }],
  ["DELETE /secret/_doc/0"],
  ["POST /secret/_delete_by_query", all],
  ["POST /secret/_update_by_query?wait_for_completion=false"],
  ["POST /_reindex", { source: { index: "ours" }, dest: { index: "secret" } }],
  ["PUT /other/_doc/0", {}],
  ["PUT /other"],
  ["PUT /secret/_mapping", { dynamic: false }],
  ["PUT /secret/_settings", { "blocks.write": true }],
  ["POST /secret/_close"],
  ["POST /secret/_forcemerge"],
  ["PUT /secret/_alias/ours-new"],
  ["POST /_aliases", { actions: [{ remove_index: { index: "secret" } }] }],
  ["DELETE /secret"],
  ["PUT /_index_template/all", { index_patterns: ["*"] }],
  ["PUT /_cluster/settings", { persistent: { "action.auto_create_index": false } }],
];

test("no key gets a 401, and a key without the access changes nothing", async () => {
  const { url, owner, reader, tenant } = await twoTenants();
  const state = async () => [await owner.ok("GET /_all"), await owner.ok("GET /_search?version&filter_path=hits")];
  const before = await state();
  expect(await restAt(url).send("GET /")).toMatchObject({
    status: 401,
    body: { error: { type: "security_exception" } },
  });
  for (const caller of [reader, tenant]) {
    for (const [request, body] of WRITES) expect((await caller.send(request, body)).status, request).toBe(403);
  }
  await owner.ok("POST /_refresh");
  expect(await state()).toEqual(before);
});

test("a key reads only its own indexes, by any way in", async () => {
  const { owner, tenant } = await twoTenants();
  const { _scroll_id } = await owner.ok("GET /secret/_search?scroll=1m&size=1");
  const pit = await owner.ok("POST /secret/_pit?keep_alive=1m");
  const { task } = await owner.ok("POST /secret/_update_by_query?wait_for_completion=false");
  const refused: [string, unknown?][] = [
    ...["_search", "_doc/0", "_mapping", "_count", "_explain/0?q=*"].flatMap((api): [string][] => [
      [`GET /secret/${api}`],
      [`GET /ours-door/${api}`],
    ]),
    ["POST /ours/_search", { query: { terms: { of: { index: "secret", id: "0", path: "of" } } } }],
    ["POST /_reindex", { source: { index: "secret" }, dest: { index: "ours" } }],
    ["POST /_search", { pit: { id: pit.id } }],
    [`GET /_search/scroll/${_scroll_id}`],
    [`GET /_tasks/${task}`],
  ];
  for (const [request, body] of refused)
    expect([403, 404], request).toContain((await tenant.send(request, body)).status);

  for (const path of ["_search", "ours*/_search", "_all", "_alias", "_cat/indices", "_cat/aliases", "_stats"]) {
    expect(JSON.stringify(await tenant.ok(`GET /${path}`)), path).not.toContain("secret");
  }
  const indexes = ["ours", "secret"];
  const { docs } = await tenant.ok("POST /_mget", { docs: indexes.map((_index) => ({ _index, _id: 0 })) });
  expect(docs).toMatchObject([{ found: true }, { error: { type: "security_exception" } }]);
  const { responses } = await tenant.ok("POST /_msearch", ndjson(indexes.flatMap((index) => [{ index }, all])));
  expect(responses).toMatchObject([{ status: 200 }, { status: 403 }]);
  const { body } = await tenant.send("POST /_bulk", ndjson(indexes.map((_index) => ({ delete: { _index, _id: 0 } }))));
  expect(body.items).toMatchObject([{ delete: { status: 200 } }, { delete: { status: 403 } }]);

  await tenant.ok("DELETE /_search/scroll/_all");
  await tenant.ok("DELETE /*");
  expect((await owner.ok(`GET /_search/scroll/${_scroll_id}`)).hits.hits).toHaveLength(1);
  expect(await owner.ok("GET /_cat/indices?h=index")).toBe("secret\n");
});

test("templates, mappings, aliases and acknowledged documents outlive a kill", async () => {
  const { daemon, url } = await httpDaemon({ no_auth: true });
  const template = {
    mappings: { properties: { n: { type: "byte" } } },
    aliases: { low: { filter: { term: { n: 1 } } } },
  };
  await restAt(url).ok("PUT /_index_template/logs", { index_patterns: [".logs-*"], template });
  await restAt(url).ok("POST /.logs-1/_bulk", '{"index":{}}\n{"n": 1, "big": 9007199254740993}\n{"index":{}}\n{"n":2}');
  await daemon.kill();
  await daemon.restart({ config: { http: { listen: Number(new URL(url).port), no_auth: true } } });

  await expect.poll(() => restAt(url).ok("PUT /.logs-2/_doc/a?refresh", { n: 1 })).toBeDefined();
  expect((await restAt(url).ok("GET /low/_search")).hits.hits).toMatchObject([
    { _index: ".logs-1", _source: { big: 9007199254740993n } },
    { _index: ".logs-2" },
  ]);
});

test("it takes gzip and the versioned media types, and keeps the limits", async () => {
  const { url } = await httpDaemon(
    { no_auth: true },
    { limits: { max_bulk_operations: 2, max_message_bytes: 100_000 } },
  );
  const type = "application/vnd.elasticsearch+json;compatible-with=8";
  const headers = { "content-type": type, accept: type, "content-encoding": "gzip" };
  const post = (path: string, body: string) => send(url + path, gzipSync(body), { headers });
  expect(await post("/notes/_doc", "{}")).toMatchObject({
    status: 201,
    headers: { "content-type": type, "x-elastic-product": "Elasticsearch" },
  });
  expect((await post("/notes/_doc", `{"text": "${"a".repeat(100_000)}"}`)).status).toBe(413);
  expect((await post("/notes/_bulk", '{"index":{}}\n{}\n'.repeat(3))).json().error.reason).toMatch(
    /max_bulk_operations/,
  );
  expect((await post("/notes/_search", `${'{"a":'.repeat(5000)}1${"}".repeat(5000)}`)).status).toBe(400);
  // A web page can send a form or plain text without asking first.
  expect((await send(`${url}/notes/_doc`, "{}", { headers: { "content-type": "text/plain" } })).status).toBe(406);
});
