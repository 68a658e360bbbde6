import { expect } from "vitest";
import { jsonLines, test } from "./sockdex.js";

const lines = (values: unknown[]) => values.map((value) => `${JSON.stringify(value)}\n`).join("");
const nearOslo = (field: string) => ({ type: "geo_distance", field, center: { lat: 59.9, lon: 10.7 }, radius_m: 1000 });

test("JSON stays as written, and its fields get the useful types", async ({ sockdex, daemon }) => {
  const input = lines([
    { price: "12.50", at: "2024-03-01T10:00:00+0100", place: { lat: 59.9, lng: 10.7 } },
    { price: "N/A", at: "", place: { latitude: "38.7", longitude: "-9.1" } },
    { price: 3, at: "2024-03-02 10:00+01", place: { lat: null, lng: null } },
  ]);
  expect((await sockdex("import shop -", { input })).stderr).toContain('standard input:2: "N/A" in "price"');

  expect((await sockdex("export shop")).stdout).toBe(input);
  const aggs = { price: { stats: { field: "price" } }, first: { min: { field: "at" } } };
  expect((await daemon.call("search.aggregate", { db: "shop", aggs })).aggregations).toMatchObject({
    price: { count: 2, sum: 15.5 },
    first: { value: Date.UTC(2024, 2, 1, 9) },
  });
  expect(await daemon.call("search.count", { db: "shop", query: nearOslo("place") })).toEqual({ count: 1 });
});

test("a later file may bring the first missing value, and one that does not fit is named", async ({ sockdex }) => {
  await sockdex("import shop -", { input: '{"price":"1"}' });
  expect((await sockdex("import shop -", { input: '{"price":"N/A"}' })).code).toBe(0);
  expect((await sockdex("import shop -", { input: '{"price":"ten"}' })).stderr).toContain('"ten" in "price" is no f64');
});

test.for([
  ["name,Latitude,Longitude\nOslo,59.9,10.7\nNowhere,,\nLisbon,38.7,-9.1", "location"],
  ["pickup_lat,pickup_lng,dropoff_lat,dropoff_lng\n1,2,59.9,10.7\n59.9,10.7,3,4", "dropoff_location"],
  ['{"name":"Ann","address":{"city":"Oslo","lat":"59.9","lon":"10.7"}}', "address.location"],
  ["location,lat,long\nOslo,59.9,10.7\nMars,10,354\nLisbon,38.7,-9.1", "location_2"],
])("two columns make a point: %j", async ([input, field], { sockdex, daemon }) => {
  await sockdex("import places -", { input });
  expect(await daemon.call("search.count", { db: "places", query: nearOslo(field as string) })).toEqual({ count: 1 });
  expect((await sockdex("export places")).stdout).not.toContain(`"${field}"`);
});

test("an object with over 100 keys is found by its words", async ({ sockdex }) => {
  const labels = Object.fromEntries(
    Array.from({ length: 150 }, (_, n) => [`k${n}`, n === 140 ? "Rusty anchor" : "rope"]),
  );
  await sockdex("import wide -", {
    input: lines([
      { id: "a", labels },
      { id: "b", labels: { k1: "buoy" } },
    ]),
  });
  expect((await sockdex("search wide anchor --fields id")).stdout).toBe("a\n");
});

test("a dump and a bulk file keep their ids, and its updates and deletes are applied", async ({ sockdex, daemon }) => {
  const dump = lines(["a1", "a2", "a3"].map((_id) => ({ _index: "old", _id, _source: { id: 7, name: _id } })));
  const bulk = lines([
    { delete: { _id: "a1" } },
    { update: { _id: "a2" } },
    { doc: { price: 7 } },
    { index: { _index: "old", _id: 4 } },
    { index: { name: "looks like an action" } },
    { update: { _id: "a5" } },
    { doc: { name: "new" }, doc_as_upsert: true },
  ]);
  for (const input of [dump, dump, bulk]) expect((await sockdex("import shop -", { input })).code).toBe(0);

  const { docs } = await daemon.call("doc.scan", { db: "shop" });
  expect(Object.fromEntries(docs.map(({ id, doc }) => [id, doc]))).toEqual({
    a2: { id: 7, name: "a2", price: 7 },
    a3: { id: 7, name: "a3" },
    4: { index: { name: "looks like an action" } },
    a5: { name: "new" },
  });
});

test("what a bulk file or a dump cannot mean is refused", async ({ sockdex }) => {
  const refusal = async (values: unknown[]) => (await sockdex("import shop -", { input: lines(values) })).stderr;

  expect(await refusal([{ update: { _id: "a" } }, { script: "x" }])).toContain(":2: an update needs");
  expect(await refusal([{ index: {} }, { n: 1 }, { index: {} }])).toContain(":3: no document follows");
  expect(await refusal(["x", "y"].map((_index) => ({ _index, _id: "1", _source: {} })))).toContain("some share an id");
});

test("a map's keys are its ids", async ({ sockdex }) => {
  const input = '{"k0":{"name":"Anchor"},"k1":{"name":"Buoy"}}';
  await sockdex("import shop -", { input });
  await sockdex("import shop -", { input });
  expect(jsonLines((await sockdex("export shop")).stdout)).toEqual([
    { id: "k0", name: "Anchor" },
    { id: "k1", name: "Buoy" },
  ]);
});

test("the daemon reads each spelling of a number or a date where it stands", async ({ sockdex, daemon }) => {
  const at = Date.UTC(2024, 0, 31, 17, 30);
  const day = Date.UTC(2024, 0, 31);
  const spellings = [
    ["1,234,567", 1234567],
    ["-$1,234.50", -1234.5],
    ["€ -0,5", -0.5],
    ["1\u202f234,5 €", 1234.5],
    ["1'234.5", 1234.5],
    ["93%", 93],
    ["Jan 31 2024", day],
    ["Wednesday, January 31, 2024", day],
    ["31-JAN-2024", day],
    ["31.1.2024", day],
    ["2024/01/31 17:30", at],
    ["1/31/2024, 5:30:00 PM", at],
    ["31/01/2024 17:30:00 UTC", at],
    ["Wed, 31 Jan 2024 18:30:00 +0100", at],
    ["Wed Jan 31 17:30:00 +0000 2024", at],
  ];
  const input = lines([Object.fromEntries(spellings.map(([text], n) => [`v${n}`, text]))]);
  await sockdex("import forms -", { input });
  await sockdex("import forms -", { input });

  expect((await sockdex("export forms")).stdout).toBe(input + input);
  const aggs = Object.fromEntries(spellings.map((_, n) => [`v${n}`, { max: { field: `v${n}` } }]));
  const { aggregations } = await daemon.call("search.aggregate", { db: "forms", aggs });
  expect(Object.values(aggregations).map(({ value }) => value)).toEqual(spellings.map(([, value]) => value));
});

test("a later file in another spelling is rewritten, and not misread", async ({ sockdex }) => {
  await sockdex("import forms -", { input: '{"n":"0,5","at":"31/01/2024"}' });
  await sockdex("import forms -", {
    input: lines([
      { n: "1.234", at: "01/02/2024" },
      { n: "1.5", at: "01/13/2024" },
    ]),
  });
  expect(jsonLines((await sockdex("export forms")).stdout)[1]).toEqual({ n: 1.234, at: "2024-01-02" });
});
