// kill -9 leaves the kernel's cache alone. This plays a daemon's system calls on a model of a disk, cuts the power at
// each sync, rename and unlink, and has a real daemon open what is left. SOCKDEX_CRASH_SEED varies the random losses.
import { mkdtemp, realpath, rm } from "node:fs/promises";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { seeded } from "../crash/random.js";
import { allDocuments, type Caller, daemonWith, runTask, tempFolder } from "../service/helpers.js";
import { Disk } from "./power-cut/disk.js";
import { NOTHING_LOST, outcomes } from "./power-cut/outcomes.js";
import { recording, replay } from "./power-cut/replay.js";
import { distinctStates, listing, readTree, type State, writeTree } from "./power-cut/states.js";
import { type History, type Note, runWorkload, WORDS } from "./power-cut/workload.js";
import { readCalls } from "./trace.js";

const SEED = Number(process.env.SOCKDEX_CRASH_SEED ?? 1);
const STATES_PER_DAEMON = 150;

async function record() {
  const dir = await realpath(await tempFolder());
  const trace = join(await tempFolder(), "trace");
  const daemon = await daemonWith({ dir, wrap: recording(trace) });
  const history = await runWorkload(daemon);
  expect(await daemon.terminate()).toBe(0);

  const disk = new Disk();
  const points = replay(await readCalls(trace, daemon.pid), dir, disk);
  const states = distinctStates(points, disk, outcomes(seeded(SEED)));
  // A system call that the model missed or misread would show here.
  expect(listing(disk.afterPowerCut(NOTHING_LOST))).toEqual(listing(readTree(dir)));
  expect(Math.max(...states.flatMap(({ cuts }) => cuts.map(({ replies }) => replies)))).toBe(history.bounds.length - 1);
  return { history, states };
}

const labelsOf = (docs: Iterable<Note>) => [...docs].map(({ id, n }) => `${id}@${n}`).sort();

async function expectSearchesToAgree(daemon: Caller, db: string, docs: Note[]) {
  const expectHits = async (query: object, expected: Note[]) => {
    const { hits } = await daemon.call("search.query", { db, query, limit: 1000, fields: ["id", "n"] });
    expect(labelsOf(hits.map(({ doc }) => doc)), JSON.stringify(query)).toEqual(labelsOf(expected));
  };
  await expectHits({ type: "range", field: "n", gte: 0 }, docs);
  for (const field of ["title", "remark", "detected"]) {
    for (const value of WORDS) {
      const expected = docs.filter((doc) => doc[field] === value);
      if (expected.length > 0) await expectHits({ type: "match", field, value }, expected);
    }
  }
}

async function expectRecovery(daemon: Caller, db: string, { cuts }: State, history: History) {
  const docs: Note[] = await allDocuments(daemon, db);
  const { state, doc_count } = await daemon.call("db.info", { db });
  expect({ state, doc_count }).toEqual({ state: "ready", doc_count: docs.length });
  const fields = (await daemon.call("schema.get", { db })).fields.map(({ name }) => name);

  const byId = new Map(docs.map((doc) => [doc.id, doc]));
  expect(byId.size, "the number of different ids").toBe(docs.length);
  const matching = history.versions.flatMap((version, number) =>
    isDeepStrictEqual(version.docs, byId) && version.textFields.every((name) => fields.includes(name)) ? [number] : [],
  );
  for (const { name, replies } of cuts) {
    const { acknowledged, sent } = history.bounds[replies];
    if (matching.some((number) => number >= acknowledged && number <= sent)) continue;
    const found = matching.length > 0 ? `the first ${matching.join(" or ")}` : `no prefix of them: ${labelsOf(docs)}`;
    const message = `${acknowledged} writes were acknowledged and ${sent} sent. The index holds ${found}`;
    throw Object.assign(new Error(message), { cut: name });
  }
  await expectSearchesToAgree(daemon, db, docs);

  // A merge reads the parts of each segment that no search above did.
  const document = { id: "new", n: 0, title: WORDS[0] };
  await daemon.call("doc.add", { db, document });
  await runTask(daemon, "index.optimize", { db });
  await expectSearchesToAgree(daemon, db, [...docs, document]);
}

/** Opens the states as indexes of one data folder, and describes those that fail. */
async function failuresAmong(states: State[], history: History) {
  // In memory, where the thousands of syncs cost nothing.
  const dir = await mkdtemp("/dev/shm/sockdex-");
  const removeFolder = () => rm(dir, { recursive: true, force: true });
  onTestFinished(removeFolder);
  for (const [at, { tree }] of states.entries()) writeTree(tree, join(dir, "indexes", `${"0".repeat(16)}-state${at}`));

  const daemon = await daemonWith({ dir });
  const failures: string[] = [];
  for (const [at, state] of states.entries()) {
    const db = `state${at}`;
    await expectRecovery(daemon, db, state, history).catch((error) => {
      failures.push(`After a power cut ${error.cut ?? state.cuts[0].name}: ${error.message}`);
    });
    await daemon.call("db.delete", { name: db });
  }
  await daemon.stop();
  await removeFolder();
  return failures;
}

test("after a power cut at any point, an index holds a prefix of the writes with all the acknowledged ones", async () => {
  const { history, states } = await record();

  expect(states.length).toBeGreaterThan(history.versions.length);
  for (let at = 0; at < states.length; at += STATES_PER_DAEMON) {
    const failures = await failuresAmong(states.slice(at, at + STATES_PER_DAEMON), history);
    expect(failures.slice(0, 5), `${failures.length} states failed`).toEqual([]);
  }
});
