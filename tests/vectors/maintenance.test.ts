import { existsSync, readdirSync, readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, vi } from "vitest";
import { connectCaller } from "../support/caller.js";
import { startDaemon, test } from "../support/daemon.js";
import { createSpace, idsOf, numbered, openSpace, randomVectors, refusal, trueNeighbours } from "./space.js";

// LanceDB trains each index from a random start. Over ten queries its recall wanders by 0.02, over these by 0.004.
const QUERIES = randomVectors(200, 8, 77);
const PATIENCE = { timeout: 100_000, interval: 100 };

const filesOf = (daemon, pattern) =>
  readdirSync(join(daemon.dir, "indexes"), { recursive: true })
    .filter((path) => pattern.test(path))
    .map((path) => join(daemon.dir, "indexes", path));

/** What LanceDB itself says of the one table. */
async function inspect(daemon) {
  const { connect } = await import("@lancedb/lancedb");
  const [path] = filesOf(daemon, /vectors\.lance$/);
  const table = await (await connect(join(path, ".."))).openTable("vectors");
  const index = (await table.listIndices()).find(({ columns }) => columns.includes("vector"));
  return { rows: await table.countRows(), type: index?.indexType };
}

async function recall(space, documents, knn = {}, metric = "cosine") {
  const answers = await Promise.all(QUERIES.map((query) => space.near(query, knn)));
  let found = 0;
  for (const [at, hits] of answers.entries()) {
    const expected = idsOf(trueNeighbours(documents, QUERIES[at], 10, metric));
    expect(hits).toHaveLength(10);
    found += hits.filter((id) => expected.includes(id)).length;
  }
  return found / (10 * QUERIES.length);
}

async function expectExactly(space, documents) {
  const k = documents.length + 10;
  expect(await space.near(QUERIES[0], { k })).toEqual(idsOf(trueNeighbours(documents, QUERIES[0], k)));
}

test("a growing table indexes and compacts itself, as tasks", async ({ daemon }) => {
  const documents = numbered(6000);
  const space = await createSpace(daemon, {}, documents);
  const maintenance = async () => (await daemon.call("task.list")).tasks.map(({ kind, status }) => `${kind} ${status}`);

  await expect.poll(maintenance, PATIENCE).toEqual(["vector_index succeeded"]);
  expect(await inspect(daemon)).toEqual({ rows: 6000, type: expect.stringMatching(/hnsw/i) });
  expect(await recall(space, documents)).toBeGreaterThanOrEqual(0.95);
  for (const lt of [60, 3000]) {
    const filter = { type: "range", field: "n", lt };
    expect(await recall(space, documents.slice(0, lt), { filter })).toBeGreaterThanOrEqual(0.95);
  }

  await space.call("doc.delete_by_query", { query: { type: "range", field: "n", gte: 1000 }, refresh: true });
  expect(await recall(space, documents.slice(0, 1000))).toBeGreaterThanOrEqual(0.95);
  await expect.poll(maintenance, PATIENCE).toEqual(Array(2).fill("vector_index succeeded"));
  expect((await inspect(daemon)).rows).toBe(1000);
  expect(await recall(space, documents.slice(0, 1000))).toBeGreaterThanOrEqual(0.95);
});

for (const metric of ["cosine", "l2", "dot"]) {
  test(`vector.create_index builds either type under ${metric}`, async ({ daemon }) => {
    const documents = numbered(1000);
    const space = await createSpace(daemon, { metric }, documents);

    for (const [type, named] of [
      ["IVF_PQ", /pq/i],
      ["hnsw", /hnsw/i],
    ]) {
      await space.finish("vector.create_index", { field: "v", type });
      expect((await inspect(daemon)).type).toMatch(named);
      expect((await space.call("schema.get")).fields.at(-1).index_type).toBe(type.toLowerCase());
      expect(await recall(space, documents, {}, metric)).toBeGreaterThanOrEqual(0.95);
      // LanceDB builds its graph at random, and now and then leaves a row out of reach.
      expect(await recall(space, documents, { nprobes: 1000, refine: 100 }, metric)).toBeGreaterThan(0.995);
    }
  });
}

