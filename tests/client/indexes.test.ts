import { expect, onTestFinished } from "vitest";
import { connect, q } from "../../client/index.js";
import { FieldType } from "../../schemas/fields.js";
import { schema, test } from "./fixtures.js";

const title = { name: "title", type: "text" } as const;
const year = { name: "year", type: "u64" } as const;

const namesIn = async (daemon, db: string) => (await daemon.call("schema.get", { db })).fields.map(({ name }) => name);

test("ensureIndex creates, then adds fields and their analyzers, and still takes the older schema", async ({
  client,
  daemon,
}) => {
  await (await client.ensureIndex("books", { fields: [title] })).add({ title: "Tides" });
  const code = { name: "code", type: "text", tokenizer: "whole", array: true } as const;

  const books = await client.ensureIndex("books", {
    fields: [code, title],
    analyzers: { whole: { tokenizer: "keyword" } },
  });
  await books.add({ code: ["A 1"] }, { refresh: true });
  await client.ensureIndex("books", { fields: [title] });

  expect(await namesIn(daemon, "books")).toEqual(["title", "code"]);
  expect([await books.count(), await books.count(q.term("code", "A 1"))]).toEqual([2, 1]);
});

test("ensureIndex takes every schema that made the index, whatever the daemon filled in", async ({ client }) => {
  const variants = [
    {},
    { fast: true, indexed: false },
    { fast: false, stored: false },
    { tokenizer: "default", meta: undefined },
  ];
  const fields = FieldType.options.flatMap((type) =>
    variants.map((options, at) => ({ name: `${type}${at}`, type, ...options, ...(type === "vector" && { dim: 2 }) })),
  );
  const whole = {
    id_field: "id",
    dynamic: true,
    synonyms: [["sea", "ocean"]],
    analyzers: { own: { tokenizer: "standard", filter: ["lowercase", { type: "length", min: 2 }] } },
    meta: { owner: { team: 2n ** 60n } },
    fields: [...fields, { name: "text0.raw", type: "str", source: "text0", tokenizer: "raw" }],
  };
  const index = await client.ensureIndex("all", whole);
  await index.add({ id: "a", detected: 1 });
  const before = await client.call("schema.get", { db: "all" });

  await client.ensureIndex("all", whole);
  await client.ensureIndex("all", before);
  const hnsw = { ...fields.find(({ name }) => name === "vector0"), index_type: "hnsw" };
  await client.ensureIndex("all", {
    id_field: "id",
    fields: [{ name: "id", type: "str" }, { name: "detected", type: "f64" }, hnsw],
  });

  expect(await client.call("schema.get", { db: "all" })).toEqual(before);
});

test("ensureIndex lists every difference, and changes nothing", async ({ client, daemon }) => {
  await client.createIndex("books", {
    id_field: "title",
    analyzers: { own: { tokenizer: "keyword" } },
    fields: [title, year, { name: "author.name", type: "str" }, { name: "tag", type: "str", ignore_above: 9 }],
  });
  const before = await daemon.call("schema.get", { db: "books" });

  const error = await client
    .ensureIndex("books", {
      dynamic: "strict",
      analyzers: { own: { tokenizer: "letter" } },
      fields: [
        { name: "new", type: "bool" },
        { ...title, tokenizer: "en_stem", fast: true },
        { name: "year", type: "text" },
        { name: "author", type: "str" },
        { name: "tag", type: "str" },
      ],
    })
    .catch((refusal) => refusal);

  expect(error.reason).toBe("INVALID_SCHEMA");
  expect(error.message.split("\n").slice(1, -1)).toEqual([
    '- id_field is "title" in the index, and not set in the schema.',
    '- Field "title": fast is false in the index, and true in the schema.',
    '- Field "title": tokenizer is "default" in the index, and "en_stem" in the schema.',
    '- Field "year": type is "u64" in the index, and "text" in the schema.',
    `- Field "author" clashes with the index's field "author.name".`,
    '- Field "tag": ignore_above is 9 in the index, and not set in the schema.',
    '- Analyzer "own" is {"tokenizer":"keyword"} in the index, and {"tokenizer":"letter"} in the schema.',
    '- dynamic is false in the index, and "strict" in the schema.',
  ]);
  expect(await daemon.call("schema.get", { db: "books" })).toEqual(before);
});

test("ensureIndex refuses a faulty schema for an index that exists, and follows an alias", async ({
  client,
  daemon,
}) => {
  await client.createIndex("books-1", { fields: [title] });
  await client.updateAliases([{ add: { alias: "books", db: "books-1" } }]);

  await expect(client.ensureIndex("books", { fields: [{ ...title, fats: true }] })).rejects.toMatchObject({
    reason: "INVALID_SCHEMA",
    path: ["schema", "fields", 0, "fats"],
  });
  await client.ensureIndex("books", { fields: [title, year] });

  expect(await namesIn(daemon, "books-1")).toEqual(["title", "year"]);
});

test("programs may ensure one index at once, and of two that disagree, one is told", async ({ daemon }) => {
  const clients = await Promise.all(Array.from({ length: 6 }, () => connect({ socket: daemon.socket })));
  onTestFinished(() => Promise.all(clients.map((client) => client.close())));
  const ensureAll = (fieldsOf) =>
    Promise.allSettled(clients.map((client, at) => client.ensureIndex("books", { fields: fieldsOf(at) })));
  const refusals = (results) => results.flatMap(({ reason }) => reason?.message ?? []);

  expect(refusals(await ensureAll(() => [title]))).toEqual([]);
  expect(refusals(await ensureAll((at) => [title, year, { name: `own${at % 3}`, type: "str" }]))).toEqual([]);
  expect((await namesIn(daemon, "books")).sort()).toEqual(["own0", "own1", "own2", "title", "year"]);

  const disagreeing = await ensureAll((at) => [{ name: "price", type: at % 2 ? "f64" : "str" }]);
  expect(refusals(disagreeing)).toEqual(Array(3).fill(expect.stringContaining('Field "price": type is')));
});

test("ifNotExists accepts an index with another schema, and leaves it alone", async ({ client, daemon }) => {
  await client.createIndex("books", { fields: [title] });
  await client.createIndex("books", { fields: [year] }, { ifNotExists: true });

  expect(await namesIn(daemon, "books")).toEqual(["title"]);
});

test("indexes are listed and deleted", async ({ client, books }) => {
  await books.add({ id: "a" }, { refresh: true });
  await client.createIndex("atlases", schema);
  await client.updateAliases([{ add: { alias: "library", db: "books" } }]);
  expect(await client.listIndexes()).toMatchObject([{ name: "atlases" }, { name: "books", doc_count: 1 }]);

  await client.deleteIndex("atlases");
  await client.deleteIndex("atlases", { ifExists: true });

  await expect(client.deleteIndex("atlases")).rejects.toMatchObject({ reason: "DATABASE_NOT_FOUND" });
  await expect(client.deleteIndex("library", { ifExists: true })).rejects.toThrow("is an alias");
  expect(await client.listIndexes()).toMatchObject([{ name: "books" }]);
});
