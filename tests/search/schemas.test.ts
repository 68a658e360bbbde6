import { describe, expect, test } from "vitest";
import { createIndex, daemon, expectRefusal, type Index, indexOf, shareDaemon } from "./support.js";

shareDaemon();

const match = (field: string, value: unknown) => ({ type: "match", field, value });

async function typesOf(index: Index) {
  const { fields } = await index.call("schema.get");
  return Object.fromEntries(fields.map(({ name, type }) => [name, type]));
}

test("schema.get fills in the defaults", async () => {
  const fields = [
    { name: "body", type: "text" },
    { name: "n", type: "u64" },
    { name: "meta", type: "json", fast: false },
    { name: "at", type: "geo", fast: false },
  ] as const;
  const usual = { stored: true, indexed: true, fast: true };
  expect(await (await createIndex({ fields: [...fields] })).call("schema.get")).toEqual({
    fields: [
      { ...fields[0], ...usual, fast: false, tokenizer: "default" },
      ...fields.slice(1).map((field) => ({ ...field, ...usual })),
    ],
    dynamic: false,
    synonyms: [],
  });
  expect(await (await createIndex()).call("schema.get")).toEqual({ fields: [], dynamic: true, synonyms: [] });
});

describe("a field outside the schema", () => {
  const create = (dynamic?: boolean | "strict") =>
    createIndex({
      id_field: "id",
      fields: [
        { name: "id", type: "str" },
        { name: "title", type: "text" },
      ],
      dynamic,
    });
  const document = { id: "a", titel: "Tides" };

  test("joins it under dynamic: true", async () => {
    const index = await create(true);
    await index.add(document);
    expect(await index.found(match("titel", "tides"))).toEqual(["a"]);
  });

  test("is kept but not searchable by default", async () => {
    const index = await create();
    await index.add(document);
    expect(await index.call("doc.get", { id: "a" })).toEqual({ id: "a", version: 1, doc: document });
    expect(await index.found({ type: "match", value: "tides" })).toEqual([]);
    await expectRefusal(index.found(match("titel", "tides")), "INVALID_QUERY", ["query", "field"], '"titel"');
  });

  test("refuses the document under strict", async () => {
    const index = await create("strict");
    await expectRefusal(index.add(document), "INVALID_DOCUMENT", ["documents", 0, "titel"], '"titel"', '"title"');
  });
});

describe("detection", () => {
  test("gives each kind of value its type", async () => {
    const index = await createIndex({ id_field: "id" });
    await index.add({
      ...{
        id: 7,
        on: true,
        n: 10,
        low: -1n - 2n ** 53n,
        high: 2n ** 63n,
        at: "2024-01-31T09:30:00Z",
        day: "2024-01-31",
      },
      ...{ digits: "12", author: { name: "Ann", born: { year: 1950 } }, tags: [null, "a"], nothing: null, none: [] },
    });
    expect(await typesOf(index)).toEqual({
      ...{ id: "str", on: "bool", n: "f64", low: "i64", high: "u64", at: "date", day: "text", digits: "text" },
      ...{ "author.name": "text", "author.born.year": "f64", tags: "text" },
    });
    expect((await index.aggregate({ terms: { field: "author.name" } })).buckets).toEqual([
      { key: "Ann", doc_count: 1 },
    ]);
  });

  test("takes 10 and then 10.5", async () => {
    const index = await createIndex();
    await index.add({ n: 10 });
    await index.add({ n: 10.5 });
    expect(await index.aggregate({ sum: { field: "n" } })).toEqual({ value: 20.5 });
  });

  test.each([
    ["f64", 1, "many"],
    ["f64", 1, 2n ** 53n + 1n],
    ["i64", 2n ** 53n + 1n, 0.5],
    ["bool", true, "yes"],
    ["date", "2024-01-31T09:30:00Z", "soon"],
    ["text", "words", { a: 1 }],
    ["object", { a: 1 }, "words"],
  ])("refuses a later value that does not fit a detected %s", async (type, first, later) => {
    const index = await createIndex();
    await index.add({ v: first });
    await expectRefusal(index.add({ v: later }), "INVALID_DOCUMENT", ["documents", 0, "v"], '"v"', type, "db.reindex");
  });

  test("learns nothing from a refused batch or a skipped document", async () => {
    const index = await createIndex();
    const documents = [{ n: 1 }, { extra: "x", n: "many" }];
    await expectRefusal(index.add(...documents), "INVALID_DOCUMENT", ["documents", 1, "n"]);
    expect(await typesOf(index)).toEqual({});
    await index.call("doc.add_batch", { documents, on_error: "skip" });
    expect(await typesOf(index)).toEqual({ n: "f64" });
  });

  test("gives one type to a field that several calls bring at once", async () => {
    const index = await createIndex();
    await Promise.all(
      Array.from({ length: 20 }, (_, n) => index.call("doc.add", { document: { shared: n, [`own${n}`]: n } })),
    );
    await index.call("index.commit");
    expect(Object.keys(await typesOf(index))).toHaveLength(21);
    expect(await index.aggregate({ sum: { field: "shared" } })).toEqual({ value: 190 });
    expect(await index.aggregate({ sum: { field: "own19" } })).toEqual({ value: 19 });
  });

  test.each(["__proto__", "constructor", "-dash", "two words", "a:b", "naïve", "x^2"])(
    "takes %s as a field's name",
    async (field) => {
      const index = await createIndex({ id_field: "id" });
      await index.add(
        Object.fromEntries([
          ["id", "a"],
          [field, "Tide"],
        ]),
      );
      expect(await index.found(match(field, "tide"))).toEqual(["a"]);
      expect((await index.aggregate({ terms: { field } })).buckets).toEqual([{ key: "Tide", doc_count: 1 }]);
      expect(Object.entries((await index.call("search.query", { fields: [field] })).hits[0].doc)).toEqual([
        [field, "Tide"],
      ]);
    },
  );
});

