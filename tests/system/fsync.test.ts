// kill -9 leaves the kernel's cache alone, so only the system calls can show what a power cut would lose.
import { join } from "node:path";
import { expect, test } from "vitest";
import { daemonWith, exchange, lines, openCaller, range, request, runTask, tempFolder } from "../service/helpers.js";
import type { TestDaemon } from "../support/daemon.js";
import { inject, type Moment, readMoments, tracing } from "./trace.js";

const db = "notes";
const schema = { id_field: "id", fields: [{ name: "id", type: "str" }], dynamic: true };

async function traced(work: (daemon: TestDaemon) => Promise<unknown>) {
  const root = await tempFolder();
  const file = join(await tempFolder(), "trace");
  const daemon = await daemonWith({ dir: join(root, "new/data"), wrap: tracing(file) });
  await work(daemon);
  expect(await daemon.terminate()).toBe(0);
  return readMoments(file, daemon.pid, root);
}

const only = (moments: Moment[], wanted: Moment["kind"], pattern = /./) =>
  moments.filter(({ kind, subject }) => kind === wanted && pattern.test(subject));

/** Locks and drafts hold nothing, and Tantivy's list of files serves only to remove them. */
const mattering = ({ atRisk }: Moment) =>
  atRisk.filter((entry) => !/(lock|\.draft|\.managed\.json|\/\.tmp\w+|sockdex-staging\/\w+)$/.test(entry));

test("no reply leaves while anything but a commit in the background is unsynced", async () => {
  const moments = await traced(async (daemon) => {
    await daemon.call("db.create", { name: db, schema });
    for (const n of range(20)) {
      await daemon.call("doc.add", { db, document: { id: `a${n}`, [`field${n >> 2}`]: "tide" } });
      await daemon.call("doc.add_batch", { db, documents: [{ id: `b${n}` }, { id: `c${n}` }] });
      await daemon.call("doc.update", { db, id: `a${n}`, patch: { field0: "ebb" } });
      await daemon.call("doc.delete", { db, id: `b${n}` });
      if (n % 5 === 0) await daemon.call("doc.delete_by_query", { db, query: { type: "all" } });
    }
    await daemon.call("schema.update", { db, add_fields: [{ name: "title", type: "text" }] });
    await daemon.call("db.delete", { name: db });
  });

  const replies = only(moments, "reply");
  expect(replies).toHaveLength(87);
  expect(replies.flatMap(mattering).filter((entry) => !/indexes\/.*\/tantivy\//.test(entry))).toEqual([]);
  expect(mattering(replies[0])).toEqual([]);
  // The model did see the log: each write's reply follows a write to it, and then its sync.
  const letters = { reply: "R", write: "W", sync: "S" };
  const story = moments.filter(({ kind, subject }) => kind === "reply" || subject.endsWith(".wal"));
  expect(story.map(({ kind }) => letters[kind] ?? "").join("")).toMatch(/^R(WSR){84}RR$/);
});

test("a commit's files are synced before it is named, and it is synced before its log goes", async () => {
  const moments = await traced(async (daemon) => {
    await daemon.call("db.create", { name: db, schema });
    for (const n of range(4)) {
      await daemon.call("doc.add_batch", {
        db,
        documents: range(9).map((id) => ({ id: `${id + 8 * n}` })),
      });
      await daemon.call("index.commit", { db });
    }
  });

  const commits = only(moments, "rename", /indexes\/.*meta\.json$/);
  expect(commits.length).toBeGreaterThanOrEqual(4);
  expect(commits.flatMap(mattering)).toEqual([]);
  expect(commits.flatMap(({ atRisk }) => atRisk.filter((entry) => entry.startsWith("data")))).toEqual([]);
  expect(only(moments, "unlink", /\.wal$/).map(mattering)).toEqual([[], [], [], []]);
});

test("a refresh touches no file but the log", async () => {
  const moments = await traced(async (daemon) => {
    await daemon.call("db.create", { name: db, schema });
    for (const n of range(30)) await daemon.call("doc.add", { db, document: { id: `${n % 20}` }, refresh: true });
    expect(await daemon.call("search.count", { db })).toEqual({ count: 20 });
  });

  const replies = only(moments, "reply");
  const between = moments.slice(moments.indexOf(replies[1]), moments.indexOf(replies.at(-1)));
  expect(between.filter(({ kind, subject }) => kind !== "reply" && !subject.endsWith(".wal"))).toEqual([]);
  expect(only(between, "sync")).toHaveLength(29);
});

test("a snapshot, a restored index and a reindexed one are whole on disk before they are named", async () => {
  const moments = await traced(async (daemon) => {
    await daemon.call("db.create", { name: db, schema });
    await daemon.call("doc.add_batch", { db, documents: range(50).map((id) => ({ id, text: "tide" })), refresh: true });
    await runTask(daemon, "snapshot.create", { db, name: "copy" });
    await runTask(daemon, "snapshot.restore", { name: "copy", as: "restored" });
    await runTask(daemon, "db.reindex", { db });
    await daemon.call("snapshot.delete", { name: "copy" });
  });

  const entries = only(moments, "rename", /sockdex-staging\/\w+ .*\/(indexes|snapshots)\//);
  expect(entries.map(mattering)).toEqual([[], [], []]);
  const manifests = only(moments, "rename", /indexes\/.*manifest\.json$/);
  expect(manifests.map(mattering)).toEqual([[], [], [], []]);
  expect(manifests.flatMap(({ atRisk }) => atRisk.filter((entry) => entry.startsWith("data")))).toEqual([]);
  expect(only(moments, "reply", /succeeded/).map(mattering)).toEqual([[], [], []]);
  expect(mattering(only(moments, "reply").at(-1))).toEqual([]);
});

test("pipelined writes share their fsyncs", async () => {
  const moments = await traced(async (daemon) => {
    await daemon.call("db.create", { name: db, schema });
    const adds = range(500).map((id) => request(id, "doc.add", { db, document: { id } }));
    expect((await exchange(daemon.socket, lines(...adds))).filter(({ result }) => result)).toHaveLength(500);
  });

  // How many arrive during one fsync depends on the machine's load. Unshared, there would be 500.
  expect(only(moments, "sync", /\.wal$/).length).toBeLessThan(50);
});

test("while an fsync is slow, its write waits and searches do not", async () => {
  const daemon = await daemonWith();
  await daemon.call("db.create", { name: db, schema });
  await inject(daemon.pid, "fdatasync", "delay_enter=5s:when=1");
  const order = [];

  const write = (await openCaller(daemon.socket)).call("doc.add", { db, document: { id: "a" } });
  const written = write.then(() => order.push("write"));
  for (const _ of range(20)) await daemon.call("search.count", { db });
  order.push("searches");
  await written;

  expect(order).toEqual(["searches", "write"]);
});
