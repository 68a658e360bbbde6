import { describe, expect, test } from "vitest";
import { createIndex, expectRefusal, indexOf, shareDaemon } from "./support.js";

shareDaemon();

const FIELDS = { title: "text", tag: "str", n: "i64" } as const;
const match = (value: string) => ({ type: "match", field: "title", value });

describe("adding", () => {
  test("without an id_field, the daemon makes an id for each document", async () => {
    const index = await createIndex();
    const first = await index.call("doc.add", { document: { n: 1 } });
    const second = await index.call("doc.add", { document: { n: 1 } });
    expect(second.id).not.toBe(first.id);
    expect(second.opstamp).toBeGreaterThan(first.opstamp);
    expect(await index.call("doc.get", { id: first.id })).toEqual({ id: first.id, version: 1, doc: { n: 1 } });
  });

  test("the same id replaces a document, within one batch too", async () => {
    const index = await indexOf(FIELDS, { a: { title: "first", n: 1 } });
    await index.add({ id: "a", title: "second" }, { id: "a", title: "third" });
    expect((await index.call("search.query")).hits).toEqual([{ id: "a", score: 1, doc: { id: "a", title: "third" } }]);
    expect(await index.found(match("first second"))).toEqual([]);
    expect(await index.call("db.info")).toMatchObject({ doc_count: 1 });
  });

  test("an id may be an integer in a call, and is a string in a reply", async () => {
    const index = await indexOf({ id: "u64" });
    const id = 2n ** 64n - 1n;
    expect(await index.call("doc.add", { document: { id } })).toMatchObject({ success: true, id: `${id}` });
    expect(await index.call("doc.get", { id })).toEqual({ id: `${id}`, version: 1, doc: { id } });
    expect(await index.call("doc.get", { id: `${id}` })).toEqual({ id: `${id}`, version: 1, doc: { id } });
  });

  test.each([{}, { id: null }, { id: "" }, { id: ["a", "b"] }, { id: 1.5 }])(
    "%j has no usable id",
    async (document) => {
      const index = await indexOf(FIELDS);
      await expectRefusal(index.call("doc.add", { document }), "INVALID_DOCUMENT", ["document", "id"], '"id"');
    },
  );

  test("a write is seen by doc.get at once, and becomes searchable by itself", async () => {
    const index = await indexOf(FIELDS);
    await index.call("doc.add", { document: { id: "a" } });
    expect(await index.call("doc.get", { id: "a" })).toEqual({ id: "a", version: 1, doc: { id: "a" } });
    await expect.poll(() => index.found(), { timeout: 60_000 }).toEqual(["a"]);
  });

  test("any text comes back as it was sent", async () => {
    const document = {
      id: 'a"\n\\',
      title: "line\nbreak \u2028 \u0000 😀 \ud800 <b>",
      tag: ["one"],
      other: { deep: [[1], {}] },
    };
    const index = await indexOf(FIELDS);
    await index.add(document);
    expect((await index.call("search.query", { query: match("break") })).hits).toMatchObject([
      { id: document.id, doc: document },
    ]);
  });
});

describe("a batch", () => {
  const documents = [{ id: "a" }, { id: "b", n: [1, "two"] }, { id: "c" }, "text"];

  test("is all or nothing", async () => {
    const index = await indexOf(FIELDS);
    await expectRefusal(
      index.call("doc.add_batch", { documents }),
      "INVALID_DOCUMENT",
      ["documents", 1, "n", 1],
      '"two"',
    );
    await index.call("index.commit");
    expect(await index.found()).toEqual([]);
  });

  test("with on_error: skip keeps the good documents and lists the rest", async () => {
    const index = await indexOf(FIELDS);
    expect(await index.call("doc.add_batch", { documents, on_error: "skip", refresh: true })).toMatchObject({
      count: 2,
      errors: [
        { index: 1, message: expect.stringContaining('"n"') },
        { index: 3, message: expect.stringContaining("object") },
      ],
    });
    expect(await index.found()).toEqual(["a", "c"]);
  });

  test("may be empty", async () => {
    expect(await (await indexOf(FIELDS)).add()).toMatchObject({ success: true, count: 0, errors: [] });
  });
});

