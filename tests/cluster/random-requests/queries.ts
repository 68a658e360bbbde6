import fc from "fast-check";
import { between, list, maybe, one, record } from "./arbitraries.js";
import { ITEM_NAMES, NAMES, names, ORDERED, onField, onItemField, point, values, words } from "./documents.js";

const text = one("title", "body");
const termed = one("title", "body", "tag", "meta.s");
const typo = one("sae", "seel", "watr", "wtaer", "runnin", "rde", "gren", "caf", "a");

export const searchBox = record({
  type: "search_box",
  value: names(
    3,
    "lihgthuose",
    "lihgth",
    "oniell",
    "wtaer",
    "ho",
    "saltwater",
    "saltwa",
    "bluesky",
    "2018",
    "احمد",
    "re",
    "",
  ),
  fields: maybe(one(["name"], ["name", "own^2"], ["body", "part", "tag"])),
  operator: one("or", "and"),
});

const leaf = fc.oneof(
  searchBox,
  record({ type: "match", field: "own", value: names(3), operator: one("or", "and"), prefix: fc.boolean() }),
  record({ type: "phrase", field: "own", value: names(2) }),
  record({ type: "match", field: maybe(one("title", "body", "part")), value: words(3), operator: one("or", "and") }),
  record({
    type: "match",
    field: text,
    value: fc.oneof(typo, words(2)),
    fuzziness: one(0, 1, 2, "auto"),
    prefix: fc.boolean(),
  }),
  record({ type: "phrase", field: text, value: words(3) }),
  record({ type: "phrase", field: text, value: words(3), slop: between(0, 3) }),
  record({ type: "fuzzy", field: termed, value: typo, distance: one(0, 1, 2), prefix: fc.boolean() }),
  record({ type: "prefix", field: termed, value: one("s", "Re", "re", "wa", "caf", "a*", "") }),
  record({ type: "wildcard", field: termed, value: one("s*l*", "?ed", "*a*", "a\\*b", "?", "*") }),
  record({
    type: "regex",
    field: termed,
    value: one("se.*", "[rR]ea?d", "wa(t|f)er", "\\w\\d", "[^a-m]+", ".", "z\\..|"),
  }),
  record({ type: "exists", field: one(...NAMES, "title", "at", "meta") }),
  record({
    type: "query_string",
    value: one("sea -salt", 'title:"salt water" OR run*', "int:>=5 AND NOT ok:true", "watr~1"),
  }),
  record({ type: "geo_distance", field: "at", center: point(0.3), radius_m: between(1e5, 6e6) }),
  fc.tuple(point(0.5), point(0.5)).map(([a, b]) => ({
    type: "geo_box",
    field: "at",
    top_left: { ...a, lat: Math.max(a.lat, b.lat) },
    bottom_right: { ...b, lat: Math.min(a.lat, b.lat) },
  })),
  onField(NAMES, (field, value) => record({ type: "term", field, value })),
  onField(NAMES, (field, value) => record({ type: "terms", field, values: list(value, 0, 4) })),
  onField(ORDERED, (field, value) =>
    fc.oneof(
      record({ type: "range", field, gte: value, lt: maybe(value) }),
      record({ type: "range", field, gt: maybe(value), lte: value }),
    ),
  ),
);

function combined(depth: number): fc.Arbitrary<object> {
  if (depth === 0) return leaf;
  const clauses = (most: number) => maybe(list(combined(depth - 1), 1, most));
  const minimum_should_match = maybe(one(1, 2, "50%"));
  return fc.oneof(
    leaf,
    leaf,
    record({
      type: "boolean",
      must: clauses(1),
      should: clauses(3),
      must_not: clauses(1),
      filter: clauses(1),
      minimum_should_match,
    }),
  );
}
export const query = combined(2);

export const facets = fc.uniqueArray(
  onField(NAMES, (field, value) => record({ field, selected: maybe(list(value, 0, 6)), size: between(1, 8) })),
  { maxLength: 3, selector: ({ field }) => field },
);

/** A query that `inOwnJson` can put in OpenSearch's words. */
export const plainQuery = fc.oneof(
  onField(["tag", "ok", "unsigned"], (field, value) => record({ type: "term", field, value })),
  onField(["int", "real", "when"], (field, value) => record({ type: "range", field, gte: value })),
);

export const plainItemQuery = fc.oneof(
  onItemField(["tag", "unsigned"], (field, value) => record({ type: "term", field, value })),
  onItemField(["int", "real", "when"], (field, value) => record({ type: "range", field, gte: value })),
);

export const partQuery = record({ type: "range", field: "items.parts.int", lt: values.int });

const itemLeaf = fc.oneof(
  plainItemQuery,
  onItemField(ITEM_NAMES, (field, value) => record({ type: "terms", field, values: list(value, 1, 4) })),
  record({ type: "all" }),
  record({ type: "exists", field: one("items.tag", "items.at", "items.title", "items.parts") }),
  record({ type: one("match", "search_box"), value: words(2), fields: maybe(one(["items.title"], ["items.tag"])) }),
  record({ type: "phrase", field: "items.title", value: words(2), prefix: fc.boolean() }),
  record({ type: "geo_distance", field: "items.at", center: point(0.3), radius_m: between(1e6, 8e6) }),
  record({ type: "nested", path: "items.parts", query: partQuery }),
);

const clausesOf = (inner: fc.Arbitrary<object>) =>
  record({
    type: "boolean",
    must: maybe(list(inner, 1, 2)),
    should: maybe(list(inner, 1, 2)),
    must_not: maybe(list(inner, 1, 1)),
  });

export const itemQuery = fc.oneof(itemLeaf, clausesOf(itemLeaf));

const startOfWord = one("s", "se", "wa", "run", "caf", "東", "z");
const unfinished = fc.tuple(maybe(words(2)), startOfWord).map((parts) => parts.join(" "));

const compoundLeaf = fc.oneof(
  record({ type: "ids", values: list(fc.oneof(between(0, 600), between(0, 600).map(String)), 0, 8) }),
  record({
    type: "phrase",
    field: one("title", "body", "own"),
    value: unfinished,
    prefix: true,
    slop: maybe(between(0, 2)),
  }),
  record({
    type: "match",
    fields: one(["title", "body^2"], ["title", "name", "tag"]),
    value: words(3),
    mode: one("best_fields", "most_fields", "cross_fields"),
    operator: one("or", "and"),
    minimum_should_match: maybe(one(2)),
  }),
  record({ type: "dis_max", queries: list(leaf, 0, 3), tie_breaker: maybe(one(0.3)) }),
  record({ type: "constant_score", filter: leaf }),
  record({ type: "function_score", query: leaf, functions: [{ random_score: { seed: 1 } }] }),
  record({ type: "nested", path: "items", query: itemQuery }),
  record({ type: "nested", path: "items", query: itemQuery }),
  record({ type: "nested", path: "items.parts", query: partQuery }),
  record({ type: "exists", field: "items" }),
);

/** Queries that hold others, with those on ids, on the start of a phrase and on several fields. */
export const compoundQuery = fc.oneof(compoundLeaf, compoundLeaf, clausesOf(compoundLeaf));
