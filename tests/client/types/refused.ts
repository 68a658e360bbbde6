// Each line must fail to compile, with the words of the comment above it in the error.
import { agg, q } from "sockdex/client";
import { books, client, notes, shoes } from "./books.js";

// @ts-expect-error '"server.pnig"' is not assignable
client.call("server.pnig");
// @ts-expect-error Expected 2-3 arguments
client.call("doc.get");
// @ts-expect-error Did you mean '"text"'?
client.index("a", { fields: [{ name: "a", type: "texte" }] });

// @ts-expect-error 'yaer' does not exist
books.add({ isbn: "1", title: "Tides", yaer: 1 });
// @ts-expect-error 'isbn' is missing
books.add({ title: "Tides" });
// @ts-expect-error Type 'string' is not assignable to type 'number
books.add({ isbn: "1", title: "Tides", price: "low" });
// @ts-expect-error 'nmae' does not exist
books.update("1", { author: { nmae: "A" } });
// @ts-expect-error Type 'null' is not assignable
books.update("1", { title: null });
// @ts-expect-error 'body' does not exist
(await books.get("1")).doc.body;
// @ts-expect-error 'look' does not exist
(await books.search()).hits[0].doc.look;
// @ts-expect-error 'year' does not exist
(await books.search({ fields: ["title"] })).hits[0].doc.year;

// @ts-expect-error Did you mean '"title"'?
books.search({ query: { type: "match", field: "titel", value: "sea" } });
// @ts-expect-error Did you mean '"title"'?
books.search({ query: q.match("titel", "sea") });
// @ts-expect-error '"titel^2"' is not assignable
books.count(q.match(["titel^2"], "sea"));
// @ts-expect-error The schema has no field yaer.
books.count(q.and(q.all(), q.not(q.range("yaer", { lt: 1 }))));
// @ts-expect-error '"yaer"' is not assignable
books.count(q.boolean({ filter: [q.term("yaer", 1)] }));
// @ts-expect-error This prefix query does not fit the field year.
books.count(q.or(q.prefix("year", "19"), undefined));
// @ts-expect-error Argument of type '0' is not assignable
q.and(0);
// @ts-expect-error is not assignable to type 'number | bigint'
books.count({ type: "term", field: "year", value: true });
// @ts-expect-error is not assignable
books.count(q.range("price", { lt: new Date() }));
// @ts-expect-error '"shelf"' is not assignable
books.count(q.term("shelf", "top"));
// @ts-expect-error '"year"' is not assignable
books.count(q.prefix("year", "19"));
// @ts-expect-error 'slpo' does not exist
q.phrase("title", "open sea", { slpo: 1 });
// @ts-expect-error This needs a geo field, and the schema has none.
notes.count(q.geoDistance("body", { center: { lat: 0, lon: 0 }, radius_m: 1 }));
// @ts-expect-error '"title"' is not assignable
books.search({ sort: [{ field: "title" }] });
// @ts-expect-error 'from' is missing
books.search({ sort: [{ field: "place" }] });
// @ts-expect-error '"bdoy"' is not assignable
books.search({ fields: ["bdoy"] });
// @ts-expect-error '"year"' is not assignable
books.search({ highlight: { fields: ["year"] } });
// @ts-expect-error 'limt' does not exist
books.search({ limt: 1 });

// @ts-expect-error '"title"' is not assignable
books.search({ knn: { field: "title", vector: [1] } });
// @ts-expect-error is not assignable
books.search({ knn: { field: "look", text: "it has no embedder" } });
// @ts-expect-error is not assignable
books.search({ knn: { field: "meaning", text: "both", vector: [1] } });

