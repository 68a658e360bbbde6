// Random queries in Elasticsearch's JSON.
import fc from "fast-check";
import { between, list, maybe, one, record } from "../../cluster/random-requests/arbitraries.js";
import { names, point, values, words } from "../../cluster/random-requests/documents.js";
import { day } from "./documents.js";

const on = (kind: string, fields: string[], options: unknown) =>
  fc.oneof(...fields.map((field) => record({ [kind]: record({ [field]: options }) })));

const TEXTS = ["text", "title", "body", "all", "name", "title.starts"];
const KEYWORDS = ["tag", "tag.folded", "short", "label", "title.raw", "name.keyword"];
const operator = maybe(one("or", "and", "AND"));
const minimum_should_match = maybe(one<unknown>(1, 2, "-1", "50%", "2<75%"));
const typo = one("sae", "seel", "watr", "Wtaer", "runnin", "rde", "gren", "caf");
const unfinished = fc.tuple(maybe(words(2)), one("s", "se", "Wa", "run", "caf", "z")).map((parts) => parts.join(" "));
const text = fc.oneof(words(3), words(3), names(3), one("", "the", "?!"));

const looseDate = fc.oneof(
  values.when,
  values.when.map((date) => date.slice(0, 10)),
  values.when.map((date) => date.slice(0, 13)),
  values.when.map((date) => `${date.slice(0, 10)}||+1M/M`),
  values.when.map((date) => `${date}||-3d/w`),
  values.when.map(Date.parse),
);

const VALUES: [string[], fc.Arbitrary<unknown>][] = [
  [KEYWORDS, fc.oneof(values.tag, one("none", "RED", "e", "sea"))],
  [["text", "body", "name"], one("sea", "Water", "run", "running", "o'neill", "京")],
  [["int", "unsigned", "owner.age", "unmapped"], fc.oneof(values.int, values.unsigned.map(String), one(2.5, 25))],
  [["owner.zip_code"], between(10, 14)],
  [["real"], values.real],
  [["price"], between(1, 400).map((n) => n / 10 + 0.01)],
  [["day"], day],
  [["ip"], values.ip],
];

const bounds = (value: fc.Arbitrary<unknown>, more = {}) =>
  fc.oneof(
    record({ gte: value, lt: maybe(value), ...more }),
    record({ gt: maybe(value), lte: value, ...more }),
    record({ from: value, to: maybe(value), include_lower: fc.boolean(), ...more }),
  );

const case_insensitive = maybe(fc.boolean());

export const termLevel = fc.oneof(
  ...VALUES.flatMap(([fields, value]) => [
    on("term", fields, fc.oneof(value, record({ value }))),
    on("terms", fields, list(value, 0, 3)),
    on("range", fields, bounds(value)),
    on("match", fields, value),
  ]),
  on("term", ["ok"], one<unknown>(true, "false")),
  on("term", ["ip"], one("10.0.0.0/28", "10.0.0.32/29")),
  on("term", ["when"], looseDate),
  on("term", ["tag", "text"], record({ value: one("RED", "Sea"), case_insensitive: true })),
  on("range", ["when"], bounds(looseDate)),
  on("range", ["when"], bounds(day, { format: "dd/MM/yyyy", time_zone: maybe(one("+05:30", "America/New_York")) })),
  on("prefix", [...KEYWORDS, "text"], record({ value: one("s", "Re", "re", "wa", "a*", ""), case_insensitive })),
  on("wildcard", [...KEYWORDS, "text"], record({ value: one("s*l*", "?ed", "R*", "a\\*b", "*"), case_insensitive })),
  on("regexp", ["tag", "text"], record({ value: one("se.*", "[rR]ea?d", "wa(t|f)er", "[^a-m]+", '"a*"b', "r@") })),
  on("fuzzy", ["tag", "text"], record({ value: typo, fuzziness: maybe(one(1, 2)), prefix_length: maybe(one(1)) })),
  record({ exists: record({ field: one(...KEYWORDS, "owner", "owner.*", "at", "items", "unmapped", "all") }) }),
  record({ ids: record({ values: list(between(0, 500).map(String), 0, 5) }) }),
  record({ geo_distance: record({ distance: one("900km", "3000mi"), at: point(0.3) }) }),
  record({
    geo_bounding_box: record({ at: record({ top: 30.5, bottom: -10.5, left: one(-90.5, 170.5), right: 60.5 }) }),
  }),
);

const fields = one(["title", "body^2"], ["title*"], ["text", "tag", "unmapped"], ["name", "name.keyword^3"]);

export const fullText = fc.oneof(
  on("match", TEXTS, record({ query: text, operator, zero_terms_query: maybe(one("all")) })),
  on("match", TEXTS, record({ query: words(4), minimum_should_match })),
  on("match", ["text", "body"], record({ query: typo, fuzziness: one(1, "AUTO"), prefix_length: maybe(one(2)) })),
  on("match", ["text", "body"], record({ query: text, analyzer: one("whitespace", "english", "simple") })),
  on("match_phrase", TEXTS, record({ query: text, slop: maybe(between(0, 2)) })),
  on("match_phrase_prefix", ["text", "title", "body"], unfinished),
  on("match_bool_prefix", ["text", "title", "tag"], record({ query: unfinished, operator })),
  record({
    multi_match: record({
      query: text,
      fields: maybe(fields),
      type: one("best_fields", "most_fields", "phrase"),
      operator,
    }),
  }),
  // OpenSearch keeps apart the fields that name the standard analyzer and those that have it by default.
  record({
    multi_match: record({
      query: text,
      fields: one(["title", "name^2"], ["text", "body", "tag"]),
      type: "cross_fields",
      operator,
    }),
  }),
  record({
    multi_match: record({ query: unfinished, fields: ["title", "body"], type: one("phrase_prefix", "bool_prefix") }),
  }),
);

