import { existsSync } from "node:fs";
import { cp, readFile } from "node:fs/promises";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { createIndex, type Daemon, indexOn, refusal, storesOf, useDaemon } from "../behaviour/engine.js";
import { url } from "../crash/fixtures.js";
import { exportArchive, importArchive, keptBy } from "../service/archive-helpers.js";
import { allDocuments, openCaller, PATIENTLY, range, runTask } from "../service/helpers.js";
import { behindGateway } from "./gateway.js";

const daemon = useDaemon();

const versionsIn = async (caller: Daemon, db: string, ids: string[]) =>
  (await caller.call("doc.get_many", { db, ids })).docs.map(({ version }) => version);

test.each(["cluster", "embedded"])("a snapshot taken on %s restores on both engines", async (from) => {
  // More than one page, in an order that is not that of the ids.
  const documents = range(1200).map((n) => ({ id: `d${(n * 7) % 1200}`, text: "tide", big: 2n ** 60n + BigInt(n) }));
  const index = await createIndex(daemon(), { id_field: "id", dynamic: true }, documents, from);
  const [rewritten, deleted, ...untouched] = documents;
  await index.call("doc.delete", { id: deleted.id });
  for (const _ of range(2)) await index.call("doc.add", { document: rewritten });
  const expected = [...untouched, rewritten];
  const ids = expected.map(({ id }) => id);

  await runTask(daemon(), "snapshot.create", { db: index.db, name: from });
  const snapshot = await importArchive(daemon(), await exportArchive(daemon(), from), `${from}-moved`);
  expect(snapshot).toMatchObject({ db: index.db, doc_count: expected.length });

  for (const engine of ["cluster", "embedded"]) {
    const copy = indexOn(daemon(), `${from}-on-${engine}`);
    await runTask(daemon(), "snapshot.restore", { name: snapshot.name, as: copy.db, engine });
    expect(await copy.call("db.info")).toMatchObject({ engine, doc_count: expected.length });
    expect(await copy.call("schema.get")).toEqual(await index.call("schema.get"));
    expect(await copy.ranked({ type: "term", field: "big", value: rewritten.big })).toEqual([rewritten.id]);
    expect(await copy.ranked()).toEqual(ids);
    expect(await allDocuments(daemon(), copy.db)).toEqual(expected);
    expect(await versionsIn(daemon(), copy.db, ids.slice(-2))).toEqual([1, 3]);
    expect(await copy.call("doc.update", { id: rewritten.id, patch: {}, if_version: 3 })).toMatchObject({ version: 4 });
  }
});

test("a snapshot of format 1 restores on a cluster, with a value that its field refuses", async () => {
  const fixture = new URL("../fixtures/format-1-long-values/snapshots/first", import.meta.url);
  await cp(fixture, join(daemon().dir, "snapshots/first"), { recursive: true });

  await runTask(daemon(), "snapshot.restore", { name: "first", as: "pages", engine: "cluster" });

  const pages = indexOn(daemon(), "pages");
  expect(await pages.matching({ type: "term", field: "url", value: url("b") })).toEqual(["b"]);
  expect(await pages.call("doc.get", { id: "a" })).toMatchObject({ doc: { visits: "many" }, version: 1 });
});

test("a snapshot of a cluster's index in use holds one moment of it", async () => {
  const { db } = await createIndex(daemon(), { id_field: "id" });
  const writer = await openCaller(daemon().socket);
  let acknowledged = 0;
  const rewriteAll = async () => {
    await writer.call("doc.add_batch", { db, documents: range(100).map((id) => ({ id, round: acknowledged + 1 })) });
    acknowledged++;
  };
  await rewriteAll();
  let isDone = false;
  const writing = (async () => {
    while (!isDone) await rewriteAll();
  })();

  for (const name of ["a", "b", "c"]) {
    const before = acknowledged;
    await runTask(daemon(), "snapshot.create", { db, name });
    const text = gunzipSync(await readFile(join(daemon().dir, "snapshots", name, "store/documents.jsonl.gz")));
    const lines = text
      .toString()
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    const { round } = lines[0].doc;
    expect(lines).toEqual(range(100).map((id) => ({ id: String(id), version: round, doc: { id, round } })));
    expect(round).toBeGreaterThanOrEqual(before);
  }
  isDone = true;
  await writing;
});

test("a restore to a cluster leaves nothing there if it is killed or loses the name, and outlives a lost reply", async () => {
  const { gateway, daemon: ours } = await behindGateway();
  const { db } = await createIndex(ours, { id_field: "id" }, [{ id: "a" }], "embedded");
  await runTask(ours, "snapshot.create", { db, name: "monday" });
  const restoring = (as: string) => ({ name: "monday", as, engine: "cluster" });

  gateway.ignoring = /_bulk/;
  await ours.call("snapshot.restore", restoring("killed"));
  await expect.poll(() => storesOf("killed"), PATIENTLY).toHaveLength(1);
  await expect(daemon().call("db.info", { db: "killed" })).rejects.toMatchObject(refusal("DATABASE_NOT_FOUND"));
  await ours.kill();
  gateway.ignoring = undefined;
  await ours.restart();
  await expect.poll(() => storesOf("killed"), PATIENTLY).toEqual([]);

  await daemon().call("db.create", { name: "taken", engine: "cluster" });
  const refused = await ours.call("task.wait", await ours.call("snapshot.restore", restoring("taken")));
  expect(refused.error).toMatchObject({ reason: "DATABASE_EXISTS" });
  expect(await storesOf("taken")).toHaveLength(1);

  gateway.losingReply = (path) => /_doc\/kept\?.*op_type/.test(path) && gateway.lostReplies === 0;
  await runTask(ours, "snapshot.restore", restoring("kept"));
  expect(gateway.lostReplies).toBe(1);
  expect(await indexOn(daemon(), "kept").matching()).toEqual(["a"]);
  expect(await keptBy(ours)).toEqual(["monday"]);
  expect(existsSync(join(ours.dir, "sockdex-restores.json"))).toBe(false);
});
