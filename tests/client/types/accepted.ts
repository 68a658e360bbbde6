import { Readable } from "node:stream";
import type { Aggregation, Index, NewDocument, Params, Query, StoredDocument } from "sockdex/client";
import { agg, isSockdexError, q } from "sockdex/client";
import { expectTypeOf } from "vitest";
import { books, client, notes, type schema } from "./books.js";

// Calls
expectTypeOf((await client.call("server.ping")).status).toEqualTypeOf<"ok">();
expectTypeOf((await client.call("search.count", { db: "books" }, { timeout: 5 })).count).toEqualTypeOf<number>();
await client.call("db.info").catch((error: unknown) => isSockdexError(error, "NO_DAEMON") && error.path);

// Documents
await books.add({ isbn: "1", title: "Tides", year: 2n ** 60n, added: new Date(), tags: ["sea"], price: null });
await books.add({ isbn: "2", title: "Atlas", author: { name: "A" }, look: new Float32Array(3), cover: Buffer.of(1) });
await books.update("1", { price: null, author: { born: 1950 } });
await books.addAll(Readable.from([]), { onProgress: ({ count }) => count.toFixed() });
await notes.addAll(new Set([{ body: "one" }]));
expectTypeOf<NewDocument<typeof schema>["isbn"]>().toEqualTypeOf<string>();

const { doc } = await books.get(1);
expectTypeOf(doc).toEqualTypeOf<StoredDocument<typeof schema>>();
expectTypeOf(doc.title).toEqualTypeOf<string>();
expectTypeOf(doc.tags).toEqualTypeOf<string[] | null | undefined>();
expectTypeOf(doc.year).toEqualTypeOf<number | bigint | null | undefined>();
expectTypeOf(doc.added).toEqualTypeOf<string | null | undefined>();
expectTypeOf(doc.author?.name).toEqualTypeOf<string | null | undefined>();
await books.add(doc);

// Queries
const reused: Query<typeof schema> = { type: "range", field: "added", gte: new Date(), lt: "2030-01-01" };
await books.count(q.and(reused, q.or(q.term("lent", true), q.terms("year", [1, 2n])), q.not(q.exists("place"))));
await books.count(q.boolean({ must: [q.match(["title^3", "body"], "sea")], filter: [q.range("price", { lt: 9 })] }));
await books.count(q.and(...["a", "b"].map((tag) => q.term("tags", tag))));
await books.count(q.and({ type: "term", field: "meta.colour.name", value: 1 }, q.match("sea", { prefix: true })));
await books.count(q.geoDistance("place", { center: { lat: 1, lon: 2 }, radius_m: 3 }));
await books.count(q.or(q.queryString("a OR b"), q.queryString("a", { fields: ["title"] }), q.fuzzy("title", "tyde")));
await books.search({ sort: [{ field: "city" }, { field: "_score" }, { field: "place", from: { lat: 0, lon: 0 } }] });
await books.search({ knn: { field: "look", vector: new Float32Array(3), filter: q.term("lent", false) } });
await books.search({ query: q.match("sea"), knn: { field: "meaning", text: "the sea", k: 5 } });

// Hits
const plain = await books.search();
expectTypeOf(plain.total_hits).toEqualTypeOf<number>();
expectTypeOf(plain.hits[0].doc).toEqualTypeOf<typeof doc>();
expectTypeOf((await books.search({ track_total_hits: false })).total_hits).toEqualTypeOf<null>();

const [picked] = (await books.search({ fields: ["title", "body"], highlight: { fields: ["body"] } })).hits;
expectTypeOf(picked.doc).toEqualTypeOf<{ title: string; body?: string | null }>();
expectTypeOf(picked.highlight).toEqualTypeOf<{ body?: string[] } | undefined>();
for await (const whole of books.scan({ fields: ["*"] })) {
  expectTypeOf(whole.doc.look).toEqualTypeOf<number[] | null | undefined>();
}

