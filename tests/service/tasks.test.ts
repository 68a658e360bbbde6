import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect } from "vitest";
import { test } from "../support/daemon.js";
import { heldEmbedder } from "./held-embedder.js";
import {
  allDocuments,
  allIds,
  daemonWith,
  filesUnder,
  orphanedFilesIn,
  PATIENTLY,
  range,
  refusal,
  runTask,
} from "./helpers.js";

const db = "notes";
const fields = [
  { name: "id", type: "str" },
  { name: "text", type: "text" },
];
const schema = { id_field: "id", fields };
const notes = (count: number) =>
  range(count).map((n) => ({ id: `n${1000 + n}`, text: `sailing ${n}`, year: 1900 + n }));

/** A reindex that adds an embedded field, and is held at the embedder after `passing` requests. */
async function heldReindex(count: number, { passing = 0, limits = {}, id_field = "id" } = {}) {
  const embedder = await heldEmbedder();
  const { config, env } = embedder.options;
  const daemon = await daemonWith({
    env,
    config: { embedders: { toy: { ...config.embedders.toy, batch_size: 1000 } }, limits },
  });
  await daemon.call("db.create", { name: db, schema });
  await daemon.call("doc.add_batch", { db, documents: notes(count) });
  embedder.service.script.push(...range(passing).map(() => () => {}));
  const held = embedder.hold();
  const wider = [fields[0], { ...fields[1], tokenizer: "en_stem" }, { name: "year", type: "u64" }, embedder.field];
  const task = await daemon.call("db.reindex", { db, schema: { id_field, fields: wider } });
  return { daemon, task, release: await held };
}