// @ts-expect-error '"title"' is not assignable
books.aggregate({ aggs: { a: { stats: { field: "title" } } } });
// @ts-expect-error '"title"' is not assignable
books.search({ aggs: { a: agg.stats("title") } });
// @ts-expect-error '"pages"' is not assignable
books.aggregate({ aggs: { a: agg.terms("city", { aggs: { b: agg.sum("pages") } }) } });
// @ts-expect-error '"title"' is not assignable
books.aggregate({ aggs: { a: agg.percentiles("title") } });
// @ts-expect-error '"added"' is not assignable
books.aggregate({ aggs: { a: agg.weightedAvg("price", "added") } });
// @ts-expect-error '"lnet"' is not assignable
books.aggregate({ aggs: { a: agg.filter(q.term("lnet", true)) } });
// @ts-expect-error This needs a fast number, date or bool field, and the schema has none.
notes.aggregate({ aggs: { a: agg.avg("body") } });
// @ts-expect-error sise is not an option here.
agg.terms("city", { size: 3, sise: 3 });
// @ts-expect-error Expected 2 arguments
agg.histogram("price");
// @ts-expect-error 'buckets' does not exist
(await books.aggregate({ aggs: { a: agg.stats("price") } })).aggregations.a.buckets;
// @ts-expect-error 'b' does not exist
(await books.aggregate({ aggs: { a: agg.stats("price") } })).aggregations.b;
// @ts-expect-error '"titel"' is not assignable
books.search({ query: q.searchBox("x", { fields: ["titel"] }) });
// @ts-expect-error '"title"' is not assignable
books.search({ facets: [{ field: "title" }] });
// @ts-expect-error is not assignable
books.search({ facets: [{ field: "lent", selected: ["yes"] }] });
// @ts-expect-error 'city' does not exist
(await books.search({ facets: [{ field: "tags" }] })).facets.city;
// @ts-expect-error is not assignable
books.search({ sort: [{ field: "price", collation: "de" }] });
// @ts-expect-error '"lowercse"' is not assignable
client.createIndex("x", { analyzers: { own: { tokenizer: "standard", filter: ["lowercse"] } } });
// @ts-expect-error en_stm is neither a tokenizer nor one of the schema's analyzers.
client.createIndex("x", { fields: [{ name: "a", type: "text", tokenizer: "en_stm" }] });

// @ts-expect-error The id is the document's isbn.
books.add({ isbn: "1", title: "Tides" }, { id: "2" });
// @ts-expect-error 'ifAbsent' does not exist
books.update("1", {}, { ifAbsent: true });
// @ts-expect-error 'yaer' does not exist
books.bulk([{ op: "update", id: "1", patch: { yaer: 1 } }]);
// @ts-expect-error 'db' is missing
client.bulk([{ op: "delete", id: "1" }]);
// @ts-expect-error 'yaer' does not exist
books.updateByQuery(q.all(), { yaer: 1 });
// @ts-expect-error possibly 'null'
(await books.getMany(["1"]))[0].doc;
// @ts-expect-error 'add' does not exist
client.indexes("logs-*").add({});
// @ts-expect-error 'sort' is missing
books.pages({ limit: 5 });
// @ts-expect-error '"title"' is not assignable
books.search({ collapse: { field: "title" } });
// @ts-expect-error is not assignable
books.search({ sort: [{ field: "tags", mode: "avg" }] });
// @ts-expect-error '"titel"' is not assignable
books.count(q.disMax([q.constantScore(q.match("titel", "sea"))]));
// @ts-expect-error '"city"' is not assignable
books.count(q.functionScore({ functions: [{ field_value_factor: { field: "city" } }] }));
// @ts-expect-error prcie
books.count(q.functionScore({ functions: [{ gauss: { prcie: { origin: 1, scale: 2 } } }] }));

// @ts-expect-error 'colour' is missing
shoes.update("1", { variants: [{ size: 9 }] });
// @ts-expect-error '"variants.colour"' is not assignable
shoes.count(q.term("variants.colour", "red"));
// @ts-expect-error '"name"' is not assignable
shoes.count(q.nested("variants", q.term("name", "boot")));
// @ts-expect-error '"name"' is not assignable
shoes.count(q.nested("name", q.all()));
// @ts-expect-error This needs a nested field, and the schema has none.
books.aggregate({ aggs: { a: agg.nested("author") } });
// @ts-expect-error '"title"' is not assignable
books.aggregate({ aggs: { a: agg.multiTerms(["city", "title"]) } });
// @ts-expect-error '"title"' is not assignable
books.aggregate({ aggs: { a: agg.composite([{ b: agg.terms("title") }]) } });
// @ts-expect-error '"price"' is not assignable
books.aggregate({ aggs: { a: agg.geoBounds("price") } });
// @ts-expect-error lga is not an option here.
agg.serialDiff("sales", { lag: 1, lga: 2 });
