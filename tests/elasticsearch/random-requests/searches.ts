// Random sorts, projections and aggregations in Elasticsearch's JSON.
import fc from "fast-check";
import { between, list, maybe, one, order, record } from "../../cluster/random-requests/arbitraries.js";
import { values, words } from "../../cluster/random-requests/documents.js";
import { day } from "./documents.js";

const KEYS = [
  "tag",
  "tag.folded",
  "short",
  "label",
  "name.keyword",
  "owner.zip_code",
  "int",
  "price",
  "day",
  "ok",
  "ip",
];
const NUMBERS = ["int", "unsigned", "real", "price", "owner.age", "unmapped"];

export const sortKey = fc.oneof(
  // OpenSearch cannot read its own sort value of a missing date, and gives a missing boolean the 32-bit one.
  record({ when: record({ order, missing: 0 }) }),
  ...[...KEYS.filter((key) => key !== "day" && key !== "ok"), "real"].map((field) =>
    record({
      [field]: fc.oneof(order, record({ order, missing: one("_first", "_last"), mode: maybe(one("min", "max")) })),
    }),
  ),
  record({ unmapped: record({ order, unmapped_type: one("long", "keyword") }) }),
  record({ "items.int": record({ order, nested: { path: "items" } }) }),
);

const patterns = list(one("t*", "owner", "owner.a*", "items.tag", "o*r.age", "at.lat", "price", "nothing"), 1, 3);

export const projection = fc.oneof(
  record({ _source: fc.oneof(patterns, record({ includes: maybe(patterns), excludes: patterns })) }),
  record({ _source: false, fields: list(one(...KEYS, "title*", "when", "unsigned", "owner.*"), 1, 3) }),
  record({ _source: false, fields: [{ field: "day", format: "yyyy-MM-dd" }] }),
  record({ _source: false, docvalue_fields: list(one(...KEYS, "when", "real"), 1, 1) }),
  record({
    _source: false,
    query: record({ match: record({ title: words(2) }) }),
    highlight: record({
      fields: one({ title: {} }, { "t*": {} }),
      number_of_fragments: 0,
      pre_tags: ["["],
      post_tags: ["]"],
    }),
  }),
);

const metric = fc.oneof(
  // In OpenSearch, the least value of an unmapped field can empty the buckets around it.
  record({ min: { field: "int" } }),
  ...["sum", "avg", "stats", "value_count"].map((kind) =>
    record({ [kind]: record({ field: one(...NUMBERS), missing: maybe(one(1)) }) }),
  ),
  record({ stats: record({ field: one("when", "day"), format: maybe(one("yyyy-MM")) }) }),
  record({ cardinality: record({ field: one("tag.folded", "short", "unmapped") }) }),
  record({ top_hits: { size: 2, sort: [{ id: "asc" }], _source: ["id", "tag"] } }),
);

const filter = fc.oneof(
  record({ term: record({ tag: values.tag }) }),
  record({ match: record({ text: words(1) }) }),
  record({ range: record({ day: record({ lte: day }) }) }),
  one({ term: { unmapped: 1 } }),
);

function bucket(aggs: fc.Arbitrary<unknown>) {
  const of = (kind: string, options: object) => record({ [kind]: record(options), aggs });
  const time_zone = maybe(one("+05:30", "Europe/Paris"));
  return fc.oneof(
    of("terms", {
      field: one(...KEYS, "unmapped"),
      size: between(1, 5),
      shard_size: 1000,
      order: maybe(record({ _key: order })),
    }),
    of("terms", { field: one("tag", "short", "unmapped"), missing: "n/a", exclude: maybe(one("r.*")) }),
    of("histogram", { field: one(...NUMBERS), interval: one<unknown>(10, "25"), min_doc_count: maybe(one(1)) }),
    of("date_histogram", { field: one("when", "day", "unmapped"), calendar_interval: one("quarter", "1y"), time_zone }),
    of("range", { field: one(...NUMBERS), ranges: [{ to: 5 }, { from: 5, to: 20.5 }], keyed: fc.boolean() }),
    of("date_range", { field: "day", ranges: list(record({ from: day }), 1, 1) }),
    of("missing", { field: one(...KEYS, "unmapped") }),
    of("filters", { filters: record({ a: filter, b: filter }), other_bucket_key: maybe(one("rest")) }),
    record({ filter, aggs }),
    record({ nested: { path: "items" }, aggs: record({ items: record({ terms: { field: "items.tag" } }) }) }),
  );
}

const innermost = maybe(record({ inner: metric }));

const source = record({ key: record({ terms: record({ field: one("short", "day", "price"), order }) }) });
const composite = record({ composite: record({ sources: list(source, 1, 1) }), aggs: innermost });

export const aggregation = fc.oneof(metric, composite, bucket(innermost), bucket(record({ inner: bucket(innermost) })));
