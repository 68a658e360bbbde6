import { expect, onTestFinished, test } from "vitest";
import { connectCaller } from "../support/caller.js";
import { startDaemon } from "../support/daemon.js";
import { meaningOf, startService } from "./service.js";
import { createSpace, idsOf, openSpace, refusal } from "./space.js";

const embed = { embedder: "toy", from: ["title", "body"] };
const NOTES = [
  { id: "a", title: "The sea", body: "A rough sea." },
  { id: "b", title: "Baking bread" },
  { id: "c", body: "Counting stars" },
];

async function setUp(documents = NOTES) {
  const service = await startService();
  const configFor = (model, more = {}) => ({
    embedders: { toy: { type: "http", url: `${service.url}/embed`, model, retries: 0, ...more } },
  });
  const daemon = await startDaemon({ config: configFor("one") });
  onTestFinished(daemon.stop);
  const space = await createSpace(daemon, { dim: 4, embed }, documents);
  return {
    service,
    daemon,
    space,
    useModel: (model, more) => daemon.restart({ config: configFor(model, more) }),
    /** The texts that were embedded since it was last asked. */
    embedded: () => service.requests.splice(0).flatMap(({ body }) => body.texts),
    nearest: async (text, among = space) => (await among.search({ text, k: 1 })).hits[0]?.id,
    async vectors(field = "v") {
      const { docs } = await space.call("doc.scan", { fields: ["*"] });
      return Object.fromEntries(docs.map(({ id, doc }) => [id, doc[field]]));
    },
    /** Holds up the service's next answer. */
    stall() {
      const stalled = {};
      const released = new Promise((resolve) => Object.assign(stalled, { release: resolve }));
      stalled.reached = new Promise((resolve) =>
        service.script.push(() => Promise.resolve(resolve()).then(() => released)),
      );
      return stalled;
    },
  };
}

test("a document's text is embedded, unless it has none or brings a vector", async () => {
  const { space, embedded, nearest, vectors } = await setUp([
    ...NOTES,
    { id: "d", title: " " },
    { id: "e", title: "sea", v: [0, 0, 0, 1] },
  ]);

  expect(embedded()).toEqual(["The sea\nA rough sea.", "Baking bread", "Counting stars"]);
  expect(await vectors()).toEqual({ a: [2, 0, 0, 0.25], b: [0, 1, 0, 0.25], c: [0, 0, 1, 0.25], e: [0, 0, 0, 1] });
  expect(await nearest("the stars")).toBe("c");
  expect(await nearest(" ")).toBeUndefined();
  expect((await space.call("doc.get", { id: "a" })).doc).toEqual(NOTES[0]);
  expect((await space.call("schema.get")).fields.at(-1).embed).toEqual({ ...embed, model: "one" });
});

test("a bulk and an update by query embed the texts that they change, and no refused one", async () => {
  const { space, embedded, vectors } = await setUp();
  embedded();

  const operations = [
    { op: "add", document: { id: "d", title: "stars" } },
    { op: "add", document: { title: "no id" } },
    { op: "update", id: "a", patch: { title: "bread", v: "no vector" } },
    { op: "update", id: "e", patch: { title: "sea" }, upsert: true },
    { op: "delete", id: "c" },
  ];
  const { results } = await space.call("doc.bulk", { operations });
  await space.call("doc.update_by_query", {
    query: { type: "ids", values: ["b"] },
    patch: { body: "sea" },
    refresh: true,
  });

  expect(results.map(({ id, error }) => id ?? error.reason)).toEqual([
    "d",
    "INVALID_DOCUMENT",
    "INVALID_DOCUMENT",
    "e",
    "c",
  ]);
  expect(embedded()).toEqual(["stars", "sea", "Baking bread\nsea"]);
  const expected = { a: meaningOf("sea sea"), b: meaningOf("bread sea"), d: meaningOf("stars"), e: meaningOf("sea") };
  expect(await vectors()).toEqual(expected);
});

test("an update embeds again only when the text changes", async () => {
  const { space, embedded, vectors } = await setUp();
  embedded();

  for (const [patch, texts, vector] of [
    [{ n: 1, title: "Baking bread" }, [], meaningOf("bread")],
    [{ body: "at sea" }, ["Baking bread\nat sea"], meaningOf("bread sea")],
    [{ body: "stars", v: [1, 2, 3, 4] }, [], [1, 2, 3, 4]],
    [{ v: null }, ["Baking bread\nstars"], meaningOf("bread stars")],
    [{ title: null, body: null }, [], undefined],
  ]) {
    await space.call("doc.update", { id: "b", patch, refresh: true });
    expect([embedded(), (await vectors()).b]).toEqual([texts, vector]);
  }
  expect(await space.near([0, 1, 0, 0])).toEqual(["a", "c"]);
});

