import { cp, readFile, rm, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { expect } from "vitest";
import { test } from "../support/daemon.js";
import {
  allDocuments,
  allIds,
  daemonWith,
  filesUnder,
  openCaller,
  orphanedFilesIn,
  range,
  refusal,
  runTask,
} from "./helpers.js";

const db = "notes";
const schema = { id_field: "id", dynamic: true, fields: [{ name: "place", type: "vector", dim: 2, metric: "l2" }] };
const documents = range(40).map((n) => ({ id: `n${n + 10}`, text: n % 2 ? "ebb" : "flood", place: [n, 0] }));

async function withSnapshot(daemon) {
  await daemon.call("db.create", { name: db, schema });
  await daemon.call("doc.add_batch", { db, documents });
  await runTask(daemon, "snapshot.create", { db, name: "monday" });
  return join(daemon.dir, "snapshots/monday");
}

test("a snapshot's folder, copied to another daemon, restores as an index that searches and takes writes", async ({
  daemon,
}) => {
  const folder = await withSnapshot(daemon);
  const original = await daemon.call("schema.get", { db });
  await daemon.call("db.delete", { name: db });
  const other = await daemonWith();
  await cp(folder, join(other.dir, "snapshots/arrived"), { recursive: true });
  await daemon.stop();

  expect(await other.call("snapshot.list")).toMatchObject({ snapshots: [{ name: "arrived", db, doc_count: 40 }] });
  await runTask(other, "snapshot.restore", { name: "arrived", as: "back" });
  await other.call("snapshot.delete", { name: "arrived" });

  expect(await other.call("schema.get", { db: "back" })).toEqual(original);
  expect(await allDocuments(other, "back")).toEqual(documents);
  await other.call("doc.add", { db: "back", document: { id: "n11", text: "flood", place: [7.1, 0] } });
  await other.kill();
  await (await other.restart()).call("index.commit", { db: "back" });
  expect(await other.call("search.count", { db: "back", query: { type: "match", value: "ebb" } })).toEqual({
    count: 19,
  });
  const { hits } = await other.call("search.query", { db: "back", knn: { field: "place", vector: [7, 0], k: 3 } });
  expect(hits.slice(0, 2).map(({ id }) => id)).toEqual(["n17", "n11"]);
});

test("a snapshot of an index in use holds one moment of it", async ({ daemon }) => {
  await daemon.call("db.create", { name: db, schema: { id_field: "id" } });
  const writer = await openCaller(daemon.socket);
  let acknowledged = 0;
  const rewriteAll = async (round: number) => {
    const batch = range(100).map((id) => ({ id, round }));
    await writer.call("doc.add_batch", { db, documents: batch, refresh: round % 3 === 0 });
    acknowledged = round;
  };
  await rewriteAll(1);
  let isDone = false;
  const writing = (async () => {
    while (!isDone) await rewriteAll(acknowledged + 1);
  })();

  for (const name of ["a", "b", "c"]) {
    const before = acknowledged;
    await runTask(daemon, "snapshot.create", { db, name });
    await runTask(daemon, "snapshot.restore", { name, as: name });
    const rounds = (await allDocuments(daemon, name)).map(({ round }) => round);
    expect(rounds).toEqual(Array(100).fill(rounds[0]));
    expect(rounds[0]).toBeGreaterThanOrEqual(before);
  }
  isDone = true;
  await writing;
});

test("a name that is taken, unknown or a path is refused", async ({ daemon }) => {
  await withSnapshot(daemon);
  const reasonOf = async (method: string, params: object) => (await refusal(daemon.call(method, params))).reason;

  expect(await reasonOf("snapshot.create", { db, name: "monday" })).toBe("SNAPSHOT_EXISTS");
  expect(await reasonOf("snapshot.restore", { name: "monday", as: db })).toBe("DATABASE_EXISTS");
  expect(await reasonOf("snapshot.restore", { name: "mondya", as: "new" })).toBe("SNAPSHOT_NOT_FOUND");
  expect(await reasonOf("snapshot.delete", { name: "tuesday" })).toBe("SNAPSHOT_NOT_FOUND");
  for (const name of ["..", "../indexes", "a/b", ""]) {
    expect(await reasonOf("snapshot.delete", { name })).toBe("INVALID_PARAMS");
    expect(await reasonOf("snapshot.create", { db, name })).toBe("INVALID_PARAMS");
  }
  expect(await allIds(daemon, db)).toHaveLength(40);
});

test("a copy with any file changed or missing restores nothing, and the error names the file", async ({ daemon }) => {
  const files = await filesUnder(join(await withSnapshot(daemon), "store"));
  expect(files.length).toBeGreaterThan(6);
  const restore = async () =>
    daemon.call("task.wait", await daemon.call("snapshot.restore", { name: "monday", as: "back" }));

  for (const [n, path] of files.entries()) {
    const bytes = await readFile(path);
    await (n % 2 ? rm(path) : writeFile(path, Buffer.from(bytes).fill(bytes[0] ^ 1, 0, 1)));
    const { error } = await restore();
    expect(error).toEqual({ reason: "STORAGE_FAILED", message: expect.stringContaining(basename(path)) });
    await writeFile(path, bytes);
  }

  expect(await orphanedFilesIn(daemon)).toEqual([]);
  expect(await restore()).toMatchObject({ status: "succeeded" });
});

test("a snapshot of a newer format is listed with the reason, and refused", async ({ daemon }) => {
  const path = join(await withSnapshot(daemon), "snapshot.json");
  await writeFile(path, (await readFile(path, "utf8")).replace('"format": 2', '"format": 3'));
  const newer = expect.stringContaining("from a newer sockdex");

  expect(await daemon.call("snapshot.list")).toMatchObject({ snapshots: [{ name: "monday", error: newer }] });
  expect(await refusal(daemon.call("snapshot.restore", { name: "monday", as: "back" }))).toMatchObject({
    message: newer,
  });
});
