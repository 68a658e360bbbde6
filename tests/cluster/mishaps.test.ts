// A change to a shared index is cut short: its reply is lost, or its daemon dies or loses touch.
import { expect, test } from "vitest";
import { createIndex, indexOn, refusal, storesOf, useDaemon } from "../behaviour/engine.js";
import { behindGateway } from "./gateway.js";

const other = useDaemon();
const documents = [{ id: "a", n: 1 }];
const PATIENT = { timeout: 120_000, interval: 250 };

test("every change holds when its first reply is lost", async () => {
  const { gateway, daemon } = await behindGateway();
  const seen = new Set<string>();
  gateway.losingReply = (path) => /_doc\/|_bulk|-[0-9a-f]{16}$/.test(path) && !seen.has(path) && !!seen.add(path);
  const index = await createIndex(daemon, { id_field: "id" }, documents);
  seen.clear();
  await index.call("doc.update", { id: "a", patch: { added: true } });
  seen.clear();
  const conditional = index.call("doc.add", { document: { id: "b" }, if_absent: true });
  await expect(conditional).rejects.toMatchObject(refusal("ENGINE_UNAVAILABLE", /may have been written/));
  for (const action of ["add", "remove"]) {
    seen.clear();
    await daemon.call("alias.update", { actions: [{ [action]: { alias: "brief", db: index.db } }] });
  }
  for (const engine of ["cluster", "embedded", "cluster"]) {
    seen.clear();
    expect(await index.finish("db.reindex", { engine })).toMatchObject({ status: "succeeded" });
    expect(await storesOf(index.db)).toHaveLength(engine === "cluster" ? 1 : 0);
  }
  expect(await indexOn(other(), index.db).matching({ type: "term", field: "added", value: true })).toEqual(["a"]);
  seen.clear();
  await daemon.call("db.delete", { name: index.db });
  expect(await storesOf(index.db)).toEqual([]);
  expect(gateway.lostReplies).toBeGreaterThan(10);
});

test("a daemon that dies while it reindexes frees the index, and clears up, at its next start", async () => {
  const { gateway, daemon } = await behindGateway();
  const index = await createIndex(daemon, { id_field: "id" }, documents);
  const theirs = indexOn(other(), index.db);
  gateway.ignoring = /_bulk/;
  await index.call("db.reindex");
  await expect.poll(() => storesOf(index.db), PATIENT).toHaveLength(2);
  const adding = { document: { id: "b" }, refresh: true };
  await expect(theirs.call("doc.add", adding)).rejects.toMatchObject(refusal("ENGINE_UNAVAILABLE", /Another daemon/));
  expect(await theirs.matching()).toEqual(["a"]);

  await daemon.kill();
  await daemon.restart();
  await expect.poll(() => storesOf(index.db), PATIENT).toHaveLength(1);
  await theirs.call("doc.add", adding);
  expect(await index.matching()).toEqual(["a", "b"]);
});

test("a daemon that stalls while it moves an index loses its lease, and not the others' writes", async () => {
  const { gateway, daemon } = await behindGateway();
  const index = await createIndex(daemon, { id_field: "id" }, documents);
  const theirs = indexOn(other(), index.db);
  // By then it has its view of the index, which the write below will not be in.
  const stalled = new Promise<void>((resolve) => {
    gateway.onReply = (path) => {
      if (!path.includes("point_in_time?")) return;
      gateway.onReply = () => {};
      process.kill(daemon.pid, "SIGSTOP");
      resolve();
    };
  });
  const moving = index.finish("db.reindex", { engine: "embedded" });
  await stalled;
  try {
    const add = () => theirs.call("doc.add", { document: { id: "b" }, refresh: true });
    await expect.poll(add, PATIENT).toMatchObject({ success: true });
  } finally {
    process.kill(daemon.pid, "SIGCONT");
  }
  expect(await moving).toMatchObject({ status: "failed", error: { message: expect.stringMatching(/lost touch/) } });
  expect(await index.call("db.info")).toMatchObject({ engine: "cluster", doc_count: 2 });
});

test("a move whose last step has no known outcome leaves the index whole, where it was", async () => {
  const { gateway, daemon } = await behindGateway();
  const index = await createIndex(daemon, { id_field: "id" }, documents, "embedded");
  // The cluster lists the index, and from then on the daemon hears nothing.
  gateway.losingReply = (path) => gateway.lostReplies > 0 || path.includes("_doc/");
  expect(await index.finish("db.reindex", { engine: "cluster" })).toMatchObject({ status: "failed" });
  await index.call("doc.add", { document: { id: "b" }, refresh: true });

  gateway.losingReply = () => false;
  await daemon.restart();
  await expect.poll(() => storesOf(index.db), PATIENT).toEqual([]);
  expect(await index.finish("db.reindex", { engine: "cluster" })).toMatchObject({ status: "succeeded" });
  expect(await indexOn(other(), index.db).matching()).toEqual(["a", "b"]);
});
