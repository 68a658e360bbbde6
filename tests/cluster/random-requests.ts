// Random documents, queries and aggregations over one schema that OpenSearch can also hold in its own way.
import fc from "fast-check";

const TYPES = {
  id: "str",
  title: "text",
  tag: "str",
  int: "i64",
  unsigned: "u64",
  real: "f64",
  when: "date",
  ok: "bool",
  ip: "ip",
  at: "geo",
  meta: "json",
};
export const schema = {
  id_field: "id",
  fields: [
    ...Object.entries(TYPES).map(([name, type]) => ({ name, type })),
    { name: "body", type: "text", tokenizer: "en_stem" },
    { name: "part", type: "text", tokenizer: "ngram" },
    { name: "name", type: "text" },
    { name: "own", type: "text", tokenizer: "parts" },
  ],
  analyzers: {
    parts: {
      tokenizer: "whitespace",
      filter: [
        { type: "word_delimiter_graph", catenate_all: true },
        "lowercase",
        { type: "synonym", synonyms: ["x, salt water"] },
        "stop",
        "shingle",
      ],
    },
  },
  synonyms: [["sea", "salt water"]],
};

const NATIVE_TYPES = {
  tag: "keyword",
  int: "long",
  unsigned: "long",
  real: "double",
  when: "date",
  ok: "boolean",
  ip: "ip",
};
export const nativeMapping = {
  dynamic: false,
  properties: Object.fromEntries(Object.entries(NATIVE_TYPES).map(([name, type]) => [name, { type }])),
};

const one = fc.constantFrom;
const between = (min: number, max: number) => fc.noBias(fc.integer({ min, max }));
const maybe = <T>(value: fc.Arbitrary<T>) => fc.oneof(fc.constant(undefined), value);
const list = <T>(item: fc.Arbitrary<T>, minLength: number, maxLength: number) =>
  fc.array(item, { minLength, maxLength });
const record = (model: object) =>
  fc.record(
    Object.fromEntries(
      Object.entries(model).map(([key, value]) => [key, value instanceof fc.Arbitrary ? value : fc.constant(value)]),
    ),
  );

const word = one(..."sea seal seals salt water Water wafer run runs running café cafe naïve 東京 京都 x2 a".split(" "));
const words = (most: number) => list(word, 1, most).map((chosen) => chosen.join(" "));
// biome-ignore format: a list of words
const NAME_WORDS = [
  "O'Neill", "oneill", "l'eau", "eau", "Wi-Fi", "wifi", "light", "house", "lighthouse", "F#", "f", "&", "😀", "a_b.c", "2019",
  "résumé", "resume", "أحمد", "x", "the",
];
const names = (most: number, ...more: string[]) =>
  list(fc.oneof(word, one(...NAME_WORDS, ...more)), 1, most).map((chosen) => chosen.join(" "));
const tag = one("red", "Red", "read", "green", "blue sky", "é", "a*b", "z.9", "😀", "");
const START = Date.UTC(2023, 0, 1);
const values = {
  tag,
  int: between(-30, 30),
  unsigned: between(0, 12),
  real: between(-400, 4000).map((n) => n / 40),
  when: between(0, 500 * 96).map((n) => new Date(START + n * 900_000).toISOString()),
  ok: fc.boolean(),
  ip: between(0, 40).map((n) => `10.0.0.${n}`),
  "meta.n": between(-20, 20).map((n) => n / 2),
  "meta.s": tag,
};
type Name = keyof typeof values;
const point = (offset: number) =>
  record({ lat: between(-60, 60).map((n) => n + offset), lon: between(-179, 178).map((n) => n + offset) });
const held = <T>(value: fc.Arbitrary<T>) => fc.oneof(value, value, value, maybe(list(value, 0, 3)));

export const document = record({
  ...Object.fromEntries(
    Object.entries(values).flatMap(([name, value]) => (name.includes(".") ? [] : [[name, held<unknown>(value)]])),
  ),
  title: held(words(6)),
  body: held(words(6)),
  part: held(words(2)),
  name: held(names(4)),
  own: held(names(4)),
  at: held(point(0)),
  meta: maybe(record({ n: held(values["meta.n"]), s: held(tag) })),
});

const onField = <T>(names: Name[], make: (field: Name, value: fc.Arbitrary<unknown>) => fc.Arbitrary<T>) =>
  fc.oneof(...names.map((name) => make(name, values[name])));
const NAMES = Object.keys(values) as Name[];
const ORDERED = NAMES.filter((name) => name !== "ok");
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