test("recall stays high on vectors that the index serves badly, also after a restart", async ({ daemon }) => {
  // One huge vector leaves the rest no room on the one-byte scale of the HNSW index.
  const documents = [...numbered(1500), { id: "huge", v: Array(8).fill(1e4).fill(-1e4, 4) }];
  const space = await createSpace(daemon, { metric: "l2" }, documents);
  await space.finish("vector.create_index", { field: "v" });
  await daemon.restart();

  expect(await recall(space, documents, { nprobes: 20, refine: 2 }, "l2")).toBeLessThan(0.5);
  expect(await recall(space, documents, {}, "l2")).toBeGreaterThanOrEqual(0.95);
});

test("a type that an empty table was given outlives a reindex", async ({ daemon }) => {
  const space = await createSpace(daemon);
  await space.finish("vector.create_index", { field: "v", type: "ivf_pq" });
  await expect(space.call("vector.create_index", { field: "n" })).rejects.toMatchObject(
    refusal("INVALID_QUERY", /not a vector/),
  );
  await space.add(numbered(300));

  await space.finish("db.reindex");
  await space.finish("vector.create_index", { field: "v" });

  expect(await inspect(daemon)).toEqual({ rows: 300, type: expect.stringMatching(/pq/i) });
});

test("equal vectors still give k hits", async ({ daemon }) => {
  const documents = numbered(3000).map((document) => ({ ...document, v: QUERIES[document.n % 2] }));
  const space = await createSpace(daemon, {}, documents);

  for (const type of ["hnsw", "ivf_pq"]) {
    await space.finish("vector.create_index", { field: "v", type });
    const { hits } = await space.search({ vector: QUERIES[1], k: 200 }, { limit: 200 });
    expect(
      hits.map(({ doc }) => doc.n % 2),
      type,
    ).toEqual(Array(200).fill(1));
  }
  expect(
    daemon
      .log()
      .trim()
      .split("\n")
      .filter((line) => !line.startsWith("{")),
  ).toEqual([]);
});

test("vectors agree with documents through seeded writes, crashes, restores and reindexes", async ({ daemon }) => {
  const space = await createSpace(daemon);
  const held = new Map();
  const interruptions = [
    () => space.finish("index.optimize"),
    () => daemon.kill().then(() => daemon.restart()),
    () => space.finish("db.reindex"),
    () => daemon.restart(),
    () => daemon.kill().then(() => daemon.restart()),
  ];

  for (const [round, interrupt] of interruptions.entries()) {
    const documents = numbered(150, 8, round + 2).filter(({ n }) => n % (round + 1) === 0);
    await space.call("doc.add_batch", { documents });
    for (const document of documents) held.set(document.id, document);
    const [moved, emptied, deleted] = documents.slice(round).map(({ id }) => id);
    await space.call("doc.update", { id: moved, patch: { v: QUERIES[round] } });
    await space.call("doc.update", { id: emptied, patch: { v: null } });
    await space.call("doc.delete", { id: deleted });
    held.set(moved, { id: moved, v: QUERIES[round] });
    held.delete(emptied);
    held.delete(deleted);

    await interrupt();
    await space.call("index.commit");
    await expectExactly(space, [...held.values()]);
  }
  await space.finish("index.optimize");
  expect((await inspect(daemon)).rows).toBe(held.size);

  await space.finish("snapshot.create", { name: "copy" });
  await space.call("doc.delete_by_query", { query: { type: "all" }, refresh: true });
  await daemon.call("task.wait", await daemon.call("snapshot.restore", { name: "copy", as: "restored" }));
  await expectExactly(space, []);
  await expectExactly(openSpace(daemon, "restored"), [...held.values()]);
});

