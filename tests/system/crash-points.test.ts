// A random kill seldom lands between two steps that are a millisecond apart. These kill at every such step in turn.
import { expect, test } from "vitest";
import { copyOfFixture, expectWholePages } from "../crash/fixtures.js";
import {
  allDocuments,
  type Caller,
  daemonWith,
  orphanedFilesIn,
  PATIENTLY,
  range,
  runTask,
} from "../service/helpers.js";
import { inject } from "./trace.js";

const db = "notes";
const fields = [{ name: "n", type: "u64" }];
const title = { name: "title", type: "text" };
const documents = range(20).map((n) => ({ n }));

/** All that a client can see, by name. */
async function stateOf(caller: Caller) {
  const state = {};
  for (const { name } of (await caller.call("db.list")).databases) {
    const { fields } = await caller.call("schema.get", { db: name });
    const { count } = await caller.call("search.count", { db: name, query: { type: "match", value: "tide" } });
    state[name] = { fields: fields.map((field) => field.name), docs: await allDocuments(caller, name), count };
  }
  for (const { name, doc_count } of (await caller.call("snapshot.list")).snapshots)
    state[`snapshot ${name}`] = doc_count;
  return state;
}

/** False if the daemon dies first. A refusal fails the test. */
const succeeds = (call: Promise<unknown>) =>
  call.then(
    () => true,
    (error) => (error.data ? Promise.reject(error) : false),
  );

const notes = { fields: ["n"], docs: documents, count: 0 };
const before = { notes, "snapshot first": 20 };

test.each([
  ["db.create", { name: "new" }, { new: { fields: [], docs: [], count: 0 } }],
  ["db.delete", { name: db }, { notes: undefined }],
  ["schema.update", { db, add_fields: [title] }, { notes: { ...notes, fields: ["n", "title"] } }],
  ["db.reindex", { db, schema: { fields: [title] } }, { notes: { ...notes, fields: ["title"] } }],
  ["snapshot.create", { db, name: "second" }, { "snapshot second": 20 }],
  ["snapshot.restore", { name: "first", as: "back" }, { back: notes }],
])(
  "%s is whole or absent, at whichever fsync the daemon dies",
  { timeout: 900_000 },
  async (method, params, change) => {
    const after = { ...before, ...change };
    for (let step = 1; ; step++) {
      // strace counts each thread's calls apart.
      const daemon = await daemonWith({ env: { UV_THREADPOOL_SIZE: "1" } });
      await daemon.call("db.create", { name: db, schema: { fields } });
      await daemon.call("doc.add_batch", { db, documents });
      await runTask(daemon, "snapshot.create", { db, name: "first" });
      await inject(daemon.pid, "fsync", `signal=KILL:when=${step}`);

      const hasEnded = await succeeds(
        daemon.call(method, params).then((result) => (result.task_id ? daemon.call("task.wait", result) : result)),
      );
      await daemon.kill();
      await daemon.restart();

      expect(hasEnded ? [after] : [before, after], `step ${step}`).toContainEqual(await stateOf(daemon));
      await expect.poll(() => orphanedFilesIn(daemon), PATIENTLY).toEqual([]);
      await daemon.stop();
      if (hasEnded) return expect(step).toBeGreaterThan(2);
    }
  },
);

test("a delete of 150,000 documents is whole or absent, at whichever write to the log the daemon dies", async () => {
  for (let step = 1; ; step++) {
    const daemon = await daemonWith({ env: { UV_THREADPOOL_SIZE: "1" } });
    await daemon.call("db.create", { name: db, schema: { fields } });
    await daemon.call("doc.add_batch", { db, documents: range(300_000).map((n) => ({ n: n % 2 })), refresh: true });
    await inject(daemon.pid, "fdatasync", `signal=KILL:when=${step}`);

    const hasEnded = await succeeds(daemon.call("doc.delete", { db, field: "n", value: 1 }));
    await daemon.kill();
    await daemon.restart();

    await daemon.call("index.commit", { db });
    const { count } = await daemon.call("search.count", { db });
    expect(hasEnded ? [150_000] : [150_000, 300_000], `step ${step}`).toContain(count);
    await daemon.stop();
    if (hasEnded) return expect(step).toBeGreaterThan(1);
  }
});

test.each(["fsync", "fdatasync", "?rename,?renameat,?renameat2", "?unlink,?unlinkat"])(
  "an upgrade from format 1 loses nothing, at whichever %s the daemon dies",
  { timeout: 900_000 },
  async (calls) => {
    for (let step = 1; ; step++) {
      const dir = await copyOfFixture("format-1-long-values");
      const wrap = ["strace", "-D", "-f", "-o", "/dev/null", "-e", `inject=${calls}:signal=KILL:when=${step}`];
      const hasEnded = await succeeds(
        daemonWith({ dir, wrap, env: { UV_THREADPOOL_SIZE: "1" } }).then((doomed) =>
          doomed.call("index.commit", { db: "pages" }).finally(doomed.kill),
        ),
      );

      const daemon = await daemonWith({ dir });
      await expectWholePages(daemon);
      await expect.poll(() => orphanedFilesIn(daemon), PATIENTLY).toEqual([]);
      await daemon.stop();
      if (hasEnded) return expect(step).toBeGreaterThan(2);
    }
  },
);
