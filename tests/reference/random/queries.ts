import fc from "fast-check";
import type { Query } from "../../../schemas/queries.js";
import { FIELDS, fieldNamed, namesOf } from "../evaluator/fields.js";
import { queryString } from "./query-strings.js";
import { between, listOf, oneOf, point, sentence, shaped, TAGS, valueFor, WORDS, word } from "./values.js";

const SCALARS = namesOf("text", "str", "u64", "i64", "f64", "date", "bool", "bytes", "ip").filter(
  (name) => name !== "id",
);
const TEXTS = namesOf("text");
const STRINGS = namesOf("str").filter((name) => name !== "id");

const boost = oneOf([0, 0.5, 2]);
const minimum_should_match = oneOf([0, 1, 2, 3, -1, "50%", "67%", "-34%", "100%"]);

export const query = (type: Query["type"], required: object, optional: object = {}): fc.Arbitrary<Query> =>
  shaped({ type, ...required }, { ...optional, boost });

export const onEach = (fields: string[], make: (field: string) => fc.Arbitrary<Query>): fc.Arbitrary<Query> =>
  fc.noBias(fc.oneof(...fields.map(make)));

/** A word with two letters swapped, one dropped, one added, or its end cut off. */
function mistyped(source: fc.Arbitrary<string>): fc.Arbitrary<string> {
  return fc.tuple(source, between(1, 5), between(0, 4)).map(([text, place, slip]) => {
    const letters = [...text];
    const at = Math.min(place, letters.length);
    if (slip === 0) letters.splice(at - 1, 2, ...letters.slice(at - 1, at + 1).reverse());
    if (slip === 1) letters.splice(at, 1);
    if (slip === 2) letters.splice(at, 0, "x");
    return letters.slice(0, slip === 3 ? at : undefined).join("");
  });
}

export function termFor(field: string): fc.Arbitrary<unknown> {
  const { type, fast } = fieldNamed(field);
  if (type === "text" && !fast) return oneOf(WORDS);
  const blocks = oneOf(["10.0.0.0/24", "10.0.0.77/16", "0.0.0.0/0", "10.0.0.1/32", "2001:db8::/48", "::/0"]);
  return type === "ip" ? fc.oneof(valueFor(field), blocks) : valueFor(field);
}

export function range(field: string): fc.Arbitrary<Query> {
  const isInteger = ["u64", "i64"].includes(fieldNamed(field).type);
  const odd = oneOf([-1.5, -0.5, 0.5, 7.25, -3, 1e30, -1e30, 2n ** 64n, 2n ** 63n, -1n - 2n ** 63n]);
  const bound = isInteger ? fc.oneof(valueFor(field), valueFor(field), odd) : valueFor(field);
  const sides = [["gt"], ["gte"], ["lt"], ["lte"], ["gt", "lt"], ["gte", "lte"], ["gte", "lt"], ["gt", "gte", "lte"]];
  return fc.oneof(
    ...sides.map((keys) => query("range", { field, ...Object.fromEntries(keys.map((key) => [key, bound])) })),
  );
}

// Words that end in a way that no stemmer changes, or that the evaluator's table of stems holds.
const typo = mistyped(oneOf(["salt", "tidal", "north", "Nörth", "harbour", "harbor", "ox", "море", "run", "sail"]));
const typed = fc.oneof(
  sentence(0, 4),
  listOf(fc.oneof(word, typo), 1, 3).map((words) => words.join(" ")),
);
const matchOptions = { fuzziness: oneOf([0, 1, 2, "auto"]), prefix: fc.boolean() };
const matchFields = [
  {},
  { field: oneOf(TEXTS) },
  { fields: fc.subarray(["title^3", "body", "stems^0.5", "late_title"], { minLength: 1 }) },
];

export const tie_breaker = oneOf([0, 0.3, 1]);
export const MATCH_MODES = [
  {},
  { mode: oneOf(["cross_fields", "best_fields", "most_fields"]) },
  { mode: "best_fields", tie_breaker },
];

const match = fc.oneof(
  ...matchFields.flatMap((fields) =>
    MATCH_MODES.flatMap((mode) => [
      query("match", { ...fields, ...mode, value: typed }, { ...matchOptions, operator: oneOf(["or", "and"]) }),
      query("match", { ...fields, ...mode, value: sentence(3, 4), minimum_should_match }, matchOptions),
    ]),
  ),
  {
    weight: 3,
    arbitrary: onEach(
      SCALARS.filter((name) => !TEXTS.includes(name)),
      (field) => query("match", { field, value: termFor(field) }),
    ),
  },
);

