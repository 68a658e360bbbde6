import { Readable } from "node:stream";
import type { Aggregation, Index, NewDocument, Params, Query, SchemaLiteral, StoredDocument } from "sockdex/client";
import { agg, isSockdexError, q } from "sockdex/client";
import { expectTypeOf } from "vitest";
import { books, client, notes, type schema, shoes } from "./books.js";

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

// Optional filters
declare const form: { tag?: string; isLent: boolean; before: number | null };
const lent = form.isLent && q.term("lent", true);
const optional = q.and(form.tag && q.term("tags", form.tag), q.or(lent, undefined), q.not(lent, null));
await books.count(q.and(optional, form.before !== null && q.range("year", { lt: form.before })));
await books.count(q.boolean({ filter: [lent], should: [q.disMax([lent, undefined])], minimum_should_match: 0 }));

// Clauses whose fields the compiler cannot see
await books.count(q.and(JSON.parse("{}"), q.not(q.term(JSON.parse('"year"'), 1))));
export const both = <S extends SchemaLiteral>(index: Index<S>, first: Query<S>, others: Query<S>[]) =>
  index.count(q.and(first, q.not(...others)));
export const either = <Field extends "year" | "price">(field: Field) => books.count(q.or(q.term(field, 1), reused));
export const without = <Given extends Query<typeof schema>>(given: Given) => books.count(q.and(q.not(given)));

// Hits
expectTypeOf((await books.search("sea")).hits[0].doc).toEqualTypeOf<typeof doc>();
expectTypeOf(await client.ensureIndex("notes", { fields: [{ name: "body", type: "text" }] })).toEqualTypeOf(notes);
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

// Versions, bulks and several indexes
await books.update("1", { price: 1 }, { ifVersion: (await books.get("1")).version, upsert: true });
await notes.add({ body: "one" }, { id: 7, ifAbsent: true });
await books.updateByQuery(q.ids(["1", 2n]), { lent: true });
expectTypeOf((await books.getMany(["1"], { fields: ["title"] }))[0]?.doc).toEqualTypeOf<
  { title: string } | undefined
>();
const [outcome] = (await books.bulk([{ op: "update", id: "1", patch: { price: 2 }, if_version: 3 }])).results;
if (!outcome.error) expectTypeOf(outcome.version).toEqualTypeOf<number>();
await client.bulk([{ op: "add", db: "other", id: "1", document: { any: new Date() } }]);
expectTypeOf((await books.search({ version: true })).hits[0].version).toEqualTypeOf<number>();
expectTypeOf(plain.hits[0].version).toEqualTypeOf<number | undefined>();
const [anywhere] = (await client.indexes<typeof schema>("books-*").search({ fields: ["title"] })).hits;
expectTypeOf(anywhere.db).toEqualTypeOf<string>();
expectTypeOf(anywhere.doc).toEqualTypeOf<{ title: string }>();

// Paging and scoring
await books.search({
  query: q.functionScore({
    query: q.disMax([q.phrase("title", "open s", { prefix: true }), q.constantScore(q.term("lent", true))]),
    functions: [
      { gauss: { added: { origin: new Date(), scale: "10d" }, multi_value_mode: "avg" } },
      { exp: { place: { origin: [10, 59], scale: "2km" } } },
      { field_value_factor: { field: "price", modifier: "log1p" }, filter: q.term("tags", "sea"), weight: 2 },
      { random_score: {} },
    ],
    score_mode: "sum",
  }),
  filter: q.match(["title", "body"], "sea", { mode: "best_fields", tie_breaker: 0.3 }),
  sort: [
    { field: "price", mode: "median", missing: 0 },
    { field: "tags", missing: "_first" },
  ],
  search_after: plain.hits.at(-1)?.sort,
  collapse: { field: "city", size: 2 },
  min_score: 1,
  explain: true,
});
for await (const hits of books.pages({ sort: [{ field: "year" }], fields: ["title"] })) {
  expectTypeOf(hits[0].doc).toEqualTypeOf<{ title: string }>();
}

