import { expect, test } from "vitest";
import { createIndex, refusal, useDaemon } from "./engine.js";

const daemon = useDaemon();
const term = (field: string, value: unknown) => ({ type: "term", field, value });
const indexOf = (fields: object[], documents: object[], more = {}) =>
  createIndex(daemon(), { id_field: "id", fields: [{ name: "id", type: "str" }, ...fields], ...more }, documents);

test("a multi-field and a copy index the same value in their own ways, and the document stays as it was", async () => {
  const document = { id: "a", title: "Café Tales", tag: null };
  const index = await indexOf(
    [
      { name: "title", type: "text", copy_to: ["all"] },
      { name: "title.raw", type: "str", source: "title", normalizer: "plain" },
      { name: "tag", type: "str", null_value: "none", ignore_above: 4, copy_to: ["all"] },
      { name: "all", type: "text" },
    ],
    [document, { id: "b", title: "Other", tag: "lengthy" }],
    { analyzers: { plain: { tokenizer: "keyword", filter: ["lowercase", "asciifolding"] } } },
  );
  expect(await index.matching(term("title.raw", "CAFE TALES"))).toEqual(["a"]);
  expect((await index.aggregate({ terms: { field: "title.raw" } })).buckets[0].key).toBe("cafe tales");
  expect(await index.matching(term("tag", "none"))).toEqual(["a"]);
  expect(await index.matching({ type: "exists", field: "tag" })).toEqual(["a"]);
  expect(await index.matching({ type: "match", field: "all", value: "tales lengthy" })).toEqual(["a", "b"]);
  expect((await index.call("doc.get", { id: "a" })).doc).toEqual(document);
});

test.for([
  [{ type: "i64", coerce: true }, "2.9", 2],
  [{ type: "bool", coerce: true }, "true", 1],
  [{ type: "f64", decimal: "point" }, "-$1,234.50", -1234.5],
  [{ type: "f64", decimal: "comma" }, "1.234,5 €", 1234.5],
  [{ type: "f64", decimal: "comma" }, 1.234, 1.234],
  [{ type: "f64", bits: 32 }, 0.1, Math.fround(0.1)],
  [{ type: "date", format: "dd/MM/yyyy||epoch_second" }, "29/02/2024", Date.UTC(2024, 1, 29)],
  [{ type: "date", format: "dd/MM/yyyy||epoch_second" }, 86_400, 86_400_000],
  [{ type: "date", format: "basic_date_time" }, "20240229T101500.250+01:00", Date.UTC(2024, 1, 29, 9, 15, 0, 250)],
])("%j indexes %j as %j", async ([field, value, key]) => {
  const index = await indexOf([{ name: "value", ...(field as object) }], [{ id: "a", value }]);
  expect((await index.aggregate({ terms: { field: "value" } })).buckets).toMatchObject([{ key }]);
});

test.for([
  [{ type: "i64", bits: 8 }, 128],
  [{ type: "i64", coerce: false }, "1"],
  [{ type: "f64", decimal: "point" }, "1,5"],
  [{ type: "date", format: "dd/MM/yyyy" }, "30/02/2024"],
  [{ type: "date", format: "dd/MM/yyyy" }, "2024-02-01"],
])("%j refuses %j, or with ignore_malformed only keeps it", async ([field, value]) => {
  const index = await indexOf([{ name: "value", ...(field as object) }], []);
  const add = () => index.call("doc.add", { document: { id: "a", value }, refresh: true });
  await expect(add()).rejects.toMatchObject(refusal("INVALID_DOCUMENT", /"value"/));
  await index.call("schema.update", { change_fields: [{ name: "value", ignore_malformed: true }] });
  await add();
  expect(await index.matching()).toEqual(["a"]);
  expect(await index.matching({ type: "exists", field: "value" })).toEqual([]);
});

