import { expect } from "vitest";
import { connect } from "../../client/index.js";
import { test } from "../support/daemon.js";
import { compile, makeProject } from "./compile.js";

const schema = {
  id_field: "id",
  fields: [
    { name: "id", type: "str" },
    { name: "title", type: "text", fast: true },
    { name: "tags", type: "str", array: true },
    { name: "serial", type: "u64" },
    { name: "price", type: "f64" },
    { name: "added", type: "date" },
    { name: "lent", type: "bool" },
    { name: "host", type: "ip" },
    { name: "cover", type: "bytes" },
    { name: "meta", type: "json" },
    { name: "place", type: "geo" },
    { name: "copies", type: "nested" },
    { name: "copies.shelf", type: "str" },
  ],
} as const;

const documents = [
  { id: "a", title: "Tide tables", serial: 2n ** 64n - 1n, price: 1e20, added: "2020-01-15", lent: true, host: "::1" },
  { id: "b", title: "The open sea", serial: 2, price: 2.5, added: "2020-02-15", tags: ["sea"], meta: { n: 1, x: "a" } },
  { id: "c", title: "Sea birds", lent: false, cover: "aGk=", meta: { n: 2.5, x: true } },
  { id: "d", added: "2020-04-01", price: 4, place: { lat: 1, lon: 2 }, copies: [{ shelf: "top" }] },
];

const each = (kinds: string[], fields: string[], options = {}) =>
  kinds.flatMap((kind) => fields.map((field) => ({ [kind]: { field, ...options } })));
const numbers = ["serial", "price", "meta.n"];
const scalars = [...numbers, "id", "title", "tags", "added", "lent", "host", "cover", "meta.x"];
const sea = { type: "match", value: "sea" };

const metrics = [
  ...each(["stats", "extended_stats", "avg", "min", "max", "sum"], [...numbers, "added", "lent"]),
  ...each(["value_count", "count", "cardinality"], ["tags"]),
  ...each(["percentiles"], numbers),
  ...each(["percentiles"], ["price"], { keyed: false }),
  ...[false, true].flatMap((keyed) => [
    ...each(["percentiles"], ["added"], { keyed }),
    ...each(["percentile_ranks"], ["price", "added"], { values: [3], keyed }),
  ]),
  ...each(["median_absolute_deviation"], ["price", "added"]),
  ...each(["geo_bounds", "geo_centroid"], ["place"]),
  { top_hits: { sort: ["title", "host", { price: { mode: "avg" } }] } },
  { top_hits: {} },
  { top_hits: { _source: false, sort: ["_score", "lent"] } },
  { top_hits: { _source: ["title"], sort: [{ serial: "desc" }, "added"] } },
];
const buckets = [
  ...each(["terms", "rare_terms"], scalars),
  ...scalars.flatMap((field) => [
    { multi_terms: { terms: [{ field: "id" }, { field }] } },
    { composite: { sources: [{ own: { terms: { field, missing_bucket: true } } }] } },
  ]),
  ...[undefined, "yyyy-MM"].map((format) => ({
    composite: {
      sources: [
        { month: { date_histogram: { field: "added", calendar_interval: "month", format } } },
        { band: { histogram: { field: "meta.n", interval: 2 } } },
      ],
    },
  })),
  ...each(["auto_date_histogram"], ["added"]),
  { global: {} },
  ...[false, true].flatMap((keyed) => [
    ...each(["histogram"], ["meta.n", "added"], { interval: 1e9, keyed }),
    ...each(["date_histogram"], ["added"], { calendar_interval: "month", keyed }),
    ...each(["ip_range"], ["host"], { ranges: [{ mask: "10.0.0.0/8" }, { to: "::2" }], keyed }),
    ...each(["geo_distance"], ["place"], { origin: [2, 1], ranges: [{ to: 5 }, { from: 5 }], keyed }),
    ...each(["range"], numbers, { ranges: [{ to: 2 }, { from: 2n ** 60n }], keyed }),
    ...each(["range", "date_range"], ["added"], { ranges: [{ from: "2020-01-01", to: "2020-02-01" }], keyed }),
  ]),
  { filter: sea, meta: { colour: "blue" } },
  { filters: { filters: [sea] } },
  { filters: { filters: { sea }, other_bucket: true } },
  { filters: { filters: { sea }, other_bucket_key: "rest" } },
  { filters: { filters: { sea }, other_bucket_key: "rest", other_bucket: false } },
].map((bucket) => ({ ...bucket, aggs: { inner: { avg: { field: "price" } } } }));

const pipelinesOver = (field: string) => ({
  months: {
    date_histogram: { field: "added", calendar_interval: "month" },
    aggs: {
      most: { max: { field } },
      total: { cumulative_sum: { buckets_path: "most" } },
      change: { derivative: { buckets_path: "most" } },
      daily: { derivative: { buckets_path: "most", unit: "1d" } },
      lagged: { serial_diff: { buckets_path: "most" } },
      twice: { bucket_script: { buckets_path: { most: "most" }, script: "2 * params.most" } },
      kept: { bucket_selector: { buckets_path: { count: "_count" }, script: "params.count >= 0" } },
      first: { bucket_sort: { size: 5 } },
    },
  },
  ...Object.fromEntries(
    ["avg", "sum", "min", "max", "stats", "extended_stats", "percentiles"].map((name) => [
      name,
      { [`${name}_bucket`]: { buckets_path: "months>most" } },
    ]),
  ),
  listed: { percentiles_bucket: { buckets_path: "months>most", keyed: false } },
});
const none = { type: "term", field: "id", value: "none" };
const onShelf = { type: "nested", path: "copies", query: { type: "exists", field: "copies.shelf" }, inner_hits: {} };

const requests = [
  { query: onShelf, explain: true, version: true, collapse: { field: "tags" } },
  {
    aggs: {
      items: {
        nested: { path: "copies" },
        aggs: { books: { reverse_nested: {} }, top: { top_hits: { _source: false } } },
      },
    },
  },
  ...["price", "added"].flatMap((field) =>
    [undefined, none].map((query) => ({ limit: 0, query, aggs: pipelinesOver(field) })),
  ),
  { query: sea, highlight: { fields: ["title"] }, fields: ["title", "meta"] },
  { sort: [{ field: "price" }], track_total_hits: false },
  ...[...metrics, ...buckets].flatMap((it) => [
    { limit: 0, aggs: { it } },
    { limit: 0, aggs: { it }, query: none },
  ]),
];

/** The value as TypeScript source. */
const literal = (value: unknown) =>
  JSON.stringify(value, (_, item) => (typeof item === "bigint" ? `${item}n` : item)).replace(/"(\d+n)"/g, "$1");

test("the compiler accepts each real reply as its request's result, with no key missing or unknown", async ({
  daemon,
}) => {
  const client = await connect({ socket: daemon.socket });
  const books = await client.createIndex("books", schema);
  await books.addAll(documents, { refresh: true });
  const lines = [
    'import { connect } from "sockdex/client";',
    `const books = (await connect()).index("books", ${literal(schema)});`,
  ];
  for (const request of requests) {
    const reply = await books.search(request as never);
    lines.push(`{ let result = await books.search(${literal(request)}); result = ${literal(reply)}; }`);
  }
  await client.close();

  const errors = compile(makeProject({ "replies.ts": lines.join("\n") }));

  expect(errors.map((error) => `${error}in ${lines[Number.parseInt(error.split("(")[1], 10) - 1]}`)).toEqual([]);
});