const sentence = (piece: fc.Arbitrary<string>, joint: fc.Arbitrary<string>) =>
  fc.tuple(piece, list(fc.tuple(joint, piece), 0, 3)).map((parts) => parts.flat(2).join(""));

const plainPiece = fc.oneof(
  words(1),
  words(1),
  words(2).map((phrase) => `"${phrase}"`),
  one("sea*", "Wa*", "watr~1", '"sea water"~2', "the", "Wi-Fi"),
);
const lucenePiece = fc.oneof(
  plainPiece,
  plainPiece.chain((piece) => one(`+${piece}`, `-${piece}`, `NOT ${piece}`, `title:${piece}`)),
  one("int:>=5", "int:[-5 TO 5}", "tag:red", "tag:(Red OR green)", "_exists_:price", "when:[2023-06-01 TO *]"),
  one("s?al", "text:/se.*/", "(sea AND salt)", "owner.\\*:12", "unmapped:x", "tag:*", "ok:true"),
);
const simplePiece = fc.oneof(plainPiece, one("-sea", "(run | café)", '"open', "(salt", "-(sea + salt)", "a)"));
const default_operator = maybe(one("or", "and"));

export const written = fc.oneof(
  record({
    query_string: record({
      query: sentence(lucenePiece, one(" ", " ", " AND ", " OR ")),
      fields: one(["text"], ["title", "body"], undefined),
      default_operator,
    }),
  }),
  record({
    simple_query_string: record({
      query: sentence(simplePiece, one(" ", " ", " + ", " | ")),
      fields: one(["text"], ["title", "body"], undefined),
      default_operator,
    }),
  }),
);

const itemQuery = fc.oneof(
  on("term", ["items.tag"], values.tag),
  on("range", ["items.int"], bounds(values.int)),
  on("match", ["items.title", "title"], words(2)),
);

const leaf = fc.oneof(termLevel, fullText, itemQuery, record({ nested: record({ path: "items", query: itemQuery }) }));

const clauses = (inner: fc.Arbitrary<object>) =>
  record({
    bool: record({
      must: maybe(inner),
      filter: maybe(list(inner, 0, 1)),
      should: maybe(list(inner, 1, 3)),
      must_not: maybe(list(inner, 0, 1)),
      minimum_should_match: fc.oneof(one(undefined), minimum_should_match),
    }),
  });

export const compound = fc.oneof(clauses(leaf), clauses(fc.oneof(leaf, clauses(leaf))));

const boost = maybe(one(0.5, 3));

/** Its scores are constants, or BM25 of a field that every document has. */
const scoredLeaf = fc.oneof(
  on("match", ["text"], record({ query: words(3), operator, boost })),
  on("match_phrase", ["text"], record({ query: words(2), boost })),
  on("match_bool_prefix", ["text"], unfinished),
  on("term", ["text"], record({ value: one("sea", "run"), boost })),
  on("term", ["int", "real"], values.int),
  on("prefix", ["text", "tag"], record({ value: one("s", "re"), boost })),
  on("range", ["int"], record({ gte: values.int, boost })),
  record({ terms: record({ tag: list(values.tag, 1, 3), boost }) }),
  record({ match_all: record({ boost }) }),
  record({ exists: record({ field: "price", boost }) }),
  record({ constant_score: record({ filter: termLevel, boost }) }),
  record({ query_string: record({ query: one("sea^2 salt", "+run -café", "wa* OR sea"), default_field: "text" }) }),
  record({ simple_query_string: record({ query: one("sea salt", "run -café", "wa* | sea"), fields: ["text^2"] }) }),
);

const scoreFunction = fc.oneof(
  record({ filter: termLevel, weight: one(0.5, 2) }),
  record({ field_value_factor: record({ field: "unsigned", modifier: maybe(one("log2p", "sqrt")), missing: 2 }) }),
  on("gauss", ["int"], record({ origin: values.int, scale: 20 })),
  on("exp", ["when"], record({ origin: values.when, scale: "100d" })),
);

export const scored = fc.oneof(
  scoredLeaf,
  clauses(scoredLeaf),
  record({ dis_max: record({ queries: list(scoredLeaf, 1, 3), tie_breaker: maybe(one(0.3)), boost }) }),
  record({ boosting: record({ positive: scoredLeaf, negative: termLevel, negative_boost: 0.25 }) }),
  record({
    function_score: record({
      query: maybe(scoredLeaf),
      functions: list(scoreFunction, 1, 2),
      score_mode: maybe(one("sum", "max", "first")),
      boost_mode: maybe(one("sum", "replace")),
      boost,
    }),
  }),
);