test("templates and an object's own rule decide about new fields", async () => {
  const index = await indexOf([], [{ id: "a", user_id: "x y", size: 3, day: "1.2.2024", raw: { any: 1 } }], {
    dynamic: true,
    dynamic_objects: { raw: false, fixed: "strict" },
    dynamic_templates: [
      { when: ["string"], match: ["*_id"], field: { type: "str" }, multi_fields: [{ name: "words", type: "text" }] },
      { when: ["string"], date_format: "d.M.yyyy", field: { type: "date", format: "d.M.yyyy" } },
      { when: ["integer"], field: { type: "i64" } },
    ],
  });
  const { fields } = await index.call("schema.get");
  expect(Object.fromEntries(fields.map(({ name, type }) => [name, type]))).toEqual({
    id: "str",
    user_id: "str",
    "user_id.words": "text",
    size: "i64",
    day: "date",
  });
  expect(await index.matching({ type: "match", field: "user_id.words", value: "y" })).toEqual(["a"]);
  await expect(index.call("doc.add", { document: { id: "b", fixed: { other: 1 } } })).rejects.toMatchObject(
    refusal("INVALID_DOCUMENT", /fixed\.other/),
  );
});

const near = (field: string, lat: number, lon: number) => ({
  type: "geo_distance",
  field,
  center: { lat, lon },
  radius_m: 1000,
});

test("a point is made from two values of one object, in each item of a list", async () => {
  const degrees = (name: string) => ({ name, type: "f64" });
  const index = await indexOf(
    [
      ...["y", "x", "stops.y", "stops.x"].map(degrees),
      { name: "home", type: "geo", coordinates: { lat: "y", lon: "x" } },
      { name: "route", type: "geo", coordinates: { lat: "stops.y", lon: "stops.x" } },
    ],
    [
      { id: "a", x: 10.7, y: "59.9", stops: [{ y: 1, x: 2 }, { y: 3 }, { y: 5, x: 6 }] },
      { id: "b", y: 59.9, x: null },
    ],
  );

  expect(await index.matching(near("home", 59.9, 10.7))).toEqual(["a"]);
  expect(await index.matching({ type: "exists", field: "home" })).toEqual(["a"]);
  expect(await index.matching(near("route", 5, 6))).toEqual(["a"]);
  expect(await index.matching(near("route", 3, 6))).toEqual([]);
  await expect(index.call("doc.add", { document: { id: "c", y: 91, x: 0 } })).rejects.toThrow('{"lat":91,"lon":0}');
});

test.for([
  [{ lat: "y", lon: "z" }, "not among the schema's fields"],
  [{ lat: "y", lon: "on" }, "holds no number"],
  [{ lat: "y", lon: "inner.x" }, "from one object"],
])("coordinates %j are refused", async ([coordinates, message]) => {
  const fields = [
    { name: "y", type: "f64" },
    { name: "on", type: "bool" },
    { name: "inner.x", type: "f64" },
    { name: "home", type: "geo", coordinates },
  ];
  await expect(indexOf(fields, [])).rejects.toThrow(message as string);
});

test.for([
  { lat: 59.9, lng: 10.7 },
  { Longitude: "10.7", Latitude: "59.9" },
])("with coerce, %j is a point", async (home) => {
  const index = await indexOf([{ name: "home", type: "geo", coerce: true }], [{ id: "a", home }]);
  expect(await index.matching(near("home", 59.9, 10.7))).toEqual(["a"]);
});

test("a json field copies each value inside it", async () => {
  const index = await indexOf(
    [
      { name: "notes", type: "json", copy_to: ["words"] },
      { name: "words", type: "text" },
    ],
    [
      { id: "a", notes: { deck: ["Fresh paint", { hull: "New rivets" }] } },
      { id: "b", notes: { rivets: "none" } },
    ],
  );
  const query = { type: "match", field: "words", value: "rivets" };

  expect((await index.call("search.query", { query, highlight: { fields: ["words"] } })).hits).toMatchObject([
    { id: "a", highlight: { words: ["New <em>rivets</em>"] } },
  ]);
  expect(await index.matching({ type: "term", field: "notes.deck", value: "Fresh paint" })).toEqual(["a"]);
});
