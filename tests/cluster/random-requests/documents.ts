// Random documents, over one schema that OpenSearch can also hold in its own way.
import fc from "fast-check";
import { between, list, maybe, one, record } from "./arbitraries.js";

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
  flat: "bool",
  items: "nested",
  "items.tag": "str",
  "items.int": "i64",
  "items.unsigned": "u64",
  "items.real": "f64",
  "items.when": "date",
  "items.title": "text",
  "items.at": "geo",
  "items.parts": "nested",
  "items.parts.int": "i64",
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
  at: "geo_point",
  flat: "boolean",
};
const properties = Object.fromEntries(Object.entries(NATIVE_TYPES).map(([name, type]) => [name, { type }]));
const parts = { type: "nested", properties };
export const nativeMapping = {
  dynamic: false,
  properties: { ...properties, items: { type: "nested", properties: { ...properties, parts } } },
};

/** Keeps the fields whose names start with one of these, and in another order, so that positions differ too. */
export const schemaWith = (...kept: string[]) => ({
  ...schema,
  fields: schema.fields.filter(({ name }) => name === "id" || kept.includes(name.split(".")[0])).reverse(),
});

const word = one(..."sea seal seals salt water Water wafer run runs running café cafe naïve 東京 京都 x2 a".split(" "));
export const words = (most: number) => list(word, 1, most).map((chosen) => chosen.join(" "));
// biome-ignore format: a list of words
const NAME_WORDS = [
  "O'Neill", "oneill", "l'eau", "eau", "Wi-Fi", "wifi", "light", "house", "lighthouse", "F#", "f", "&", "😀", "a_b.c", "2019",
  "résumé", "resume", "أحمد", "x", "the",
];
export const names = (most: number, ...more: string[]) =>
  list(fc.oneof(word, one(...NAME_WORDS, ...more)), 1, most).map((chosen) => chosen.join(" "));
const tag = one("red", "Red", "read", "green", "blue sky", "é", "a*b", "z.9", "😀", "");
const START = Date.UTC(2023, 0, 1);
export const values = {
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
export type Name = keyof typeof values;
export const point = (offset: number) =>
  record({ lat: between(-60, 60).map((n) => n + offset), lon: between(-179, 178).map((n) => n + offset) });
const held = <T>(value: fc.Arbitrary<T>) => fc.oneof(value, value, value, maybe(list(value, 0, 3)));

/** With whole longitudes, the bounds across the date line and those around the other way could be equally wide. */
const place = point(0).map(({ lat, lon }) => ({ lat, lon: lon + ((lon * lon) % 97) / 1000 }));

const item = record({
  tag: held(tag),
  int: held(values.int),
  unsigned: held(values.unsigned),
  real: held(values.real),
  when: held(values.when),
  title: held(words(3)),
  at: held(place),
  parts: maybe(list(record({ int: held(values.int) }), 0, 2)),
});

const fields = record({
  ...Object.fromEntries(
    Object.entries(values).flatMap(([name, value]) => (name.includes(".") ? [] : [[name, held<unknown>(value)]])),
  ),
  title: held(words(6)),
  body: held(words(6)),
  part: held(words(2)),
  name: held(names(4)),
  own: held(names(4)),
  at: held(place),
  meta: maybe(record({ n: held(values["meta.n"]), s: held(tag) })),
  items: fc.oneof(list(item, 0, 3), list(item, 1, 3), maybe(item)),
});

export const onField = <T>(names: Name[], make: (field: Name, value: fc.Arbitrary<unknown>) => fc.Arbitrary<T>) =>
  fc.oneof(...names.map((name) => make(name, values[name])));
export const NAMES = Object.keys(values) as Name[];
export const ORDERED = NAMES.filter((name) => name !== "ok");

/** `flat` marks those with no list of keys, which OpenSearch's own aggregations cannot count twice. */
export const document = fields.map((own) => ({ ...own, flat: !NAMES.some((name) => Array.isArray(own[name])) }));
export const isFlat = { type: "term", field: "flat", value: true };

/** As `onField`, on the fields of the same names in `items`. */
export const onItemField = <T>(names: Name[], make: (field: string, value: fc.Arbitrary<unknown>) => fc.Arbitrary<T>) =>
  onField(names, (name, value) => make(`items.${name}`, value));
export const ITEM_NAMES: Name[] = ["tag", "int", "unsigned", "real", "when"];