describe("db.reindex", () => {
  test("shows progress, keeps the writes made meanwhile, and swaps at once", async () => {
    const { daemon, task, release } = await heldReindex(1500, { passing: 1 });
    const count = async (value: string) =>
      (await daemon.call("search.count", { db, query: { type: "match", field: "text", value } })).count;
    const waiting = Promise.all(range(50).map(() => daemon.call("task.wait", task)));
    const running = await daemon.call("task.get", task);
    expect(running).toMatchObject({ kind: "reindex", db, status: "running", progress: expect.closeTo(1000 / 1500, 1) });

    // The first thousand have been copied, and the rest have not.
    for (const id of ["n1000", "n2498"]) await daemon.call("doc.delete", { db, id });
    for (const id of ["n1001", "n2499"]) await daemon.call("doc.update", { db, id, patch: { year: 1 } });
    await daemon.call("schema.update", { db, add_fields: [{ name: "port", type: "str" }] });
    const { opstamp } = await daemon.call("doc.add", {
      db,
      document: { id: "x", text: "sailing", port: "Oban" },
      refresh: true,
    });
    const expected = await allDocuments(daemon, db);
    expect([await count("sailing"), await count("sails")]).toEqual([1499, 0]);

    release();
    const seen = new Set();
    while (!seen.has(1499)) seen.add(await count("sails"));

    expect([...seen].filter((found) => found !== 0)).toEqual([1499]);
    expect(await waiting).toMatchObject(Array(50).fill({ status: "succeeded", progress: 1 }));
    const byId = (docs) => Object.fromEntries(docs.map(({ meaning, ...doc }) => [doc.id, doc]));
    expect(byId(await allDocuments(daemon, db))).toEqual(byId(expected));
    for (const [field, value, count] of [
      ["year", 1, 2],
      ["port", "Oban", 1],
    ]) {
      expect(await daemon.call("search.count", { db, query: { type: "term", field, value } })).toEqual({ count });
    }
    expect((await daemon.call("doc.delete", { db, id: "x" })).opstamp).toBeGreaterThan(opstamp);
  });

  test("to another id_field follows the writes made meanwhile, also where two documents trade ids", async () => {
    const { daemon, task, release } = await heldReindex(1500, { passing: 1, id_field: "year" });
    await daemon.call("doc.delete", { db, id: "n1000" });
    await daemon.call("doc.update", { db, id: "n1001", patch: { year: 1902 } });
    await daemon.call("doc.update", { db, id: "n1002", patch: { year: 1901 } });
    await daemon.call("doc.add", { db, document: { id: "x", year: 1900 } });

    release();

    expect(await daemon.call("task.wait", task)).toMatchObject({ status: "succeeded" });
    const holders = [1900, 1901, 1902, 3399].map(async (id) => (await daemon.call("doc.get", { db, id })).doc.id);
    expect(await Promise.all(holders)).toEqual(["x", "n1002", "n1001", "n2499"]);
    expect(await daemon.call("search.count", { db })).toEqual({ count: 1500 });
    await expect.poll(() => orphanedFilesIn(daemon), PATIENTLY).toEqual([]);
  });

  test("follows a delete of many documents that is made meanwhile", async () => {
    const { daemon, task, release } = await heldReindex(13_000, { passing: 1 });
    const kept = ["n1000", "n1500", "n13999"];
    const query = { type: "boolean", must_not: [{ type: "terms", field: "id", values: kept }] };
    expect(await daemon.call("doc.delete_by_query", { db, query })).toMatchObject({ deleted: 12_997 });
    expect(await refusal(daemon.call("doc.get", { db, id: "n1001" }))).toMatchObject({ reason: "DOCUMENT_NOT_FOUND" });
    await daemon.call("doc.add", { db, document: { id: "n1002" } });

    release();

    expect(await daemon.call("task.wait", task)).toMatchObject({ status: "succeeded" });
    expect(await allIds(daemon, db)).toEqual([...kept, "n1002"].sort());
  });

  test("fails on a document that does not fit, names it, and changes nothing", async ({ daemon }) => {
    await daemon.call("db.create", { name: db, schema });
    await daemon.call("doc.add_batch", { db, documents: [...notes(3), { id: "odd", year: "unknown" }] });
    const before = await daemon.call("schema.get", { db });

    const wider = { ...schema, fields: [...fields, { name: "year", type: "u64" }] };
    const task = await daemon.call("task.wait", await daemon.call("db.reindex", { db, schema: wider }));

    expect(task).toMatchObject({
      status: "failed",
      error: { reason: "INVALID_DOCUMENT", message: expect.stringContaining('"odd"') },
    });
    expect(await daemon.call("schema.get", { db })).toEqual(before);
    expect(await allIds(daemon, db)).toHaveLength(4);
    expect(await orphanedFilesIn(daemon)).toEqual([]);
  });
});

test("index.optimize leaves one segment, and the deleted documents' room is free", async ({ daemon }) => {
  await daemon.call("db.create", { name: db, schema });
  const documents = notes(600);
  for (const part of range(3)) {
    await daemon.call("doc.add_batch", { db, documents: documents.slice(200 * part, 200 * (part + 1)), refresh: true });
  }
  const doomed = documents.filter((_, n) => n % 4 === 0).map(({ id }) => id);
  await daemon.call("doc.delete_by_query", { db, query: { type: "terms", field: "id", values: doomed } });

  await runTask(daemon, "index.optimize", { db });

  expect(await daemon.call("db.info", { db })).toMatchObject({ doc_count: 450, segment_count: 1 });
  expect(await allIds(daemon, db)).toEqual(documents.map(({ id }) => id).filter((id) => !doomed.includes(id)));
  expect((await filesUnder(daemon.dir)).filter((path) => path.endsWith(".del"))).toEqual([]);
  expect(await orphanedFilesIn(daemon)).toEqual([]);
});