describe("doc.update", () => {
  test("merges objects, removes nulls and replaces the rest", async () => {
    const index = await indexOf(FIELDS, { a: { title: "old", tag: ["x", "y"], n: 1, more: { kept: 1, gone: 2 } } });
    await index.call("doc.update", {
      id: "a",
      patch: { title: "new", tag: ["z"], n: null, more: { gone: null, added: 3 } },
      refresh: true,
    });
    expect((await index.call("doc.get", { id: "a" })).doc).toEqual({
      id: "a",
      title: "new",
      tag: ["z"],
      more: { kept: 1, added: 3 },
    });
    expect([await index.found(match("old")), await index.found(match("new"))]).toEqual([[], ["a"]]);
    expect(await index.found({ type: "exists", field: "n" })).toEqual([]);
  });

  test("loses none of many patches sent at once, and keeps a made id", async () => {
    const index = await createIndex();
    const { id } = await index.call("doc.add", { document: {} });
    const patches = Array.from({ length: 30 }, (_, n) => ({ [`key${n}`]: n }));
    await Promise.all(patches.map((patch) => index.call("doc.update", { id, patch })));
    await index.call("index.commit");
    expect((await index.call("doc.scan")).docs).toEqual([{ id, doc: Object.assign({}, ...patches) }]);
  });

  test("a refused patch changes nothing", async () => {
    const index = await indexOf(FIELDS, { a: { n: 1 } });
    const update = (id: string, patch: object) => index.call("doc.update", { id, patch });
    await expectRefusal(update("a", { id: "b" }), "INVALID_DOCUMENT", ["patch", "id"], "id");
    await expectRefusal(update("a", { id: null }), "INVALID_DOCUMENT", ["patch", "id"], "id");
    await expectRefusal(update("a", { title: "x", n: 1.5 }), "INVALID_DOCUMENT", ["patch", "n"], '"n"');
    await expectRefusal(update("b", { n: 2 }), "DOCUMENT_NOT_FOUND", ["id"], '"b"');
    expect((await index.call("doc.get", { id: "a" })).doc).toEqual({ id: "a", n: 1 });
  });
});

describe("deleting", () => {
  const documents = {
    a: { title: "low tide", tag: "x", n: 1 },
    b: { title: "high tide", tag: "y", n: 2 },
    c: { title: "calm", tag: "x", n: 3 },
  };

  test.each([
    [{ id: "b" }, ["a", "c"]],
    [{ field: "tag", value: "x" }, ["b"]],
    [{ field: "n", value: "3" }, ["a", "b"]],
    [{ field: "title", value: "tide" }, ["c"]],
    [{ id: "nobody" }, ["a", "b", "c"]],
    [{ field: "tag", value: "nothing" }, ["a", "b", "c"]],
  ])("doc.delete %j leaves %j", async (params, left) => {
    const index = await indexOf(FIELDS, documents);
    expect(await index.call("doc.delete", { ...params, refresh: true })).toEqual({
      success: true,
      opstamp: expect.any(Number),
      version: { b: 2, nobody: 1 }[params.id],
    });
    expect(await index.found()).toEqual(left);
  });

  test("doc.get sees a delete by id at once", async () => {
    const index = await indexOf(FIELDS, documents);
    await index.call("doc.delete", { id: "a" });
    await expectRefusal(index.call("doc.get", { id: "a" }), "DOCUMENT_NOT_FOUND", ["id"], '"a"');
  });

  test.each([
    ["doc.delete", { field: "tag", value: "x" }, {}],
    ["doc.delete_by_query", { query: { type: "term", field: "tag", value: "x" } }, { deleted: 3 }],
  ])("%s takes earlier writes that are not yet searchable, and no later ones", async (method, params, reply) => {
    const index = await indexOf(FIELDS, documents);
    const [, deletion] = await Promise.all([
      index.call("doc.add", { document: { id: "before", tag: "x" } }),
      index.call(method, params),
      index.call("doc.add", { document: { id: "later", tag: "x" } }),
    ]);
    expect(deletion).toMatchObject({ success: true, ...reply });
    await index.call("index.commit");
    expect(await index.found()).toEqual(["b", "later"]);
  });

  test("an unclear delete is refused, and deletes nothing", async () => {
    const index = await indexOf(FIELDS, documents);
    for (const params of [{}, { field: "tag" }, { value: "x" }, { id: "a", field: "tag", value: "x" }]) {
      await expect(index.call("doc.delete", params)).rejects.toMatchObject({ data: { reason: "INVALID_PARAMS" } });
    }
    await expectRefusal(index.call("doc.delete", { field: "tga", value: "x" }), "INVALID_QUERY", ["field"], '"tag"');
    await expect(index.call("doc.delete_by_query")).rejects.toMatchObject({ data: { reason: "INVALID_PARAMS" } });
    expect(await index.call("doc.delete_by_query", { query: match("?!"), refresh: true })).toMatchObject({
      deleted: 0,
    });
    expect(await index.found()).toEqual(["a", "b", "c"]);
  });
});