test("a failing embedder writes nothing, and a bad document never reaches it", async () => {
  const { service, space, embedded, vectors } = await setUp();
  const before = await vectors();
  const documents = [
    { id: "own", v: [1, 1, 1, 1] },
    { id: "a", title: "bread" },
  ];

  for (const [answer, words] of [
    [{ status: 500, body: "broken" }, /HTTP 500/],
    [{ body: { embeddings: [[1, 2]] } }, /4 numbers, but got 2/],
    [{ body: { embeddings: [[0, 0, 0, 0]] } }, /zero vector/],
  ]) {
    service.script.push(...Array(3).fill(() => answer));
    const failure = refusal("EMBEDDER_FAILED", words);
    await expect(space.call("doc.add_batch", { documents, on_error: "skip" })).rejects.toMatchObject(failure);
    await expect(space.call("doc.update", { id: "a", patch: { title: "bread" } })).rejects.toMatchObject(failure);
    await expect(space.search({ text: "bread" })).rejects.toMatchObject(failure);
  }
  await space.call("index.commit");
  expect(await vectors()).toEqual(before);

  embedded();
  const mixed = [{ id: "bad", n: "many", title: "sea" }, 7, { id: "good", title: "stars" }];
  await expect(space.add(mixed)).rejects.toMatchObject(refusal("INVALID_DOCUMENT", /"many"/));
  expect(await space.call("doc.add_batch", { documents: mixed, on_error: "skip" })).toMatchObject({ count: 1 });
  expect(embedded()).toEqual(["stars"]);
});

test("a slow embedder keeps the order of writes, and holds up no search", async () => {
  const { daemon, space, stall, vectors } = await setUp();
  const stalled = stall();
  const writes = [
    space.call("doc.add", { document: { id: "x", title: "sea" } }),
    space.call("doc.add", { document: { id: "y", title: "sea" } }),
    space.call("doc.add", { document: { id: "x", v: [4, 3, 2, 1] } }),
    space.call("doc.delete", { id: "y", refresh: true }),
  ];
  await stalled.reached;

  const other = openSpace(await connectCaller(daemon.socket), "space");
  expect(idsOf((await other.search({ text: "sea", k: 1 })).hits)).toEqual(["a"]);
  stalled.release();

  const opstamps = (await Promise.all(writes)).map(({ opstamp }) => opstamp);
  expect(opstamps).toEqual(opstamps.toSorted((a, b) => a - b));
  expect(await vectors()).toEqual({
    a: expect.anything(),
    b: expect.anything(),
    c: expect.anything(),
    x: [4, 3, 2, 1],
  });
});

test("a write that is being embedded holds up no other connection's, nor the embedding of its own next", async () => {
  const { daemon, space, stall, vectors } = await setUp();
  const other = openSpace(await connectCaller(daemon.socket), "space");

  for (const [method, params] of [
    ["doc.add", { document: { id: "x", title: "sea" } }],
    ["doc.add_batch", { documents: [{ id: "x", title: "sea" }] }],
    ["doc.update", { id: "x", patch: { title: "sea sea" } }],
    ["doc.bulk", { operations: [{ op: "add", document: { id: "x", title: "sea" } }] }],
    ["doc.bulk", { operations: [{ op: "update", id: "x", patch: { title: "stars" } }] }],
  ]) {
    const first = stall();
    const slow = space.call(method, params);
    await first.reached;
    const second = stall();
    const next = space.call("doc.add", { document: { id: "y", title: "bread" } });
    await second.reached;
    second.release();

    const { opstamp } = await other.call("doc.add", { document: { id: "y", title: "stars" } });
    await other.call("doc.delete", { id: "a" });
    first.release();
    await slow;
    expect((await next).opstamp).toBeGreaterThan(opstamp);
  }
  await space.call("index.commit");
  expect(await vectors()).toMatchObject({ x: meaningOf("stars"), y: meaningOf("bread") });
});

test("an update whose document changed while it was embedded gets the vector of what is written", async () => {
  const { daemon, space, stall, vectors } = await setUp();
  const other = openSpace(await connectCaller(daemon.socket), "space");
  const stalled = stall();
  const slow = space.call("doc.update", { id: "b", patch: { title: "sea" }, refresh: true });
  await stalled.reached;
  await other.call("doc.update", { id: "b", patch: { body: "stars" } });
  stalled.release();
  await slow;

  expect((await vectors()).b).toEqual(meaningOf("sea stars"));
});

test("prefixes go before queries and documents, and are recorded like the model", async () => {
  const { daemon, space, useModel, embedded, nearest } = await setUp([NOTES[1]]);
  const prefixes = { query_prefix: "query: ", document_prefix: "passage: " };
  await useModel("one", prefixes);
  embedded();

  const mismatch = refusal("EMBEDDER_FAILED", /document_prefix "passage: ", but field "v" was made with ""/);
  await expect(space.add([{ id: "x", title: "sea" }])).rejects.toMatchObject(mismatch);
  await expect(nearest("sea")).rejects.toMatchObject(mismatch);

  await space.finish("db.reindex", { schema: await space.call("schema.get") });
  await nearest("sea");
  for (const as of ["query", "document", undefined])
    await daemon.call("embed.text", { embedder: "toy", texts: ["a"], as });
  expect(embedded()).toEqual(["passage: Baking bread", "query: sea", "query: a", "passage: a", "a"]);
  const schema = await space.call("schema.get");
  expect(schema.fields.at(-1).embed).toEqual({ ...embed, model: "one", ...prefixes });

  await useModel("one", { ...prefixes, query_prefix: "find: " });
  await expect(nearest("sea")).rejects.toMatchObject(refusal("EMBEDDER_FAILED", /query_prefix "find: "/));
  schema.fields.at(-1).embed = embed;
  await space.finish("db.reindex", { schema });
  await nearest("sea");
  expect(embedded()).toEqual(["find: sea"]);
});