// Aggregations
const { aggregations } = await books.search({
  aggs: {
    cities: { terms: { field: "city", size: 3 }, aggs: { prices: { stats: { field: "price" } } } },
    years: agg.terms("year", {
      order: { _count: "asc" },
      aggs: { months: agg.dateHistogram("added", { calendar_interval: "month", aggs: { top: agg.max("price") } }) },
    }),
    spread: agg.extendedStats("price", { sigma: 3 }),
    bands: agg.range("price", { ranges: [{ to: 5 }], keyed: true }),
    recent: agg.dateRange("added", { ranges: [{ from: new Date() }] }),
    tails: agg.percentiles("price", { percents: [99], keyed: false }),
    lent: agg.filter(q.term("lent", true), { aggs: { best: agg.topHits({ sort: "price", _source: ["title"] }) } }),
    kinds: agg.filters({ old: q.range("year", { lt: 1900 }) }, { other_bucket: true }),
    tags: agg.terms("tags"),
    weighted: agg.weightedAvg("price", "year", { weight: 1 }),
    unpriced: agg.missing("price", { aggs: { newest: agg.max("year") } }),
    middle: agg.percentiles("added"),
  },
});
expectTypeOf(aggregations.cities.buckets[0].key).toEqualTypeOf<string>();
expectTypeOf(aggregations.cities.buckets[0].prices.avg).toEqualTypeOf<number | null>();
expectTypeOf(aggregations.years.buckets[0].key).toEqualTypeOf<number | bigint>();
expectTypeOf(aggregations.years.buckets[0].months.buckets[0].key_as_string).toEqualTypeOf<string>();
expectTypeOf(aggregations.years.buckets[0].months.buckets[0].top).toEqualTypeOf<{ value: number | null }>();
expectTypeOf(aggregations.spread.std_deviation_bounds.upper_sampling).toEqualTypeOf<number | null>();
expectTypeOf(aggregations.bands.buckets["*-5.0"].doc_count).toEqualTypeOf<number>();
expectTypeOf(aggregations.recent.buckets[0].key).toEqualTypeOf<string>();
expectTypeOf(aggregations.unpriced).toEqualTypeOf<{ doc_count: number; newest: { value: number | null } }>();
expectTypeOf(aggregations.weighted).toEqualTypeOf<{ value: number | null }>();
expectTypeOf(aggregations.tails.values).toEqualTypeOf<{ key: number; value: number | null }[]>();
expectTypeOf(aggregations.lent.best.hits.hits[0]._source).toEqualTypeOf<{ title: string }>();
expectTypeOf<keyof typeof aggregations.kinds.buckets>().toEqualTypeOf<"old" | "_other_">();
expectTypeOf(aggregations.tags.buckets).toEqualTypeOf<{ key: string; doc_count: number }[]>();

const page = await books.search({
  query: q.searchBox("tide tab", { fields: ["title^2", "tags"] }),
  filter: q.range("price", { lt: 10 }),
  post_filter: q.term("lent", false),
  facets: [{ field: "tags", selected: ["sea"] }, { field: "lent" }, { field: "added", selected: [new Date()] }],
  sort: [{ field: "city", collation: "de" }],
  aggs: { tags: agg.terms("tags", { include: "s.*", exclude: ["sea"] }) },
});
expectTypeOf<keyof typeof page.facets>().toEqualTypeOf<"tags" | "lent" | "added">();
expectTypeOf(page.facets.lent[0].value).toEqualTypeOf<boolean>();
expectTypeOf(page.facets.added[0].value).toEqualTypeOf<string>();
await client.createIndex("pages", {
  analyzers: {
    html: { char_filter: ["html_strip"], tokenizer: "standard", filter: [{ type: "stop", stopwords: ["a"] }] },
  },
  fields: [{ name: "body", type: "text", tokenizer: "html", search_tokenizer: "default" }],
});

// The client's own spelling of queries and aggregations leaves out no kind that the daemon has.
expectTypeOf<Query["type"]>().toEqualTypeOf<NonNullable<Params<"search.query">["query"]>["type"]>();
expectTypeOf<keyof Aggregation>().toEqualTypeOf<keyof Params<"search.aggregate">["aggs"][string]>();

// Without listed fields, any name will do.
interface Row {
  anything: Date;
}
declare const row: Row;
const loose: Index = client.index("loose");
await loose.add(row);
await (await client.createIndex("detected", { id_field: "id" })).add({ id: 1, more: true });
await client.index("growing", { dynamic: true, fields: [{ name: "anything", type: "date" }] }).addBatch([row]);
await client.index("growing", { dynamic: true, fields: [{ name: "a", type: "str" }] }).add({ a: "", b: 1 });
const found = await loose.search({ query: q.term("x", 1), sort: [{ field: "y" }], aggs: { z: agg.avg("z") } });
expectTypeOf(found.aggregations.z.value).toEqualTypeOf<number | null>();
found.hits[0].doc.whatever;
