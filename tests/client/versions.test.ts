import { expect } from "vitest";
import { q } from "../../client/index.js";
import { test } from "./fixtures.js";

const conflict = { reason: "VERSION_CONFLICT" };

test("each conditional write needs the version that was read", async ({ books }) => {
  await books.add({ id: "a", price: 1 }, { ifAbsent: true });
  const { version } = await books.get("a");
  expect(await books.update("a", { price: 2 }, { ifVersion: version })).toMatchObject({ version: 2 });

  await expect(books.add({ id: "a" }, { ifAbsent: true })).rejects.toMatchObject(conflict);
  await expect(books.add({ id: "a" }, { ifVersion: version })).rejects.toMatchObject(conflict);
  await expect(books.update("a", { price: 3 }, { ifVersion: version })).rejects.toMatchObject(conflict);
  await expect(books.delete("a", { ifVersion: version })).rejects.toMatchObject(conflict);

  expect(await books.get("a")).toEqual({ id: "a", version: 2, doc: { id: "a", price: 2 } });
});

test("an id goes beside the document, and an upsert adds one", async ({ client }) => {
  const notes = await client.createIndex("notes");
  await notes.add({ text: "one", n: 1 }, { id: 2n ** 60n });
  await notes.update("two", { text: "two", n: 2 }, { upsert: true });

  expect(await notes.getMany(["two", "none", 2n ** 60n], { fields: ["n"] })).toEqual([
    { id: "two", version: 1, doc: { n: 2 } },
    null,
    { id: "1152921504606846976", version: 1, doc: { n: 1 } },
  ]);
});

test("updateByQuery patches the matches", async ({ books }) => {
  await books.addBatch(
    [
      { id: "a", price: 1 },
      { id: "b", price: 9 },
    ],
    { refresh: true },
  );

  expect(await books.updateByQuery(q.range("price", { gt: 5 }), { lent: true }, { refresh: true })).toMatchObject({
    updated: 1,
  });

  expect((await books.search({ query: q.term("lent", true), version: true })).hits).toMatchObject([
    { id: "b", version: 2 },
  ]);
});

test("a bulk gives a result for each operation, on one index or across several", async ({ client, books }) => {
  const notes = await client.createIndex("notes");
  const own = await books.bulk([
    { op: "add", document: { id: "a", cover: Uint8Array.of(1, 2, 3) } },
    { op: "update", id: "a", patch: { price: 1 }, if_version: 5 },
  ]);
  const across = await client.bulk(
    [
      { op: "update", db: "books", id: "a", patch: { price: 2 } },
      { op: "add", db: "notes", id: "n", document: { text: "one" } },
    ],
    { refresh: true },
  );

  expect(own.results).toMatchObject([{ id: "a", version: 1 }, { error: conflict }]);
  expect(across.results).toEqual([
    { id: "a", version: 2 },
    { id: "n", version: 1 },
  ]);
  expect((await books.get("a")).doc).toEqual({ id: "a", cover: "AQID", price: 2 });
  expect(await notes.count()).toBe(1);
  await expect(books.bulk([{ op: "update", id: "a", patch: { price: Number.NaN } }])).rejects.toMatchObject({
    reason: "INVALID_DOCUMENT",
    path: ["operations", 0, "patch", "price"],
  });
});
