import { describe, expect, test } from "vitest";
import { createIndex, engine, refusal, useDaemon } from "./engine.js";

const daemon = useDaemon();
const detecting = { id_field: "id" };

describe(`documents on the ${engine} engine`, () => {
  test("a document comes back as it was sent, before any refresh, whatever its id", async () => {
    const index = await createIndex(daemon(), detecting);
    for (const id of ["a/b?c#d", "..", "_search", "ü 😀", '"\n', "x".repeat(512)]) {
      const document = { id, big: 2n ** 64n - 1n, when: "2020-01-01T01:00:00+01:00", one: ["x"], deep: { _id: null } };
      await index.call("doc.add", { document });
      expect(await index.call("doc.get", { id })).toEqual({ id, version: 1, doc: document });
    }
    await expect(index.call("doc.get", { id: "other" })).rejects.toMatchObject(refusal("DOCUMENT_NOT_FOUND"));
  });

  test("pipelined writes apply in order, with growing opstamps", async () => {
    const index = await createIndex(daemon(), detecting);
    const replies = await Promise.all([
      index.call("doc.add_batch", {
        documents: [
          { id: "a", n: 1 },
          { id: "b", n: 1 },
          { id: "a", n: 2 },
        ],
      }),
      index.call("doc.delete", { id: "b" }),
      index.call("doc.add", { document: { id: "c", n: 3 } }),
      index.call("doc.delete", { field: "n", value: 3 }),
      index.call("doc.update", { id: "a", patch: { m: 5 } }),
      index.call("doc.delete", { id: "never there", refresh: true }),
    ]);
    const stamps = replies.map(({ opstamp }) => opstamp);
    expect(stamps).toEqual(stamps.toSorted((a, b) => a - b));
    expect((await index.call("doc.scan")).docs).toEqual([{ id: "a", doc: { id: "a", n: 2, m: 5 } }]);
  });

  test("a write becomes searchable by itself, and outlives a crash of the daemon", async () => {
    const index = await createIndex(daemon(), {});
    const { id } = await index.call("doc.add", { document: { title: "Tide tables" } });
    await expect.poll(() => index.matching({ type: "match", value: "tide" }), { timeout: 20_000 }).toEqual([id]);
    await daemon().kill();
    await daemon().restart();
    expect(await index.matching({ type: "match", field: "title", value: "tables" })).toEqual([id]);
  });

  test("one bad document refuses its batch", async () => {
    const index = await createIndex(daemon(), detecting, [{ id: "a", n: 1 }]);
    const documents = [
      { id: "b", n: 2 },
      { id: "c", n: "many" },
    ];
    await expect(index.call("doc.add_batch", { documents })).rejects.toMatchObject(refusal("INVALID_DOCUMENT"));
    await index.call("index.commit");
    expect(await index.matching()).toEqual(["a"]);
  });

  test("a field that is added later sorts and aggregates", async () => {
    const index = await createIndex(daemon(), { ...detecting, fields: [{ name: "id", type: "str" }] }, [{ id: "a" }]);
    await index.call("schema.update", { add_fields: [{ name: "n", type: "i64" }] });
    await index.call("doc.add_batch", {
      documents: [
        { id: "b", n: 7 },
        { id: "c", n: -2 },
      ],
      refresh: true,
    });
    expect(await index.ranked(undefined, { sort: [{ field: "n" }] })).toEqual(["c", "b", "a"]);
    expect(await index.aggregate({ sum: { field: "n" } })).toEqual({ value: 5 });
  });

  test("a scan keeps one view, in the order of writing, while documents change", async () => {
    const ids = Array.from({ length: 250 }, (_, n) => String(n));
    const index = await createIndex(
      daemon(),
      detecting,
      ids.map((id, n) => ({ id, n })),
    );
    let page = await index.call("doc.scan", { limit: 100 });
    const seen = [...page.docs];
    const query = { type: "range", field: "n", gte: 50 };
    expect(await index.call("doc.delete_by_query", { query, refresh: true })).toMatchObject({ deleted: 200 });
    while (page.cursor) {
      page = await index.call("doc.scan", { limit: 100, cursor: page.cursor });
      seen.push(...page.docs);
    }
    expect(seen.map(({ id }) => id)).toEqual(ids);
    expect(await index.finish("index.optimize")).toMatchObject({ status: "succeeded" });
    expect(await index.call("db.info")).toMatchObject({ doc_count: 50, engine, state: "ready" });
  });

  test("a batch of many megabytes goes in whole", async () => {
    const documents = Array.from({ length: 12 }, (_, n) => ({ id: String(n), kept: "x".repeat(1 << 20) }));
    const index = await createIndex(daemon(), { ...detecting, fields: [{ name: "id", type: "str" }] }, documents);
    expect(await index.call("search.count")).toEqual({ count: 12 });
  });

  test("reindexing applies a new schema, and a deleted index is gone", async () => {
    const index = await createIndex(daemon(), detecting, [{ id: "a", body: "running" }]);
    const fields = [
      { name: "id", type: "str" },
      { name: "body", type: "text", tokenizer: "en_stem" },
    ];
    expect(await index.finish("db.reindex", { schema: { ...detecting, fields } })).toMatchObject({
      status: "succeeded",
    });
    expect(await index.matching({ type: "match", value: "runs" })).toEqual(["a"]);
    await expect(daemon().call("db.create", { name: index.db, engine })).rejects.toMatchObject(
      refusal("DATABASE_EXISTS"),
    );
    await daemon().call("db.delete", { name: index.db });
    await expect(index.call("search.count")).rejects.toMatchObject(refusal("DATABASE_NOT_FOUND"));
  });
});
