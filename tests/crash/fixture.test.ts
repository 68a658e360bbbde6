// tests/fixtures/format-N is a data folder as the release of that format wrote it. Never make one again: a new format gets
// its own. How each was made: create "harbours" with SCHEMA, add COMMITTED, reindex it, snapshot it as "first", and stop the
// daemon. Start it, delete "brest", set the depth of "oban" to 9.5, add LOGGED, and kill -9 it before it commits.
// Before the stop, format 2 also got a vector table and all that its own test reads. format-2.tar is the export of "first".
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { redisFor } from "../redis/support.js";
import { allDocuments, daemonWith, filesUnder, runTask } from "../service/helpers.js";
import { MAIN } from "../support/daemon.js";
import { copyOfFixture } from "./fixtures.js";

const db = "harbours";
const SCHEMA = {
  id_field: "id",
  synonyms: [["port", "harbour"]],
  fields: [
    { name: "id", type: "str" },
    { name: "about", type: "text", tokenizer: "en_stem" },
    { name: "name", type: "text", fast: true },
    { name: "serial", type: "u64" },
    { name: "offset", type: "i64" },
    { name: "depth", type: "f64" },
    { name: "opened", type: "date" },
    { name: "tidal", type: "bool" },
    { name: "key", type: "bytes" },
    { name: "beacon", type: "ip" },
    { name: "extra", type: "json" },
    { name: "at", type: "geo" },
    { name: "shape", type: "vector", dim: 2, metric: "l2" },
  ],
};
const OBAN = {
  id: "oban",
  about: "A harbour for sailing ferries",
  name: "An t-Òban",
  serial: 18446744073709551615n,
  offset: -3,
  depth: 7.5,
  opened: "1811-05-01",
  tidal: true,
  key: "AQI=",
  beacon: "192.0.2.7",
  extra: { pier: { berths: 2 } },
  at: { lat: 56.41, lon: -5.47 },
  shape: [1, 0],
};
const COMMITTED = [OBAN, { id: "brest", shape: [2, 0] }, { id: "kobe", name: "神戸港", depth: 16, shape: [3, 0] }];
const LOGGED = { id: "cork", about: "Sails and cranes", shape: [4, 0] };

const FINDS_OBAN = [
  { type: "phrase", field: "about", value: "sail ferry" },
  { type: "match", field: "about", value: "port" },
  { type: "prefix", field: "about", value: "sailin" },
  { type: "match", field: "name", value: "oban" },
  { type: "term", field: "name", value: "An t-Òban" },
  { type: "term", field: "serial", value: 18446744073709551615n },
  { type: "range", field: "offset", lt: 0 },
  { type: "range", field: "depth", lt: 10 },
  { type: "range", field: "opened", lt: "1900-01-01" },
  { type: "term", field: "tidal", value: true },
  { type: "term", field: "key", value: "AQI=" },
  { type: "term", field: "beacon", value: "192.0.2.0/24" },
  { type: "term", field: "extra.pier.berths", value: 2 },
  { type: "exists", field: "extra.pier" },
  { type: "geo_distance", field: "at", center: { lat: 56.4, lon: -5.5 }, radius_m: 5000 },
];

test.for([1, 2])(
  "format %i opens, replays its log, searches, restores its snapshot and takes writes",
  async (format) => {
    const dir = await copyOfFixture(`format-${format}`);
    expect((await filesUnder(dir)).filter((path) => path.endsWith(".wal"))).toHaveLength(1);
    const daemon = await daemonWith({ dir, config: { slow_query_ms: 600_000 } });
    const found = async (params: object) =>
      (await daemon.call("search.query", { db, ...params })).hits.map(({ id }) => id);

    expect(await daemon.call("schema.get", { db })).toMatchObject(SCHEMA);
    expect(await allDocuments(daemon, db)).toEqual([COMMITTED[2], { ...OBAN, depth: 9.5 }, LOGGED]);
    expect(await found({ query: { type: "match", field: "name", value: "神戸" } })).toEqual(["kobe"]);
    expect(await found({ knn: { field: "shape", vector: [2.1, 0] } })).toEqual(["kobe", "oban", "cork"]);
    expect((await daemon.call("task.list")).tasks.slice(0, 2)).toMatchObject([
      { kind: "reindex" },
      { kind: "snapshot" },
    ]);

    await runTask(daemon, "snapshot.restore", { name: "first", as: "restored" });
    expect(await allDocuments(daemon, "restored")).toEqual(COMMITTED);
    // The one index has "oban" from its log, and the other from a segment of that time.
    for (const db of ["harbours", "restored"]) {
      for (const query of FINDS_OBAN)
        expect(await found({ db, query }), `${query.type} on ${query.field}`).toEqual(["oban"]);
    }

    // "oban" was updated in the log, but format 1 counted no versions.
    for (const [db, version] of Object.entries({ harbours: format === 1 ? 1 : 2, restored: 1 })) {
      expect((await daemon.call("doc.get_many", { db, ids: ["oban", "kobe"] })).docs).toMatchObject([
        { version },
        { version: 1 },
      ]);
    }

    const { opstamp } = await daemon.call("doc.delete", { db, id: "kobe", if_version: 1 });
    await runTask(daemon, "index.optimize", { db });
    // Three adds, the same three in the reindex, three logged changes, and this one.
    expect(opstamp).toBe(10);
    expect(await found({ sort: [{ field: "id" }] })).toEqual(["cork", "oban"]);
    expect(daemon.log()).not.toMatch(/"level":[456]0/);
  },
);

test("format 2 keeps its nested documents, analyzers, versions, aliases, metadata, keys and hashes", async () => {
  const server = await redisFor({ no_auth: false }, {}, await copyOfFixture("format-2"));
  const { call } = server.daemon;
  const found = async (query: object) => (await call("search.query", { db: "fleet", query })).hits.map(({ id }) => id);
  const filter = [
    { type: "term", field: "sails.kind", value: "main" },
    { type: "term", field: "sails.area", value: 12 },
  ];

  expect(await found({ type: "nested", path: "sails", query: { type: "boolean", filter } })).toEqual(["skua"]);
  expect(await found({ type: "match", field: "name", value: "ARCTIC TERN" })).toEqual(["tern"]);
  expect(await found({ type: "match", field: "name", value: "tern" })).toEqual([]);
  expect(await call("doc.get", { db: "boats", id: "tern" })).toMatchObject({ version: 2, doc: { built: 1999 } });
  expect(await call("metadata.list")).toEqual({ entries: { "app/migration": 7 } });

  // The key "reader", which opens nothing but this fixture.
  const password = "sdx_4010edaf217b89a93fd0a9fc75304468b4789127b6c276a34458629fd7b6daad";
  const { run } = await server.connect({ password });
  expect(await run("FT.SEARCH idx:fares @days:{fri}")).toEqual([1, "fare:1", ["price", "9.50", "days", "Mon,Fri"]]);
  await expect(run("DEL fare:1")).rejects.toThrow(/^NOPERM/);
});

test("a snapshot file of format 2 imports and restores", async () => {
  const daemon = await daemonWith();
  const file = fileURLToPath(new URL("../fixtures/format-2.tar", import.meta.url));

  execFileSync(process.execPath, [MAIN, "snapshot", "import", file, "-s", daemon.socket], { stdio: "pipe" });
  await runTask(daemon, "snapshot.restore", { name: "first", as: db });

  expect(await allDocuments(daemon, db)).toEqual(COMMITTED);
});