test("a silent embedder holds up neither a timeout, a cancelled task nor the daemon's stop", async () => {
  const { daemon, space, stall } = await setUp();
  stall();
  await expect(space.search({ text: "sea" }, { timeout_ms: 300 })).rejects.toMatchObject({
    data: { reason: "TIMEOUT" },
  });

  const schema = await space.call("schema.get");
  schema.fields.at(-1).embed.from = ["title"];
  const reindexing = stall();
  const task = await space.call("db.reindex", { schema });
  await reindexing.reached;
  expect(await daemon.call("task.cancel", task)).toMatchObject({ status: "cancelled" });

  const writing = stall();
  const write = space.call("doc.add", { document: { id: "x", title: "sea" } }).catch((error) => error);
  await writing.reached;
  expect(await daemon.terminate()).toBe(0);
  expect(await write).toMatchObject(refusal("EMBEDDER_FAILED", /stopping/));
});

test("a crash, a restore and a reindex keep the vectors, and call no embedder", async () => {
  const { daemon, space, embedded } = await setUp([]);
  await space.call("doc.add_batch", { documents: NOTES });
  embedded();

  await daemon.kill();
  await daemon.restart();
  await space.finish("snapshot.create", { name: "copy" });
  await daemon.call("task.wait", await daemon.call("snapshot.restore", { name: "copy", as: "restored" }));
  await space.finish("db.reindex");

  for (const each of [space, openSpace(daemon, "restored")])
    expect(await each.near([0, 2, 1, 0])).toEqual(["b", "c", "a"]);
  expect(embedded()).toEqual([]);
});

test("an index refuses another model, until a reindex embeds everything with it", async () => {
  const { space, useModel, embedded, nearest } = await setUp();
  const schema = await space.call("schema.get");
  await useModel("two");
  embedded();

  const mismatch = refusal("EMBEDDER_FAILED", /model "two", but field "v" was made with "one"/);
  await expect(space.add([{ id: "x", title: "sea" }])).rejects.toMatchObject(mismatch);
  await expect(nearest("sea")).rejects.toMatchObject(mismatch);
  await expect(space.call("db.reindex", { schema })).rejects.toMatchObject(
    refusal("INVALID_SCHEMA", /"two", not "one"/),
  );
  expect(await space.near(meaningOf("sea"), { k: 1 })).toEqual(["a"]);

  schema.fields.at(-1).embed = embed;
  await space.finish("db.reindex", { schema });
  expect(embedded()).toHaveLength(3);
  expect(await nearest("bread")).toBe("b");
});

test("a field added later is filled for new documents at once, and for old ones by a reindex", async () => {
  const { space, embedded, vectors } = await setUp();
  const field = { name: "more.w", type: "vector", dim: 4, embed: { embedder: "toy", from: ["title"] } };
  const found = () => space.near([3, 2, 1, 0], { field: "more.w" });
  const schema = await space.call("schema.update", { add_fields: [field] });
  await space.add([{ id: "d", title: "stars", more: { kept: 1 } }]);
  expect(await found()).toEqual(["d"]);
  expect((await vectors("more")).d).toEqual({ kept: 1, w: meaningOf("stars") });

  embedded();
  await space.finish("db.reindex", { schema: { ...schema, fields: schema.fields.filter(({ name }) => name !== "v") } });

  expect(embedded()).toEqual(["The sea", "Baking bread"]);
  expect(await found()).toEqual(["a", "b", "d"]);
  expect(await vectors()).toEqual({});
});

test("a schema names a known embedder, and fields that hold text", async () => {
  const { daemon } = await setUp([]);
  for (const [change, words, path] of [
    [{ embedder: "toi" }, /Did you mean "toy"/, ["embedder"]],
    [{ model: "two" }, /"one", not "two"/, ["model"]],
    [{ from: ["title", "bdy"] }, /Did you mean "body"/, ["from", 1]],
    [{ from: ["v"] }, /has no text/, ["from", 0]],
  ]) {
    await expect(createSpace(daemon, { embed: { ...embed, ...change } }, [], "other")).rejects.toMatchObject({
      message: expect.stringMatching(words),
      data: { reason: "INVALID_SCHEMA", path: ["schema", "fields", 4, "embed", ...path] },
    });
  }
});
