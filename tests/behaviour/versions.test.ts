import { describe, expect, test } from "vitest";
import { connectCaller } from "../support/caller.js";
import { createIndex, engine, refusal, useDaemon } from "./engine.js";

const daemon = useDaemon();
const byId = { id_field: "id" };
const conflict = (message?: RegExp) => refusal("VERSION_CONFLICT", message);

describe(`versions on the ${engine} engine`, () => {
  test("each write gives the next version, refreshed or not, and a delete counts as one", async () => {
    const index = await createIndex(daemon(), byId);
    const version = async (method: string, params: object) => (await index.call(method, params)).version;
    expect(await version("doc.add", { document: { id: "a" } })).toBe(1);
    expect(await version("doc.add", { document: { id: "a" }, refresh: true })).toBe(2);
    await index.call("doc.add_batch", { documents: [{ id: "a" }, { id: "b" }, { id: "a" }] });
    expect(await version("doc.update", { id: "a", patch: { n: 1 }, refresh: true })).toBe(5);
    expect(await index.call("doc.get", { id: "a" })).toEqual({ id: "a", version: 5, doc: { id: "a", n: 1 } });
    const { hits } = await index.call("search.query", { version: true });
    expect(Object.fromEntries(hits.map((hit) => [hit.id, hit.version]))).toEqual({ a: 5, b: 1 });
    expect(await version("doc.delete", { id: "a", refresh: true })).toBe(6);
    expect(await version("doc.add", { document: { id: "a" } })).toBe(7);
  });

  test("an id beside the document names it, and must agree with an id field", async () => {
    const plain = await createIndex(daemon(), {});
    expect(await plain.call("doc.add", { id: 7, document: { n: 1 } })).toMatchObject({ id: "7", version: 1 });
    expect(await plain.call("doc.add", { id: "7", document: { n: 2 } })).toMatchObject({ id: "7", version: 2 });
    expect((await plain.call("doc.get", { id: 7 })).doc).toEqual({ n: 2 });
    for (const id of ["", "x".repeat(513), "\ud800"]) {
      await expect(plain.call("doc.add", { id, document: {} })).rejects.toMatchObject(
        refusal("INVALID_DOCUMENT", /An id/),
      );
    }
    const keyed = await createIndex(daemon(), byId);
    expect((await keyed.call("doc.add", { id: "a", document: { id: "a" } })).id).toBe("a");
    await expect(keyed.call("doc.add", { id: "a", document: { id: "b" } })).rejects.toMatchObject(
      refusal("INVALID_DOCUMENT"),
    );
  });

  test("a condition that fails changes nothing", async () => {
    const index = await createIndex(daemon(), byId, [{ id: "a", n: 1 }]);
    const stale = [
      ["doc.add", { document: { id: "a", n: 2 }, if_version: 2 }, /at version 1, but .* 2/],
      ["doc.add", { document: { id: "a", n: 2 }, if_absent: true }, /exists already/],
      ["doc.add", { document: { id: "b" }, if_version: 1 }, /does not exist/],
      ["doc.update", { id: "a", patch: { n: 2 }, if_version: 2 }, /at version 1/],
      ["doc.update", { id: "b", patch: {}, if_version: 1, upsert: true }, /does not exist/],
      ["doc.delete", { id: "a", if_version: 2 }, /at version 1/],
    ] as const;
    for (const [method, params, message] of stale)
      await expect(index.call(method, params)).rejects.toMatchObject(conflict(message));
    expect((await index.call("doc.get_many", { ids: ["b", "a"] })).docs).toEqual([
      null,
      { id: "a", version: 1, doc: { id: "a", n: 1 } },
    ]);

    expect((await index.call("doc.add", { document: { id: "a", n: 2 }, if_version: 1 })).version).toBe(2);
    expect((await index.call("doc.delete", { id: "a", if_version: 2 })).version).toBe(3);
    expect((await index.call("doc.add", { document: { id: "a" }, if_absent: true })).version).toBe(4);
    await expect(index.call("doc.delete", { field: "n", value: 1, if_version: 1 })).rejects.toMatchObject(
      refusal("INVALID_PARAMS"),
    );
  });

  test("writers that read and then write on a condition lose none of each other's changes", async () => {
    const { db, call } = await createIndex(daemon(), byId, [{ id: "counter", n: 0 }]);
    let conflicts = 0;
    async function countTo(times: number) {
      const caller = await connectCaller(daemon().socket);
      for (let done = 0; done < times; ) {
        const { doc, version } = await caller.call("doc.get", { db, id: "counter" });
        await caller.call("doc.add", { db, document: { ...doc, n: doc.n + 1 }, if_version: version }).then(
          () => done++,
          (error) => {
            expect(error).toMatchObject(conflict());
            conflicts++;
          },
        );
      }
      caller.close();
    }
    await Promise.all([countTo(8), countTo(8), countTo(8)]);
    expect(await call("doc.get", { id: "counter" })).toMatchObject({ version: 25, doc: { n: 24 } });
    expect(conflicts).toBeGreaterThan(0);
  });

  test("an upsert adds its patch with the id, and then patches that", async () => {
    const index = await createIndex(daemon(), { id_field: "key", fields: [{ name: "key", type: "u64" }] });
    await expect(index.call("doc.update", { id: 7, patch: {} })).rejects.toMatchObject(refusal("DOCUMENT_NOT_FOUND"));
    await index.call("doc.update", { id: "007", patch: { a: 1, gone: null }, upsert: true });
    await index.call("doc.update", { id: 7, patch: { b: 2 }, upsert: true });
    expect(await index.call("doc.get", { id: 7 })).toEqual({ id: "7", version: 2, doc: { key: 7, a: 1, b: 2 } });
    await expect(index.call("doc.update", { id: 8, patch: { key: 9 }, upsert: true })).rejects.toMatchObject(
      refusal("INVALID_DOCUMENT"),
    );
  });

  test("doc.get_many keeps the order and repeats of its ids, and takes fields", async () => {
    const index = await createIndex(daemon(), byId, [
      { id: "a", n: 1 },
      { id: "b", n: 2 },
    ]);
    const { docs } = await index.call("doc.get_many", { ids: ["b", "", "a", "b"], fields: ["n"] });
    expect(docs.map((each) => each?.doc ?? null)).toEqual([{ n: 2 }, null, { n: 1 }, { n: 2 }]);
    expect(await index.call("doc.get_many", { ids: [] })).toEqual({ docs: [] });
  });

  test("doc.update_by_query patches each match once, those not yet refreshed too", async () => {
    const index = await createIndex(daemon(), byId);
    await index.call("doc.add_batch", { documents: Array.from({ length: 3000 }, (_, n) => ({ id: `d${n}`, n })) });
    const query = { type: "range", field: "n", gte: 500 };
    const reply = await index.call("doc.update_by_query", { query, patch: { late: true }, refresh: true });
    expect(reply).toMatchObject({ updated: 2500, conflicts: 0 });
    expect(await index.call("search.count", { query: { type: "term", field: "late", value: true } })).toEqual({
      count: 2500,
    });
    const { docs } = await index.call("doc.get_many", { ids: ["d499", "d500", "d2999"] });
    expect(docs.map(({ version }) => version)).toEqual([1, 2, 2]);
    await expect(index.call("doc.update_by_query", { query, patch: { n: "many" } })).rejects.toMatchObject(
      refusal("INVALID_DOCUMENT", /stopped at document "d500", with 0 others updated/),
    );
  });

  test("a version outlives a crash, a merge and a reindex", async () => {
    const index = await createIndex(daemon(), byId, [{ id: "a" }, { id: "b" }, { id: "a" }]);
    await index.call("doc.update", { id: "a", patch: { n: 1 } });
    const versions = async () =>
      (await index.call("doc.get_many", { ids: ["a", "b"] })).docs.map(({ version }) => version);
    await daemon().kill();
    await daemon().restart();
    expect(await versions()).toEqual([3, 1]);
    for (const [method, params] of [
      ["index.optimize"],
      ["db.reindex", { engine: "embedded" }],
      ["db.reindex", { engine }],
    ] as const) {
      expect((await index.finish(method, params)).status).toBe("succeeded");
      expect(await versions()).toEqual([3, 1]);
    }
    expect((await index.call("doc.update", { id: "a", patch: {}, if_version: 3 })).version).toBe(4);
  });

  test("a version outlives a snapshot, and writes during a reindex keep theirs", async () => {
    const documents = Array.from({ length: 5000 }, (_, n) => ({ id: `d${n}` }));
    const index = await createIndex(daemon(), byId, documents);
    const moved = index.finish("db.reindex", { engine: "embedded" });
    let [version, isMoving] = [1, true];
    void moved.then(() => (isMoving = false));
    const writer = await connectCaller(daemon().socket);
    while (isMoving)
      ({ version } = await writer.call("doc.update", { db: index.db, id: "d0", patch: {}, if_version: version }));
    writer.close();
    expect((await moved).status).toBe("succeeded");
    await index.finish("snapshot.create", { name: "versions" });
    await daemon().call("task.wait", await daemon().call("snapshot.restore", { name: "versions", as: "restored" }));
    expect(version).toBeGreaterThan(1);
    expect((await daemon().call("doc.get", { db: "restored", id: "d0" })).version).toBe(version);
  });
});
