// A mapping in Elasticsearch's JSON, and random documents for it. Some fields are left to dynamic mapping.
import fc from "fast-check";
import { between, list, maybe, one, record } from "../../cluster/random-requests/arbitraries.js";
import { document as common, names, values, words } from "../../cluster/random-requests/documents.js";

const keyword = { type: "keyword" };

export const index = {
  settings: {
    number_of_replicas: 0,
    analysis: {
      analyzer: { starts: { tokenizer: "standard", filter: ["lowercase", "asciifolding", "start"] } },
      filter: { start: { type: "edge_ngram", min_gram: 2, max_gram: 5 } },
      normalizer: { folded: { filter: ["lowercase", "asciifolding"] } },
    },
  },
  mappings: {
    dynamic_templates: [{ codes: { match: "*_code", mapping: keyword } }],
    properties: {
      id: keyword,
      text: { type: "text" },
      title: {
        type: "text",
        copy_to: "all",
        fields: { raw: keyword, starts: { type: "text", analyzer: "starts", search_analyzer: "standard" } },
      },
      body: { type: "text", analyzer: "english", copy_to: "all" },
      all: { type: "text" },
      tag: { type: "keyword", fields: { folded: { type: "keyword", normalizer: "folded" } } },
      short: { type: "keyword", ignore_above: 4, null_value: "none" },
      label: { type: "alias", path: "tag" },
      unsigned: { type: "integer" },
      real: { type: "double" },
      day: { type: "date", format: "dd/MM/yyyy||epoch_second" },
      ip: { type: "ip" },
      at: { type: "geo_point" },
      items: {
        type: "nested",
        dynamic: false,
        properties: { tag: keyword, int: { type: "long" }, title: { type: "text" } },
      },
    },
  },
};

export const day = between(0, 400).map((n) =>
  new Date(Date.UTC(2023, 0, 1 + n)).toLocaleDateString("en-GB", { timeZone: "UTC" }),
);

const own = record({
  // Every document has this one, and so its BM25 statistics are Lucene's.
  text: words(12),
  name: maybe(names(4)),
  short: fc.oneof(maybe(values.tag), one(null)),
  day: maybe(day),
  price: maybe(between(1, 400).map((n) => n / 10 + 0.01)),
  unsigned: maybe(fc.oneof(values.unsigned, values.unsigned.map(String))),
  owner: maybe(record({ zip_code: maybe(between(10, 14)), age: maybe(between(20, 30)) })),
});

export const document = fc
  .tuple(common, own)
  .map(([{ title, body, tag, int, real, when, ok, ip, at, items }, more]: Record<string, unknown>[]) => ({
    ...{ title, body, tag, int, real, when, ok, ip, at, items },
    ...more,
  }));

/** For an index with no mapping, in which most fields stay unmapped. */
export const smallDocument = record({ text: words(12), name: names(4), int: list(values.int, 1, 2) });
