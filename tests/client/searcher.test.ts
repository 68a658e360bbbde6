import { expect } from "vitest";
import { agg, q } from "../../client/index.js";
import { schema, test } from "./fixtures.js";

test("an alias swaps, and several indexes are searched as one", async ({ client, books }) => {
  const older = await client.createIndex("books-old", schema);
  await older.add({ id: "a", price: 1 }, { refresh: true });
  await books.add({ id: "a", price: 2 }, { refresh: true });
  await client.updateAliases([{ add: { alias: "shelf", db: "books-old" } }]);
  await client.updateAliases([
    { remove: { alias: "shelf", db: "books-old" } },
    { add: { alias: "shelf", db: "books" } },
  ]);

  expect(await client.listAliases()).toEqual([{ alias: "shelf", dbs: ["books"] }]);
  expect((await client.index("shelf", schema).get("a")).doc.price).toBe(2);
  const { hits } = await client.indexes("books*", schema).search({ sort: [{ field: "price" }] });
  expect(hits.map(({ db }) => db)).toEqual(["books-old", "books"]);
  expect(await client.indexes(["shelf", "books-old"]).count()).toBe(2);
  expect((await client.indexes("books").search()).hits).toMatchObject([{ db: "books" }]);
});

test("pages yields each hit once, through ties and missing values", async ({ books }) => {
  const prices = [3, 1, null, 1, 1, 2, null];
  await books.addBatch(
    prices.map((price, at) => ({ id: String(at), price })),
    { refresh: true },
  );
  const pages = [];

  for await (const hits of books.pages({ sort: [{ field: "price" }], limit: 2 }))
    pages.push(hits.map(({ id }) => id).join(""));

  expect(pages).toEqual(["13", "45", "02", "6"]);
  await expect(books.pages({ sort: [] }).next()).rejects.toThrow("pages needs a sort");
});

test("a nested query holds within one item, and the nested aggregations count items and documents", async ({
  client,
}) => {
  const shoes = await client.createIndex("shoes", {
    fields: [
      { name: "variants", type: "nested" },
      { name: "variants.colour", type: "str" },
      { name: "variants.size", type: "f64" },
    ],
  });
  const redNine = { colour: "red", size: 9 };
  await shoes.add({
    variants: [
      { colour: "red", size: 8 },
      { colour: "blue", size: 9 },
    ],
  });
  await shoes.add({ variants: [{ colour: "red", size: 7 }, redNine] }, { refresh: true });

  const { hits, aggregations } = await shoes.search({
    query: q.nested("variants", q.and(q.term("variants.colour", "red"), q.term("variants.size", 9)), {
      inner_hits: {},
    }),
    aggs: { all: agg.global({ aggs: { items: agg.nested("variants", { aggs: { shoes: agg.reverseNested() } }) } }) },
  });

  expect(hits.map(({ inner_hits }) => inner_hits?.variants?.hits)).toMatchObject([[{ offset: 1, doc: redNine }]]);
  expect(aggregations.all.items).toEqual({ doc_count: 4, shoes: { doc_count: 2 } });
});

test("the builders of tuples and pipelines give what they say", async ({ books }) => {
  const prices = [1, 2, 12, 25, 26];
  await books.addBatch(
    prices.map((price) => ({ id: String(price), price, tags: [price < 20 ? "low" : "high"] })),
    { refresh: true },
  );

  const { aggregations } = await books.aggregate({
    aggs: {
      pairs: agg.multiTerms(["tags", { field: "serial", missing: 0 }], { size: 1 }),
      page: agg.composite([{ tag: agg.terms("tags") }], { after: { tag: "high" } }),
      tens: agg.histogram("price", {
        interval: 10,
        aggs: {
          sum: agg.sum("price"),
          total: agg.cumulativeSum("sum"),
          each: agg.bucketScript({ sum: "sum", count: "_count" }, "params.sum / params.count"),
          several: agg.bucketSelector({ count: "_count" }, "params.count > 1"),
          best: agg.bucketSort({ sort: [{ sum: "desc" }] }),
        },
      }),
      peak: agg.maxBucket("tens>sum"),
    },
  });

  expect(aggregations).toMatchObject({
    pairs: { buckets: [{ key: ["low", 0], doc_count: 3 }] },
    page: { buckets: [{ key: { tag: "low" }, doc_count: 3 }] },
    tens: {
      buckets: [
        { key: 20, total: { value: 66 }, each: { value: 25.5 } },
        { key: 0, total: { value: 3 }, each: { value: 1.5 } },
      ],
    },
    peak: { value: 51, keys: ["20.0"] },
  });
});
