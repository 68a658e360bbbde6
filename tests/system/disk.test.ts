import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import {
  allIds,
  type Caller,
  daemonWith,
  foldersOf,
  orphanedFilesIn,
  PATIENTLY,
  range,
  refusal,
  runTask,
  tempFolder,
} from "../service/helpers.js";
import { inject } from "./trace.js";

const db = "notes";
const schema = { id_field: "id", dynamic: true, fields: [{ name: "text", type: "text" }] };
const FAILED = { reason: "STORAGE_FAILED" };

/** Adds batches, and remembers those that were acknowledged. */
class Ledger {
  readonly ids: string[] = [];
  private batches = 0;

  constructor(private readonly caller: Caller) {}

  async add(count = 20) {
    const batch = ++this.batches;
    const documents = range(count).map((n) => ({ id: `${batch}-${n}`, text: randomBytes(600).toString("base64") }));
    await this.caller.call("doc.add_batch", { db, documents });
    this.ids.push(...documents.map(({ id }) => id));
  }

  async check() {
    expect(await allIds(this.caller, db)).toEqual(this.ids.toSorted());
  }
}

async function notesOn(dir?: string) {
  const daemon = await daemonWith({ dir });
  await daemon.call("db.create", { name: db, schema });
  const ledger = new Ledger(daemon);
  await ledger.add();
  await ledger.check();
  return { daemon, ledger };
}

async function smallDisk() {
  const folder = await tempFolder();
  execFileSync("mount", ["-t", "tmpfs", "-o", "size=16m", "tmpfs", folder]);
  onTestFinished(() => void execFileSync("umount", [folder]));
  const ballast = join(folder, "ballast");
  return {
    dir: join(folder, "data"),
    take: (bytes: number) => writeFile(ballast, Buffer.alloc(bytes)),
    fill: () => expect(writeFile(ballast, Buffer.alloc(17 << 20))).rejects.toThrow("ENOSPC"),
    free: () => rm(ballast),
    grow: () => execFileSync("mount", ["-o", "remount,size=64m", folder]),
  };
}

describe("a full disk", () => {
  test.each([14, 13, 11])("refuses writes, serves reads, and takes writes again (%i MiB taken)", async (taken) => {
    const disk = await smallDisk();
    const { daemon, ledger } = await notesOn(disk.dir);
    await disk.take(taken << 20);

    const addForever = async () => {
      for (;;) await ledger.add();
    };
    expect(await refusal(addForever())).toMatchObject({ ...FAILED, message: expect.stringMatching(/no space/i) });
    expect((await daemon.call("search.count", { db })).count).toBeGreaterThanOrEqual(20);
    expect(await daemon.call("doc.get", { db, id: ledger.ids.at(-1) })).toHaveProperty("doc.text");

    // Random words make segments of three times their log's size, for which the ballast's room is not always enough.
    disk.grow();
    await ledger.add();
    await ledger.check();
    expect(await daemon.call("db.info", { db })).toMatchObject({ state: "ready" });
    await daemon.kill();
    await daemon.restart();
    await ledger.check();
  });

  test.each(["kill", "terminate"])(
    "lets the daemon start after %s, search its log, and commit by itself later",
    async (end) => {
      const disk = await smallDisk();
      const { daemon, ledger } = await notesOn(disk.dir);
      await ledger.add();
      await disk.fill();
      expect(await daemon[end]()).toBe(end === "kill" ? null : 0);

      await daemon.restart();

      expect(await daemon.call("doc.get", { db, id: "2-0" })).toHaveProperty("doc.text");
      expect(await daemon.call("db.info", { db })).toMatchObject({ state: "read_only", doc_count: 40 });
      const refused = await Promise.all(range(200).map(() => refusal(ledger.add(1))));
      expect(refused).toMatchObject(Array(200).fill(FAILED));
      await disk.free();
      await expect
        .poll(() => daemon.call("db.info", { db }), PATIENTLY)
        .toMatchObject({ state: "ready", doc_count: 40 });
      await ledger.check();
    },
  );

  test("finds the vectors of a log that it cannot commit, and keeps them once it can", async () => {
    const disk = await smallDisk();
    const daemon = await daemonWith({ dir: disk.dir });
    const fields = [{ name: "at.shape", type: "vector", dim: 3, metric: "l2" }];
    await daemon.call("db.create", {
      name: db,
      schema: { id_field: "id", fields: [{ name: "id", type: "str" }, ...fields] },
    });
    const add = (n: number, refresh: boolean) =>
      daemon.call("doc.add", { db, document: { id: `${n}`, at: { shape: [0, 0, n] } }, refresh });
    const nearest = async () =>
      (await daemon.call("search.query", { db, knn: { field: "at.shape", vector: [0, 0, 2.1] } })).hits.map(
        ({ id }) => id,
      );
    await add(1, true);
    await nearest();
    await daemon.restart();
    await Promise.all([add(2, false), add(3, false)]);
    await daemon.kill();
    await disk.fill();

    await daemon.restart();

    expect(await nearest()).toEqual(["2", "3", "1"]);
    await disk.free();
    await runTask(daemon, "index.optimize", { db });
    expect(await nearest()).toEqual(["2", "3", "1"]);
  });

  test("keeps a log that is too long to index in memory, reads it by id, and indexes it once it can", async () => {
    const disk = await smallDisk();
    const { daemon, ledger } = await notesOn(disk.dir);
    await daemon.call("db.close", { name: db });
    await ledger.add(2000);
    await daemon.kill();
    const { store } = await foldersOf(daemon, db);
    const stray = (await orphanedFilesIn(daemon)).map((name) => join(store, "tantivy", name));
    await Promise.all(stray.map((path) => rm(path)));
    await disk.fill();

    await daemon.restart();

    expect(await daemon.call("db.info", { db })).toMatchObject({ state: "read_only", doc_count: 20 });
    expect(await daemon.call("doc.get", { db, id: "2-1999" })).toHaveProperty("doc.text");
    await disk.free();
    await ledger.add();
    await ledger.check();
  });

  test("keeps searchable what a failed commit held, and commits it from the log later", async () => {
    const disk = await smallDisk();
    const { daemon, ledger } = await notesOn(disk.dir);
    await ledger.add();
    await daemon.call("doc.delete", { db, id: ledger.ids.shift(), refresh: true });
    await disk.fill();

    expect(await refusal(daemon.call("index.commit", { db }))).toMatchObject(FAILED);

    expect(await refusal(ledger.add(1))).toMatchObject(FAILED);
    expect(await daemon.call("search.count", { db })).toEqual({ count: 39 });
    await disk.free();
    await ledger.add(1);
    await daemon.kill();
    await daemon.restart();
    await ledger.check();
  });

  test("refuses a new index or field whole, and lets a delete make room", async () => {
    const disk = await smallDisk();
    const { daemon, ledger } = await notesOn(disk.dir);
    await daemon.call("db.create", { name: "old" });
    await daemon.call("doc.add", {
      db: "old",
      document: { text: randomBytes(500_000).toString("hex") },
      refresh: true,
    });
    await disk.fill();

    expect(await refusal(daemon.call("db.create", { name: "new" }))).toMatchObject(FAILED);
    const add_fields = [{ name: "year", type: "u64" }];
    expect(await refusal(daemon.call("schema.update", { db, add_fields }))).toMatchObject(FAILED);
    expect(await refusal(daemon.call("snapshot.create", { db, name: "copy" }))).toMatchObject(FAILED);
    expect(await orphanedFilesIn(daemon)).toEqual([]);
    await daemon.call("db.delete", { name: "old" });

    await daemon.call("db.create", { name: "new" });
    await daemon.call("schema.update", { db, add_fields });
    await runTask(daemon, "snapshot.create", { db, name: "copy" });
    await ledger.add();
    await ledger.check();
  });

  test.each([
    ["db.reindex", { db }],
    ["index.optimize", { db }],
    ["snapshot.create", { db, name: "second" }],
    ["snapshot.restore", { name: "first", as: "restored" }],
  ])("fails %s, which gives its room back", async (method, params) => {
    const disk = await smallDisk();
    const { daemon, ledger } = await notesOn(disk.dir);
    await ledger.add(500);
    await runTask(daemon, "snapshot.create", { db, name: "first" });
    await daemon.call("db.close", { name: db });
    await disk.take(400_000);
    await expect(writeFile(join(disk.dir, "../rest"), Buffer.alloc(17 << 20))).rejects.toThrow("ENOSPC");
    await disk.free();

    const task = await daemon.call("task.wait", await daemon.call(method, params));

    expect(task).toMatchObject({ status: "failed", error: FAILED });
    await expect.poll(() => orphanedFilesIn(daemon), PATIENTLY).toEqual([]);
    await ledger.add(1);
    await ledger.check();
  });
});