describe("a task", () => {
  test("queues behind its index's others, up to a limit, and is cancelled there or while it runs", async () => {
    const { daemon, task } = await heldReindex(10, { limits: { max_queued_tasks: 2 } });
    const queued = await daemon.call("snapshot.create", { db, name: "copy" });
    expect(await daemon.call("task.list")).toMatchObject({ tasks: [{ status: "running" }, { status: "queued" }] });
    expect((await refusal(daemon.call("index.optimize", { db }))).message).toContain("max_queued_tasks");

    expect(await daemon.call("task.cancel", queued)).toMatchObject({ ...queued, status: "cancelled" });
    expect(await daemon.call("task.cancel", task)).toMatchObject({ ...task, status: "cancelled" });

    expect((await daemon.call("schema.get", { db })).fields).toHaveLength(2);
    expect(await orphanedFilesIn(daemon)).toEqual([]);
    const { task_id } = await runTask(daemon, "snapshot.create", { db, name: "copy" });
    expect(await daemon.call("task.cancel", { task_id })).toMatchObject({ status: "succeeded" });
  });

  test("waits for a place while four others run", async () => {
    const { options, field, hold } = await heldEmbedder();
    const daemon = await daemonWith(options);
    const held = range(4).map(() => hold());
    const tasks = [];
    for (const db of ["a", "b", "c", "d", "e"]) {
      await daemon.call("db.create", { name: db, schema });
      await daemon.call("doc.add_batch", { db, documents: notes(1) });
      tasks.push(await daemon.call("db.reindex", { db, schema: { ...schema, fields: [...fields, field] } }));
    }
    const [release] = await Promise.all(held);

    expect(await daemon.call("task.get", tasks[4])).toMatchObject({ status: "queued" });
    release();
    expect(await daemon.call("task.wait", tasks[4])).toMatchObject({ status: "succeeded" });
  });

  test("that merges can be cancelled, beside writes, and the index stays whole", async ({ daemon }) => {
    await daemon.call("db.create", { name: db, schema });
    const documents = notes(3000);
    await daemon.call("doc.add_batch", { db, documents, refresh: true });
    for (const document of documents.slice(0, 6)) {
      await daemon.call("doc.add", { db, document, refresh: true });
      const task = await daemon.call("index.optimize", { db });
      await daemon.call("doc.add", { db, document });
      expect((await daemon.call("task.cancel", task)).status).toMatch(/cancelled|succeeded/);
    }

    expect(await allIds(daemon, db)).toEqual(documents.map(({ id }) => id));
    await expect.poll(() => orphanedFilesIn(daemon), PATIENTLY).toEqual([]);
  });

  test("is cancelled with its index", async () => {
    const { daemon, task } = await heldReindex(10);
    await daemon.call("db.delete", { name: db });
    expect(await daemon.call("task.get", task)).toMatchObject({ status: "cancelled" });
    expect(await readdir(join(daemon.dir, "indexes"))).toEqual([]);
  });

  test.each(["kill", "terminate"])("cut off by %s shows as failed, and leaves no orphaned files", async (end) => {
    const { daemon } = await heldReindex(1500, { passing: 1 });
    await daemon.call("snapshot.create", { db, name: "copy" });
    expect(await orphanedFilesIn(daemon)).not.toEqual([]);

    expect(await daemon[end]()).toBe(end === "kill" ? null : 0);
    await daemon.restart();

    const failed = { status: "failed", error: { reason: "INTERRUPTED" } };
    expect(await daemon.call("task.list")).toMatchObject({ tasks: [failed, failed] });
    await expect.poll(() => orphanedFilesIn(daemon), PATIENTLY).toEqual([]);
    expect(await daemon.call("db.info", { db })).toMatchObject({ doc_count: 1500 });
    expect(await daemon.call("snapshot.list")).toEqual({ snapshots: [] });
  });

  test("stays in the history, across a kill, until 200 later ones have ended", async ({ daemon }) => {
    await daemon.call("db.create", { name: db });
    const { task_id } = await runTask(daemon, "index.optimize", { db });
    const later = [];
    for (const _ of range(200)) later.push(await daemon.call("index.optimize", { db }));
    await daemon.call("task.wait", later.at(-1));
    const { tasks } = await daemon.call("task.list");
    await daemon.kill();

    expect(await (await daemon.restart()).call("task.list")).toEqual({ tasks });
    expect(tasks).toMatchObject(later);
    expect(await refusal(daemon.call("task.get", { task_id }))).toMatchObject({ reason: "TASK_NOT_FOUND" });
  });
});