const patternFields = { field: oneOf([...TEXTS, ...STRINGS]) };
const corners = fc.tuple(point, point).map(([a, b]) => ({
  top_left: { lat: Math.max(a.lat, b.lat), lon: a.lon },
  bottom_right: { lat: Math.min(a.lat, b.lat), lon: b.lon },
}));
const geoField = oneOf(namesOf("geo"));

const unfinished = fc
  .tuple(sentence(0, 2), oneOf(["s", "se", "sea", "SEA", "tid", "tides", "runn", "harbo", "мо", "Caf", "4", "zz"]))
  .map((parts) => parts.join(" "));

type Compound = "boolean" | "boost" | "constant_score" | "dis_max" | "function_score" | "nested";

export const LEAVES: Record<Exclude<Query["type"], Compound | "search_box">, fc.Arbitrary<Query>> = {
  all: query("all", {}),
  ids: query("ids", {
    values: listOf(
      fc.oneof(
        between(0, 150).map((number) => `d${number}`),
        between(0, 9),
      ),
      0,
      40,
    ),
  }),
  match,
  term: onEach(SCALARS, (field) => query("term", { field, value: termFor(field) })),
  terms: onEach(SCALARS, (field) => query("terms", { field, values: listOf(termFor(field), 0, 4) })),
  phrase: fc.oneof(
    query("phrase", { field: oneOf(TEXTS), value: sentence(0, 3) }),
    query("phrase", { field: oneOf(TEXTS), value: sentence(2, 3), slop: oneOf([1, 2, 3, 5, 1000]) }),
    query("phrase", { field: oneOf(TEXTS), value: unfinished, prefix: true }, { slop: oneOf([1, 2, 5]) }),
  ),
  fuzzy: fc.oneof(
    query("fuzzy", { field: oneOf(TEXTS), value: typed }, { distance: between(0, 2) }),
    query(
      "fuzzy",
      { field: oneOf(STRINGS), value: mistyped(oneOf(TAGS.filter(Boolean))) },
      { distance: between(0, 2) },
    ),
  ),
  prefix: query("prefix", {
    ...patternFields,
    value: oneOf(["s", "sea", "SEA", "tid", "Café", "runn", "re", "R", "dark", "мо", "a*", "2021-"]),
  }),
  wildcard: query("wildcard", {
    ...patternFields,
    value: oneOf(["s*", "*s", "?ed", "t?d*", "S?A*", "*É", "harbo*r", "a\\*b", "*", "?", "r*n*g", "м??е", "1."]),
  }),
  regex: query("regex", {
    ...patternFields,
    value: oneOf(["sea", "se.*", "tid(e|al)s?", "[a-r]+", "[0-9]{2}", ".", "harbou?r|red", "R.d", "run+ing", "м.*"]),
  }),
  range: onEach([...namesOf("u64", "i64", "f64", "date", "ip"), ...STRINGS], range),
  exists: query("exists", { field: oneOf([...FIELDS.map(({ name }) => name), "meta", "meta.deep"]) }),
  query_string: queryString,
  geo_distance: query("geo_distance", {
    field: geoField,
    center: point,
    radius_m: oneOf([1, 60e3, 400e3, 6e6, 19e6, 21e6]),
  }),
  geo_box: fc.tuple(query("geo_box", { field: geoField }), corners).map(([box, edges]) => ({ ...box, ...edges })),
};

/** Trees of compound queries over the given leaves. */
export function treesOf(leaf: fc.Arbitrary<Query>, depth: number): fc.Arbitrary<Query> {
  if (depth === 0) return leaf;
  const inner = treesOf(leaf, depth - 1);
  const some = listOf(inner, 0, 2);
  return fc.oneof(
    { withCrossShrink: true },
    leaf,
    query("boolean", {}, { must: some, filter: some, should: listOf(inner, 0, 3), must_not: some }),
    query("boolean", { should: listOf(inner, 1, 4) }, { minimum_should_match, must_not: listOf(inner, 0, 1) }),
    query("boolean", { must: listOf(inner, 1, 2), should: listOf(inner, 1, 3) }, { minimum_should_match }),
    query("boost", { query: inner }),
    fc.oneof(
      query("constant_score", { filter: inner }),
      query("dis_max", { queries: listOf(inner, 0, 3) }, { tie_breaker }),
    ),
  );
}

export const anyLeaf = fc.noBias(fc.oneof(...Object.values(LEAVES)));
export const anyQuery = treesOf(anyLeaf, 3);

/** Mostly matches many documents, so that there is something to sort and aggregate. */
export const broadQuery = fc.oneof(
  fc.constant<Query>({ type: "all" }),
  LEAVES.exists,
  LEAVES.range,
  treesOf(anyLeaf, 1),
);
