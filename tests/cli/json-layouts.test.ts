import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { JsonWalker, type Visitor } from "../../cli/import/json/walker.js";
import { read } from "./read.js";

const records = [
  { id: "a1", name: "Anchor", price: 12.5 },
  { id: "a2", name: "Buoy", price: 7 },
];
const rows = records.map(Object.values);
const columns = ["id", "name", "price"];
const many = (count: number) => Array.from({ length: count }, (_, n) => ({ n, word: `w${n}` }));
const lines = (values: unknown[]) => values.map((value) => `${JSON.stringify(value)}\n`).join("");
const spellings = (value: unknown) => [
  JSON.stringify(value),
  JSON.stringify(value, null, 2),
  JSON.stringify(value).replaceAll("{", "\r\n{"),
];

describe("records are found, however the JSON is spaced", () => {
  test.for<[string, unknown, string]>([
    ["beside a total", { total: 2, data: records }, '"data"'],
    ["under any name", { boats: records, page: 1, next_page_token: "x" }, '"boats"'],
    ["deep in a wrapper", { status: "ok", response: { shop: { stock: records } } }, '"response.shop.stock"'],
    ["beside lists that only describe them", { links: [{ rel: "self" }], errors: [], results: records }, '"results"'],
    ["after their paging", [{ page: 1, pages: 1 }, records], '"1"'],
    ["in a list of one wrapper", { results: [{ count: 2, rows: records }] }, '"results.0.rows"'],
    ["keyed by id", { a1: { name: "Anchor", price: 12.5 }, a2: { name: "Buoy", price: 7 } }, "each key"],
    ["keyed in a wrapper", { ok: true, stock: Object.fromEntries(records.map((each) => [each.id, each])) }, '"stock"'],
    ["as rows under a header", [columns, ...rows], "taken as the header"],
    ["as rows beside their names", { columns, index: [0, 1], data: rows }, 'names from "columns"'],
    [
      "as rows beside descriptions",
      { meta: { view: { columns: columns.map((name) => ({ name })) } }, data: rows },
      "meta.view",
    ],
    [
      "as a data frame's columns",
      { id: { 0: "a1", 1: "a2" }, name: { 0: "Anchor", 1: "Buoy" }, price: { 0: 12.5, 1: 7 } },
      "columns",
    ],
    ["as hits", { took: 1, hits: { hits: records.map((_source) => ({ _id: _source.id, _source })) } }, "hits.hits"],
  ])("%s", async ([, value, said]) => {
    for (const content of spellings(value)) {
      const found = await read("a.json", content);
      expect(found.documents).toEqual(records);
      expect(found.notes).toContain(said);
    }
  });

  test("as lines of arrays, and in pages one after another", async () => {
    expect((await read("a.ndjson", lines([columns, ...rows]))).documents).toEqual(records);
    expect((await read("a", lines(records.map((record) => [record])))).documents).toEqual(records);

    const pages = lines(records.map((record, page) => ({ page, data: [record] })));
    expect((await read("a", pages)).notes).toContain("--records data");
    expect((await read("a", pages, { records: ".data[]" })).documents).toEqual(records);
  });

  test("in a long list, even beside a name", async () => {
    expect((await read("a.json", JSON.stringify({ name: "Words", words: many(9000) }, null, 1))).documents).toEqual(
      many(9000),
    );
  });

  test("an empty list gives no document", async () => {
    expect((await read("a.json", '{"total":0,"data":[]}')).documents).toEqual([]);
  });
});

test.for<[string, unknown]>([
  ["an order with its lines", { id: "o1", status: "paid", items: many(30) }],
  ["a post with its comments", { title: "Tides", comments: many(3) }],
  ["a customer's basket", { customer: "Ann", total: 30, items: many(2) }],
  ["tags", { name: "Anchor", tags: ["iron", "heavy"] }],
  ["two addresses", { name: "Ann", addresses: { home: { city: "Oslo" }, work: { city: "Bergen" } } }],
  ["settings", { server: { port: 80 }, log: { level: "info" } }],
])("one record stays one document: %s", async ([, record]) => {
  for (const content of spellings(record)) expect((await read("a.json", content)).documents).toEqual([record]);
});

test("where two lists could be meant, it stops and names them", async () => {
  const shop = { boats: records, crew: { count: 3, people: many(3) } };
  const content = JSON.stringify(shop);

  await expect(read("a.json", content)).rejects.toThrow('"boats" (2), "crew.people" (3). Name one with --records PATH');
  await expect(read("a.json", content, { records: "boat" })).rejects.toThrow(
    'no list or object at "boat". It has "boats"',
  );
  expect((await read("a.json", content, { records: "crew.people" })).documents).toEqual(many(3));
  expect((await read("a.json", content, { whole: true })).documents).toEqual([shop]);
  expect(
    (await read("a.json", JSON.stringify({ a: [records[0]], b: [records[1]] }), { records: "*" })).documents,
  ).toEqual(records);
});