describe("a failing disk", () => {
  test.each([
    ["fdatasync", "its fsync"],
    ["fdatasync,ftruncate", "its fsync and then its removal"],
    ["fsync", "its file's name"],
  ])("with no %s, a write that loses %s is refused and never comes back", async (calls) => {
    const { daemon, ledger } = await notesOn();
    const mend = await inject(daemon.pid, calls, "error=EIO");

    expect(await refusal(ledger.add())).toMatchObject({ ...FAILED, message: expect.stringContaining("EIO") });
    expect(await daemon.call("search.count", { db })).toEqual({ count: 20 });
    await mend();
    await ledger.add(1);
    await daemon.kill();
    await daemon.restart();

    await ledger.check();
  });

  test("a folder that cannot be synced keeps its indexes and schemas as they were", async () => {
    const { daemon, ledger } = await notesOn();
    const folders = [join(daemon.dir, "indexes"), (await foldersOf(daemon, db)).index];
    const before = await daemon.call("schema.get", { db });
    const mend = await inject(daemon.pid, "fsync", "error=EIO", folders);

    expect(await refusal(daemon.call("db.create", { name: "new" }))).toMatchObject(FAILED);
    expect(await refusal(daemon.call("schema.update", { db, synonyms: [["sea", "ocean"]] }))).toMatchObject(FAILED);
    expect(await refusal(daemon.call("db.delete", { name: db }))).toMatchObject(FAILED);
    await ledger.add();
    await mend();
    await daemon.kill();
    await daemon.restart();

    expect((await daemon.call("db.list")).databases).toMatchObject([{ name: db, state: "ready" }]);
    expect(await daemon.call("schema.get", { db })).toEqual(before);
    await ledger.check();
  });

  test("a commit that is on disk but reports a failure is not replayed", async () => {
    const daemon = await daemonWith();
    await daemon.call("db.create", { name: db, schema: { fields: [{ name: "id", type: "str" }] } });
    const tantivy = join((await foldersOf(daemon, db)).store, "tantivy");
    await daemon.call("doc.add", { db, document: { id: "a" }, refresh: true });
    // The committing thread syncs the folder before its rename, and again after it.
    const mend = await inject(daemon.pid, "fdatasync", "error=EIO:when=2", [tantivy]);

    await daemon.call("doc.add", { db, document: { id: "b" } });
    await expect.poll(daemon.log, PATIENTLY).toContain("cannot commit");
    await mend();

    expect(await allIds(daemon, db)).toEqual(["a", "b"]);
  });
});