describe("a field added to a full index", () => {
  const added = [
    { name: "note", type: "text", fast: true },
    { name: "n", type: "f64" },
  ] as const;
  const older = [{ id: "old1" }, { id: "old2" }];
  const newer = [
    { id: "long", note: "the tide came in over the flats", n: -1.5 },
    { id: "short", note: "low tide", n: 4 },
  ];

  async function behaviourOf(index: Index) {
    return {
      hits: (await index.call("search.query", { query: match("note", "tide") })).hits,
      byNumber: await index.ranked(undefined, { sort: [{ field: "n", order: "desc" }] }),
      byText: await index.ranked(undefined, { sort: [{ field: "note" }] }),
      stats: await index.aggregate({ stats: { field: "n", missing: -0.5 } }),
      facet: await index.aggregate({ terms: { field: "note" } }),
    };
  }

  test.each(["schema.update", "detection"])(
    "by %s is like one declared at the start, after a merge and a restart too",
    async (road) => {
      const declared = await createIndex({ id_field: "id", fields: [{ name: "id", type: "str" }, ...added] });
      await declared.add(...older, ...newer);
      const expected = await behaviourOf(declared);
      expect(expected.hits.map(({ id }) => id)).toEqual(["short", "long"]);
      expect(expected.byNumber).toEqual(["short", "long", "old1", "old2"]);

      const index = await createIndex({ id_field: "id", dynamic: road === "detection" });
      for (const document of older) await index.add(document);
      if (road === "schema.update") await index.call("schema.update", { add_fields: added });
      await index.add(...newer);
      expect(await behaviourOf(index)).toEqual(expected);
      await daemon.restart();
      expect(await behaviourOf(index)).toEqual(expected);
      await index.finish("index.optimize");
      expect((await index.call("db.info")).segment_count).toBe(1);
      expect(await behaviourOf(index)).toEqual(expected);
      await daemon.kill();
      await daemon.restart();
      expect(await behaviourOf(index)).toEqual(expected);
    },
  );

  test("can be searched, sorted and aggregated before any document has it", async () => {
    const index = await indexOf({}, { a: {} });
    await index.call("schema.update", { add_fields: added });
    expect(await behaviourOf(index)).toMatchObject({
      hits: [],
      byNumber: ["a"],
      stats: { count: 1, sum: -0.5 },
      facet: { buckets: [] },
    });
  });

  test("finds the values that older documents held after db.reindex", async () => {
    const index = await indexOf({}, { old: { note: "neap tide" } });
    await index.call("schema.update", { add_fields: added });
    await index.add({ id: "new", note: "spring tide" });
    expect(await index.found(match("note", "tide"))).toEqual(["new"]);
    await index.finish("db.reindex");
    expect(await index.found(match("note", "tide"))).toEqual(["new", "old"]);
  });

  test("may not change a field, and a refused update adds nothing", async () => {
    const index = await indexOf({ n: "u64" });
    await expectRefusal(
      index.call("schema.update", { add_fields: added }),
      "INVALID_SCHEMA",
      ["add_fields", 1, "name"],
      '"n"',
      "db.reindex",
    );
    expect(await typesOf(index)).toEqual({ id: "str", n: "u64" });
  });
});

const field = (options: object) => ({ fields: [{ name: "a", type: "text", ...options }] });

test.each([
  [field({ type: "txet" }), ["fields", 0, "type"], '"text"'],
  [field({ tokenizer: "english" }), ["fields", 0, "tokenizer"], "english"],
  [field({ type: "u64", tokenizer: "en_stem" }), ["fields", 0, "tokenizer"], "tokenizer"],
  [field({ indexd: true }), ["fields", 0, "indexd"], '"indexed"'],
  [field({ name: "" }), ["fields", 0, "name"], "name"],
  [field({ name: "_score" }), ["fields", 0, "name"], "_score"],
  [
    {
      fields: [
        { name: "a", type: "str" },
        { name: "a", type: "u64" },
      ],
    },
    ["fields", 1, "name"],
    '"a"',
  ],
  [
    {
      fields: [
        { name: "a", type: "str" },
        { name: "a.b", type: "u64" },
      ],
    },
    ["fields", 1, "name"],
    '"a.b"',
  ],
  [{ ...field({ name: "isbn" }), id_field: "isbm" }, ["id_field"], '"isbn"'],
  [{ ...field({ type: "geo" }), id_field: "a" }, ["id_field"], "geo"],
  [{ dynamic: "yes" }, ["dynamic"], "strict"],
  [{ synonyms: [["alone"]] }, ["synonyms", 0], "synonyms"],
])("the schema %j is refused", async (schema, path, word) => {
  await expectRefusal(
    daemon.call("db.create", { name: "refused", schema }),
    "INVALID_SCHEMA",
    ["schema", ...path],
    word,
  );
});