test("a map's keys are kept beside ids of the records' own, and beside plain values", async () => {
  const found = await read("a.json", '{"no":{"id":47,"name":"Norway"},"pt":{"id":351,"name":"Portugal"}}');
  expect(found).toMatchObject({ idField: "key", documents: [{ key: "no", id: 47 }, { key: "pt" }] });

  const dictionary = Object.fromEntries(many(150).map(({ n, word }) => [word, `meaning ${n}`]));
  expect((await read("a.json", JSON.stringify(dictionary))).documents[149]).toEqual({
    id: "w149",
    value: "meaning 149",
  });
});

test("a feature's properties are the document, and none is lost to a clash", async () => {
  const geometry = { type: "Point", coordinates: [10.7, 59.9, 3] };
  const line = { type: "LineString", coordinates: [geometry.coordinates, geometry.coordinates] };
  const features = [
    { type: "Feature", id: 7, properties: { id: "x", type: "pier", geometry: "round" }, geometry },
    { type: "Feature", properties: null, geometry: line },
  ];

  for (const content of [JSON.stringify({ type: "FeatureCollection", features }), lines(features)]) {
    const found = await read("a.geojson", content);
    expect(found.documents).toEqual([
      { id: 7, id_2: "x", type: "pier", geometry_2: "round", geometry },
      { geometry: line },
    ]);
    expect(found.fields).toContainEqual({ name: "geometry", type: "geo", coerce: true, ignore_malformed: true });
    expect(found.notes).toContain("only points can be searched");
  }
});

test("a wrapped list that is cut short is refused, and a bad item is named by its line", async () => {
  await expect(read("a.json", '{"data":[\n{"a":1},\n{"a":2}\n')).rejects.toThrow('before the "]"');
  await expect(read("a.json", '{"data":[{"a":1}]')).rejects.toThrow("never ends");
  expect(await read("a.json", '{"data":[\n{"a":1},\n{"a":2},\n{"a":x},\n{"a":4}]}')).toMatchObject({
    bad: [{ line: 4 }],
    lines: [2, 3, 5],
  });
});

test("the walker sees what JSON.parse does, wherever the text is cut", () => {
  const builder = (target: object): Visitor => ({
    enter(key, isArray) {
      const inner = isArray ? [] : {};
      Object.defineProperty(target, key, { value: inner, enumerable: true, writable: true, configurable: true });
      return builder(inner);
    },
    value: (key, json) =>
      Object.defineProperty(target, key, {
        value: JSON.parse(json),
        enumerable: true,
        writable: true,
        configurable: true,
      }),
  });
  const property = fc.property(
    fc.array(fc.jsonValue()),
    fc.nat(2),
    fc.integer({ min: 1, max: 9 }),
    (value, indent, step) => {
      const text = JSON.stringify(value, null, indent);
      const seen: unknown[] = [];
      const walker = new JsonWalker("a", builder(seen));
      for (let at = 0; at < text.length; at += step) walker.push(text.slice(at, at + step));
      walker.end();
      expect(JSON.stringify(seen[0], null, indent)).toBe(text);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test.for([
  '// exported today\n{"data": [{"n": NaN, "s": "NaN, // x,]",},\n# next\n{"n": 2 /* two */}]}',
  '```json\n{"n": -Infinity, "s": "NaN, // x,]"},\n{"n": 2}\n```',
])("JSON as Python and people write it is read, with a note: %j", async (content) => {
  const found = await read("a", content);
  expect(found.documents).toEqual([{ n: null, s: "NaN, // x,]" }, { n: 2 }]);
  expect(found.notes).toContain("not strict JSON");
});

test.for([
  '{"wind":{"3":1.5,"10":2},"sky":{"3":"grey","10":"blue"}}',
  '{"columns":["wind","sky"],"index":["3","10"],"data":[[1.5,"grey"],[2,"blue"]]}',
])("a data frame keeps its index: %s", async (content) => {
  expect((await read("a.json", content)).documents).toEqual([
    { index: "3", wind: 1.5, sky: "grey" },
    { index: "10", wind: 2, sky: "blue" },
  ]);
});

test("a record's long list of plain values is pointed out", async () => {
  const content = JSON.stringify({ description: "Words", words: many(30).map(({ word }) => word) });
  expect((await read("a.json", content)).notes).toContain('--records PATH imports a part instead: "words" (30)');
  expect((await read("a.json", content, { records: "words" })).documents[29]).toEqual({ value: "w29" });
});

test("a bulk may have its request above it", async () => {
  expect((await read("a", 'POST /shop/_bulk\n{"index":{}}\n{"n":1}')).documents).toEqual([{ n: 1 }]);
});