// Nested fields
type Variant = { colour: string; size?: number | null; stock?: { count?: number | null }[] | null };
await shoes.add({ name: "bare" });
await shoes.add({ variants: [{ colour: "red", stock: [{ count: 1 }] }] });
const inStock = q.nested("variants.stock", q.range("variants.stock.count", { gt: 0 }));
const [shoe] = (
  await shoes.search({
    query: q.or(inStock, q.nested("variants", q.and(q.term("variants.colour", "red"), inStock), { inner_hits: {} })),
    sort: [{ field: "variants.size", nested: { filter: q.term("variants.colour", "red") } }],
  })
).hits;
expectTypeOf(shoe.doc.variants).toEqualTypeOf<Variant[] | null | undefined>();
expectTypeOf(shoe.inner_hits?.variants?.hits[0].doc).toEqualTypeOf<Variant | undefined>();
expectTypeOf((await shoes.getMany([1], { fields: ["variants"] }))[0]?.doc.variants).toEqualTypeOf<
  typeof shoe.doc.variants
>();
expectTypeOf((await shoes.getMany([1], { fields: ["variants.colour"] }))[0]?.doc.variants?.[0]).toEqualTypeOf<
  { colour: string } | undefined
>();
const { items, nets } = (
  await shoes.aggregate({
    aggs: {
      items: agg.nested("variants", {
        aggs: { red: agg.filter(q.term("variants.colour", "red"), { aggs: { shoes: agg.reverseNested() } }) },
      }),
      nets: agg.ipRange("host", { ranges: [{ mask: "10.0.0.0/8" }] }),
    },
  })
).aggregations;
expectTypeOf(items.red.shoes).toEqualTypeOf<{ doc_count: number }>();
expectTypeOf(nets.buckets[0].from).toEqualTypeOf<string | undefined>();

// Keys of several values, and pipelines
const { aggregations: more } = await books.aggregate({
  aggs: {
    pairs: agg.multiTerms(["city", { field: "price", missing: 0 }], { size: 3 }),
    all: agg.composite(
      [{ city: agg.terms("city") }, { price: { histogram: { field: "price", interval: 5, missing_bucket: true } } }],
      { after: { city: "Oslo", price: null } },
    ),
    months: agg.dateHistogram("added", {
      calendar_interval: "month",
      hard_bounds: { min: new Date() },
      aggs: {
        sales: agg.sum("price"),
        total: agg.cumulativeSum("sales"),
        change: agg.derivative("sales", { unit: "1d" }),
        each: agg.bucketScript({ sales: "sales", count: "_count" }, "params.sales / params.count"),
        some: agg.bucketSelector({ count: "_count" }, "params.count > 0"),
        best: agg.bucketSort({ sort: [{ sales: "desc" }], size: 3 }),
      },
    }),
    peak: agg.maxBucket("months>sales"),
    middle: agg.percentilesBucket("months>sales", { keyed: false }),
    everywhere: agg.global({ aggs: { centre: agg.geoCentroid("place") } }),
    rings: agg.geoDistance("place", { origin: "59,10", ranges: [{ to: 5 }] }),
    first: agg.topHits({ sort: ["city", { price: { order: "desc", mode: "avg" } }] }),
  },
});
expectTypeOf(more.pairs.buckets[0].key).toEqualTypeOf<[string, number]>();
expectTypeOf(more.all.after_key).toEqualTypeOf<{ city: string; price: number | null } | undefined>();
const [month] = more.months.buckets;
expectTypeOf<keyof typeof month>().toEqualTypeOf<
  "key" | "key_as_string" | "doc_count" | "sales" | "total" | "change" | "each"
>();
expectTypeOf(month.total.value).toEqualTypeOf<number>();
expectTypeOf(month.change?.normalized_value).toEqualTypeOf<number | null | undefined>();
expectTypeOf(more.peak.keys).toEqualTypeOf<string[]>();
expectTypeOf(more.middle.values).toEqualTypeOf<{ key: number; value: number | null }[]>();
expectTypeOf(more.everywhere.centre.location?.lat).toEqualTypeOf<number | undefined>();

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
