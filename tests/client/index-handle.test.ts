import { expect } from "vitest";
import { agg, isSockdexError, type Query, q } from "../../client/index.js";
import { type schema, test } from "./fixtures.js";

const shelf = [
  { id: "a", title: "Tide tables", price: 10, lent: true, added: new Date("2020-01-15"), place: { lat: 1, lon: 1 } },
  { id: "b", title: "The open sea", price: 20, lent: false, added: new Date("2020-02-15"), tags: ["sea", "maps"] },
  { id: "c", title: "Sea birds", price: 30, lent: false, added: new Date("2020-02-16"), notes: "signed" },
];

test("a document is added, changed, read and deleted", async ({ books }) => {
  await books.add({ id: "a", title: "Tide tables", notes: "signed", price: 1 });
  await books.update("a", { price: null, tags: ["sea"] }, { refresh: true });

  expect(await books.get("a")).toEqual({ id: "a", version: 2, doc: { id: "a", title: "Tide tables", tags: ["sea"] } });
  expect((await books.search({ fields: ["notes"] })).hits[0].doc).toEqual({ notes: "signed" });
  expect(await books.suggest({ field: "title", prefix: "ti" })).toEqual({
    suggestions: [{ text: "tide", doc_count: 1 }],
  });

  await books.delete("a");
  expect(isSockdexError(await books.get("a").catch((error) => error), "DOCUMENT_NOT_FOUND")).toBe(true);
});

test("bigint, Date and bytes reach the index unrounded", async ({ books }) => {
  const serial = 2n ** 64n - 1n;
  const added = "2020-01-02T03:04:05.678Z";
  await books.addBatch([
    { id: "a", serial, price: 2 ** 70, added: new Date(added), cover: Uint8Array.of(1, 2, 3) },
    { id: "b", serial: serial - 1n, cover: Buffer.from("hi") },
  ]);
  await books.commit();

  const { hits, aggregations } = await books.search({
    query: q.and(q.term("serial", serial), q.term("added", new Date(added))),
    aggs: { serials: agg.terms("serial"), dearest: agg.max("price") },
  });

  expect(hits.map(({ doc }) => doc)).toEqual([{ id: "a", serial, price: 2 ** 70, added, cover: "AQID" }]);
  expect(aggregations).toMatchObject({ serials: { buckets: [{ key: serial }] }, dearest: { value: 2 ** 70 } });
  expect((await books.get("b")).doc).toEqual({ id: "b", serial: serial - 1n, cover: "aGk=" });
});

test("a value that JSON would turn into null is refused", async ({ books }) => {
  await expect(books.addBatch([{ id: "a" }, { id: "b", price: Number.NaN }])).rejects.toMatchObject({
    reason: "INVALID_DOCUMENT",
    path: ["documents", 1, "price"],
  });
  await expect(books.deleteByQuery(q.range("added", { lt: new Date("soon") }))).rejects.toMatchObject({
    message: expect.stringContaining("query.lt is an invalid Date"),
  });
});

test("the daemon's error keeps its reason, code and path", async ({ client, books }) => {
  await expect(client.index(books.name).count(q.and(q.term("yaer", 1)))).rejects.toMatchObject({
    name: "SockdexError",
    reason: "INVALID_QUERY",
    code: -32005,
    path: ["query", "must", 0, "field"],
  });
  await expect(client.createIndex("books")).rejects.toMatchObject({ reason: "DATABASE_EXISTS" });
});

test("an error's stack leads to the code that made the call", async ({ books }) => {
  async function lookUpMissingBook() {
    await books.get("none");
  }
  await expect(lookUpMissingBook()).rejects.toHaveProperty("stack", expect.stringContaining("lookUpMissingBook"));
});

test("each query builder finds what it says", async ({ books }) => {
  await books.addAll(shelf, { refresh: true });
  const cases: [Query<typeof schema>, string][] = [
    [q.all(), "abc"],
    [q.match("signed"), "c"],
    [q.match("sea bir", { operator: "and", prefix: true }), "c"],
    [q.match("added", new Date("2020-01-15")), "a"],
    [q.match(["title^2", "notes"], "tide signed"), "ac"],
    [q.terms("price", [10, 30]), "ac"],
    [q.range("added", { gt: new Date("2020-02-15") }), "c"],
    [q.phrase("title", "the sea", { slop: 1 }), "b"],
    [q.fuzzy("title", "tyde"), "a"],
    [q.prefix("title", "op"), "b"],
    [q.wildcard("title", "b?rd*"), "c"],
    [q.regex("tags", "ma.s"), "b"],
    [q.exists("place"), "a"],
    [q.queryString("sea -birds", { fields: ["title"] }), "b"],
    [q.geoDistance("place", { center: { lat: 1, lon: 1.001 }, radius_m: 200 }), "a"],
    [q.geoBox("place", { top_left: { lat: 2, lon: 0 }, bottom_right: { lat: 0, lon: 2 } }), "a"],
    [q.boolean({ filter: [q.term("lent", false)], must_not: [q.term("id", "b")] }), "c"],
    [q.or(q.term("id", "a"), q.term("id", "b")), "ab"],
    [q.not(q.term("id", "a")), "bc"],
    [q.ids(["c", "a", "z"]), "ac"],
    [q.phrase("title", "open s", { prefix: true }), "b"],
    [q.match(["title", "notes"], "sea signed", { operator: "and", mode: "best_fields" }), ""],
    [q.constantScore(q.term("lent", true)), "a"],
    [q.disMax([q.term("id", "a"), q.match("birds")], { tie_breaker: 0.5 }), "ac"],
    [q.functionScore({ functions: [{ field_value_factor: { field: "price" } }], min_score: 15 }), "bc"],
    [
      q.functionScore({
        functions: [{ gauss: { added: { origin: new Date("2020-01-15"), scale: "1d" } } }],
        min_score: 0.5,
      }),
      "a",
    ],
    [q.and(), "abc"],
    [q.or(), ""],
    [q.and(undefined, q.term("id", "a"), false, null, ""), "a"],
    [q.or(false, q.term("id", "a")), "a"],
    [q.not(undefined, q.term("id", "a")), "bc"],
    [q.and(undefined, false), "abc"],
    [q.or(undefined, false), ""],
    [q.not(undefined, false), "abc"],
    [q.boolean({ must: [false], filter: [q.term("id", "b"), undefined] }), "b"],
    [q.disMax([undefined, q.term("id", "c")]), "c"],
  ];
  for (const [query, expected] of cases) {
    const { hits } = await books.search({ query, sort: [{ field: "id" }] });
    expect.soft(hits.map(({ id }) => id).join(""), JSON.stringify(query)).toBe(expected);
  }
});

test("a string is searched as in a search box", async ({ books }) => {
  await books.addAll(shelf, { refresh: true });

  expect((await books.search("brids", { timeout: 60_000 })).hits).toMatchObject([{ id: "c" }]);
  await expect(books.search("sea", { limit: 1 })).rejects.toThrow("limit belongs in a request");
});

test("scan yields one fixed view across its pages", async ({ books }) => {
  await books.addAll(shelf, { refresh: true });
  const seen = [];

  for await (const { doc } of books.scan({ query: q.term("lent", false), fields: ["price"], pageSize: 1 })) {
    seen.push(doc);
    await books.deleteByQuery(q.all(), { refresh: true });
  }

  expect(seen).toHaveLength(2);
  expect(seen).toEqual(expect.arrayContaining([{ price: 20 }, { price: 30 }]));
});