function nested(depth: number): fc.Arbitrary<object> {
  if (depth === 0) return leaf;
  const clauses = (most: number) => maybe(list(nested(depth - 1), 1, most));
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
export const query = nested(2);

const order = one("asc", "desc");
const collated = record({ field: "tag", order, collation: one("en", "sv") });
export const sort = list(
  fc.oneof(record({ field: one(...NAMES), order }), record({ field: one(...NAMES), order }), collated),
  1,
  2,
);

export const facets = fc.uniqueArray(
  onField(NAMES, (field, value) => record({ field, selected: maybe(list(value, 0, 6)), size: between(1, 8) })),
  { maxLength: 3, selector: ({ field }) => field },
);

/** A query that `inOwnJson` can put in OpenSearch's words. */
export const plainQuery = fc.oneof(
  onField(["tag", "ok", "unsigned"], (field, value) => record({ type: "term", field, value })),
  onField(["int", "real", "when"], (field, value) => record({ type: "range", field, gte: value })),
);

export function inOwnJson(request: unknown) {
  return JSON.parse(JSON.stringify(request), (_key, node) => {
    const { type, field, ...options } = node ?? {};
    return type ? { [type]: { [field]: options } } : node;
  });
}

export function aggregation(withJson: boolean, depth = 2): fc.Arbitrary<object> {
  const numeric: Name[] = ["int", "unsigned", "real", ...(withJson ? (["meta.n"] as const) : [])];
  const counted: Name[] = ["tag", "int", "unsigned", ...(withJson ? (["meta.n", "meta.s"] as const) : [])];
  const of = (kinds: string[], names: Name[]) =>
    fc.oneof(
      ...kinds.map((kind) =>
        onField(names, (field, value) => record({ [kind]: record({ field, missing: maybe(value) }) })),
      ),
    );
  const metric = fc.oneof(
    of(["stats", "extended_stats", "avg", "sum", "min", "max"], numeric),
    of(["stats", "extended_stats"], numeric),
    of(["min", "max", "stats"], ["when"]),
    of(["value_count"], ["when", "ok"]),
    of(["value_count", "cardinality"], counted),
  );
  if (depth === 0) return metric;

  const aggs = maybe(record({ inner: aggregation(withJson, depth - 1) }));
  const min_doc_count = maybe(one(1, 3));
  const edges = <T>(value: fc.Arbitrary<T>) =>
    list(fc.oneof(record({ from: value }), record({ to: value }), record({ from: value, to: value })), 1, 3);
  const time_zone = maybe(one("+05:30", "Europe/Paris", "America/New_York"));
  const termsOrder = maybe(fc.oneof(record({ _key: order }), record({ _count: order })));
  const bucket = (kind: string, options: fc.Arbitrary<unknown>) => record({ [kind]: options, aggs });
  const orderedBy = (kinds: string[], direction: fc.Arbitrary<string>) =>
    record({
      terms: record({ field: one("tag", "int"), size: between(1, 6), order: record({ inner: direction }) }),
      aggs: record({ inner: of(kinds, ["int", "unsigned"]) }),
    });
  return fc.oneof(
    metric,
    bucket(
      "terms",
      onField([...counted, "ok", "real", "when", "ip"], (field, value) =>
        record({ field, size: between(1, 6), order: termsOrder, min_doc_count, missing: maybe(value) }),
      ),
    ),
    bucket(
      "terms",
      fc.oneof(
        onField(counted, (field, value) =>
          record({ field, include: maybe(list(value, 1, 4)), exclude: list(value, 1, 2) }),
        ),
        record({ field: "tag", include: one("[rR]e.*", ".*e.*"), exclude: maybe(one("red", "g.*")) }),
      ),
    ),
    record({
      terms: record({ field: "tag", size: between(1, 6), order: record({ "inner.sum": order }) }),
      aggs: record({ inner: record({ stats: record({ field: one(...numeric.filter((name) => name !== "real")) }) }) }),
    }),
    // These two stay clear of differences that docs/scaling.md lists: an empty parent, and an order by min or max.
    bucket("terms", record({ field: one("tag", "unsigned", "ok"), size: 20, min_doc_count: depth === 2 ? 0 : 1 })),
    fc.oneof(
      orderedBy(["avg", "sum", "value_count"], order),
      orderedBy(["min"], one("asc")),
      orderedBy(["max"], one("desc")),
    ),
    bucket(
      "histogram",
      record({
        field: one(...numeric),
        interval: one(7.5, 10, 25),
        offset: maybe(one(2.5, 4)),
        min_doc_count,
        keyed: fc.boolean(),
        extended_bounds: maybe(fc.constant({ min: -50, max: 60 })),
      }),
    ),
    bucket(
      "date_histogram",
      fc.oneof(
        record({
          field: "when",
          calendar_interval: one("month", "quarter", "year", ...(depth === 2 ? ["week"] : [])),
          time_zone,
          min_doc_count,
        }),
        record({ field: "when", fixed_interval: one("30d", "1000h"), time_zone, min_doc_count }),
      ),
    ),
    bucket(
      "range",
      record({ field: one(...numeric), ranges: edges(between(-20, 40).map((n) => n / 2)), keyed: fc.boolean() }),
    ),
    bucket("date_range", record({ field: "when", ranges: edges(values.when) })),
    bucket("filter", plainQuery),
    bucket(
      "filters",
      record({
        filters: fc.oneof(list(plainQuery, 1, 2), record({ b: plainQuery, a: plainQuery })),
        other_bucket: fc.boolean(),
      }),
    ),
  );
}
