import { expect, test } from "vitest";
import { createIndex, refusal, useDaemon } from "./engine.js";

const daemon = useDaemon();
const schema = { id_field: "id", dynamic: true, fields: [{ name: "n", type: "i64" }] };
const numbered = (count: number) => Array.from({ length: count }, (_, n) => ({ id: `d${n}`, n }));

test("its pages hold each document once, in the order of writes, whatever is written meanwhile", async () => {
  const documents = numbered(3000);
  const index = await createIndex(daemon(), schema, documents.slice(0, 1700));
  await index.call("doc.add_batch", { documents: documents.slice(1700), refresh: true });
  const query = { type: "range", field: "n", gte: 5 };
  const { pit } = await index.call("pit.open");
  const page = { pit, query, limit: 130, sort: [{ field: "none" }], absent_fields: [{ name: "none", type: "str" }] };
  const hits = [];
  while (hits.length < 2995) {
    const reply = await daemon().call("search.query", { ...page, search_after: hits.at(-1)?.sort });
    expect(reply.total_hits).toBe(2995);
    expect(reply.hits).not.toEqual([]);
    hits.push(...reply.hits);
    await index.call("doc.delete", { id: `d${2999 - hits.length}`, refresh: true });
  }
  expect(hits.map(({ doc }) => doc)).toEqual(documents.slice(5));
  expect(await daemon().call("pit.close", { pit })).toMatchObject({ was_open: true });
  await expect(daemon().call("search.query", { pit })).rejects.toMatchObject(refusal("CURSOR_EXPIRED"));
});

test("an alias's filter binds searches, points in time and deletes by query", async () => {
  const index = await createIndex(daemon(), schema, numbered(10));
  const db = `${index.db}-low`;
  const filter = { type: "range", field: "n", lt: 3 };
  await daemon().call("alias.update", { actions: [{ add: { alias: db, db: index.db, filter } }] });
  const { pit } = await daemon().call("pit.open", { db });
  expect(await daemon().call("search.count", { db })).toEqual({ count: 3 });
  await daemon().call("doc.delete_by_query", { db, query: { type: "all" }, refresh: true });
  expect(await index.matching()).toHaveLength(7);
  expect((await daemon().call("search.query", { pit })).total_hits).toBe(3);
});