test("searches during writes, index builds and a reindex give k distinct hits", async ({ daemon }) => {
  const space = await createSpace(daemon, {}, numbered(600));
  const reader = openSpace(await connectCaller(daemon.socket), "space");
  let documents = [];
  let isDone = false;
  const change = async () => {
    for (const [round, method] of ["vector.create_index", "index.optimize", "db.reindex", "index.optimize"].entries()) {
      const started = await space.call(method, method === "vector.create_index" ? { field: "v" } : {});
      documents = numbered(600, 8, round + 2);
      for (let at = 0; at < 600; at += 200) await space.add(documents.slice(at, at + 200));
      expect(await daemon.call("task.wait", started)).toMatchObject({ status: "succeeded" });
    }
  };
  const search = async (filter) => {
    while (!isDone) expect(new Set(await reader.near(QUERIES[0], { filter })).size).toBe(10);
  };

  const changed = change().finally(() => {
    isDone = true;
  });
  await Promise.all([changed, search(), search({ type: "range", field: "n", lt: 10 })]);

  await expectExactly(space, documents);
});

test("a table whose files are cut short is made again from the documents", async ({ daemon }) => {
  const documents = numbered(200);
  const space = await createSpace(daemon, {}, documents);

  for (const files of [/\.manifest$/, /data\/.*\.lance$/, /vectors\/f\d+\.json$/]) {
    await space.finish("index.optimize");
    await daemon.terminate();
    expect(filesOf(daemon, files)).not.toEqual([]);
    for (const path of filesOf(daemon, files)) truncateSync(path, 5);
    await daemon.restart();
    await expectExactly(space, documents);
  }
});

test("a restored index fills its table unasked, in a folder of any name", async ({ daemon }) => {
  const documents = numbered(200);
  const odd = await startDaemon({ dir: join(daemon.dir, "it's 100% #1? [é] a%20b") });
  onTestFinished(odd.stop);
  const space = await createSpace(odd, {}, documents);
  await space.finish("snapshot.create", { name: "copy" });
  await odd.call("db.delete", { name: "space" });

  await odd.call("task.wait", await odd.call("snapshot.restore", { name: "copy", as: "space" }));

  await expect.poll(() => filesOf(odd, /vectors\.lance\/data\/.*\.lance$/), PATIENCE).toHaveLength(1);
  await space.finish("index.optimize");
  await expectExactly(space, documents);
  await odd.terminate();
});

test("an index can be deleted while its vector index is being built", async ({ daemon }) => {
  const space = await createSpace(daemon, {}, numbered(4000));
  await space.call("vector.create_index", { field: "v" });

  await daemon.call("db.delete", { name: "space" });

  expect(await daemon.terminate()).toBe(0);
  expect(filesOf(daemon, /./)).toEqual([]);
});

test("LanceDB is loaded only for a vector field", async ({ daemon }) => {
  const isLoaded = () => readFileSync(`/proc/${daemon.pid}/maps`, "utf8").includes("lancedb");
  const words = openSpace(daemon, "words");
  await daemon.call("db.create", { name: "words" });
  await words.add([{ title: "sea", numbers: [1, 2] }]);
  await words.finish("index.optimize");
  await words.finish("db.reindex");
  expect(isLoaded()).toBe(false);

  await words.call("schema.update", { add_fields: [{ name: "v", type: "vector", dim: 8 }] });
  await words.add([{ v: QUERIES[0] }]);
  expect(await words.near(QUERIES[0])).toHaveLength(1);
  expect(isLoaded()).toBe(true);
});

test.for(["cancelled", "killed"])("a build that is %s leaves no files", async (end, { daemon }) => {
  const space = await createSpace(daemon, { dim: 64 }, numbered(4900, 64));
  const task = await space.call("vector.create_index", { field: "v" });
  // The index of the keys is built first. Its files are called page_data and page_lookup.
  const written = () => filesOf(daemon, /_indices\/.+\//);
  const ofVectors = () => written().filter((file) => !existsSync(join(file, "..", "page_data.lance")));
  await vi.waitUntil(() => written().length > 2 && ofVectors().length > 0, { ...PATIENCE, interval: 5 });

  if (end === "cancelled") await daemon.call("task.cancel", task);
  else {
    await daemon.kill();
    await daemon.restart();
    await space.finish("index.optimize");
  }

  // If the build wins the race, its files are in use.
  expect(ofVectors().length > 0).toBe((await inspect(daemon)).type !== undefined);
});
