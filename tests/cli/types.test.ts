// Compiles the documents that an index really returns against the types that the command printed for it.
import { afterAll, expect, test } from "vitest";
import { connect } from "../../client/index.js";
import { compile, makeProject } from "../client/compile.js";
import { startDaemon } from "../support/daemon.js";
import { commandFor } from "./sockdex.js";

const daemon = await startDaemon();
const sockdex = commandFor(daemon.socket);
const client = await connect({ socket: daemon.socket });
afterAll(() => client.close().then(daemon.stop));

const source = (value: unknown) =>
  JSON.stringify(value, (_, item) => (typeof item === "bigint" ? `<${item}n>` : item)).replace(/"<(\d+n)>"/g, "$1");

const fieldsOf = (types: Record<string, string | object>) =>
  Object.entries(types).map(([name, type]) => (typeof type === "string" ? { name, type } : { name, ...type }));

/** `checks` has `index`, `doc` and `is`, which compiles only if a value has exactly the given type. */
async function expectTrueTypes(name: string, schema: object, documents: object[], checks: string) {
  const index = await client.createIndex(name, schema);
  await index.addBatch(documents);
  const { stdout, stderr } = await sockdex(`types ${name}`);
  expect(stderr).toBe("");

  const { fields } = await client.call("schema.get", { db: name });
  const selections = [undefined, ["*"], ...fields.map((field) => [field.name])];
  const replies = selections.map(async (selected, at) => {
    const { hits } = await index.search({ fields: selected, limit: 1000 });
    expect(hits).toHaveLength(documents.length);
    return `const reply${at} = await index.search(${source({ fields: selected })});
      const docs${at}: (typeof reply${at}.hits)[number]["doc"][] = ${source(hits.map(({ doc }) => doc))};`;
  });
  const type = name[0].toUpperCase() + name.slice(1);
  const program = `
    import { connect, q } from "sockdex/client";
    import { expectTypeOf as is } from "vitest";
    import { type ${type}Document, ${name}Schema } from "./printed.js";
    const client = await connect();
    const index = await client.ensureIndex("${name}", ${name}Schema);
    const { doc } = await index.get("a");
    is(doc).toEqualTypeOf<${type}Document>();
    await index.add(doc);
    ${(await Promise.all(replies)).join("\n")}
    ${checks}`;
  expect(compile(makeProject({ "printed.ts": stdout, "use.ts": program })), stdout).toEqual([]);
}

test("arrays, numeric ids, arrays of objects, nulls and mixtures, in detected fields", () =>
  expectTrueTypes(
    "detected",
    { id_field: "id" },
    [
      {
        id: 1,
        tags: ["a"],
        one: "x",
        cast: [{ name: "Ann", roles: ["lead"] }, { name: "Bo" }],
        grid: [[1], [2, null]],
      },
      { id: 2, tags: [], one: ["y", "z"], cast: null, none: null, empty: [], blank: {}, constructor: "Lotus" },
      { id: 3, "author.name": "Cy", author: { born: 1950 }, long: 2n ** 60n, 'a "b" */\n': true },
    ],
    `is(doc.id).toEqualTypeOf<number>();
     is(doc.tags).toEqualTypeOf<string[] | null | undefined>();
     is(doc.one).toEqualTypeOf<string | string[] | null | undefined>();
     is(doc.cast?.[0].roles).toEqualTypeOf<string[] | null | undefined>();
     is(doc.grid).toEqualTypeOf<(number | null)[][] | null | undefined>();
     is(doc.long).toEqualTypeOf<number | bigint | null | undefined>();
     await index.count(q.and(q.term("cast.name", "Ann")));
     // @ts-expect-error
     doc.tgas;`,
  ));

test("values that are kept as they were written", () =>
  expectTrueTypes(
    "written",
    {
      fields: fieldsOf({
        price: { type: "f64", ignore_malformed: true },
        title: { type: "text", copy_to: ["all"] },
        "title.raw": { type: "str", source: "title" },
        all: "text",
        added: "date",
        point: "geo",
        place: { type: "geo", coerce: true, ignore_malformed: true },
        meta: "json",
      }),
    },
    [
      { price: "12.50", title: 1984, added: 0, point: { lat: 1, lon: 2 }, place: { lat: 1, lng: 2 }, meta: { a: [1] } },
      { price: "N/A", title: "Emma", added: "2020-01-01", place: { latitude: 1, longitude: 2 }, outside: [true] },
      { price: 3, place: { type: "Point", coordinates: [2, 1] }, meta: [{ b: null }] },
      { place: { type: "LineString", coordinates: [[2, 1]] } },
      { place: "1,2" },
    ],
    `is(doc.price).toEqualTypeOf<number | string | null | undefined>();
     is(doc.point).toEqualTypeOf<{ lat: number; lon: number } | null | undefined>();
     is(doc.all).toEqualTypeOf<string | null | undefined>();
     is(doc.outside).toEqualTypeOf<boolean[] | null | undefined>();
     await index.add({ price: "N/A", added: new Date() });
     await index.update("a", { title: 1, price: null });
     // @ts-expect-error
     await index.add({ price: true });`,
  ));

test("unstored fields, vectors, nested items, and fields that no document has", () =>
  expectTrueTypes(
    "hidden",
    {
      id_field: "key.id",
      fields: fieldsOf({
        "key.id": "u64",
        notes: { type: "text", stored: false },
        look: { type: "vector", dim: 2 },
        parts: "nested",
        "parts.size": "f64",
        "parts.cost": { type: "f64", stored: false },
        "parts.unused": "bool",
        spares: "nested",
        "spares.at": "geo",
      }),
    },
    [
      { key: { id: 1 }, notes: ["n"], look: [1, 0], parts: [{ size: [8, 9], cost: "2" }] },
      { key: { id: 2 }, parts: { size: 7 } },
    ],
    `const [whole] = (await index.search({ fields: ["notes", "look"] })).hits;
     is(whole.doc).toEqualTypeOf<{ notes?: string[] | null; look?: number[] | null }>();
     is(doc.spares?.[0].at?.lat).toEqualTypeOf<number | undefined>();
     is(whole.inner_hits?.parts?.hits[0].doc.size).toEqualTypeOf<number | number[] | null | undefined>();
     is(whole.inner_hits?.parts?.hits[0].doc.unused).toEqualTypeOf<boolean | null | undefined>();
     // @ts-expect-error
     doc.notes;`,
  ));

test("an object with ever new keys is a map, and a very deep one is cut off", () =>
  expectTrueTypes(
    "maps",
    { fields: fieldsOf({ "stock.total": "f64" }) },
    [
      ...Array.from({ length: 150 }, (_, at) => ({ stock: { [`shop${at}`]: at, total: at } })),
      { deep: Array.from({ length: 40 }).reduce((inner) => ({ inner }), 1) },
    ],
    `is(doc.stock).toEqualTypeOf<{ total?: number | null; [key: string]: unknown } | null | undefined>();`,
  ));

test("an empty index has the types of its schema, and a program may add fields to that", () =>
  expectTrueTypes(
    "empty",
    { id_field: "id", fields: fieldsOf({ id: "str", "author.born": "i64" }) },
    [],
    `is(doc).toEqualTypeOf<{ id: string; author?: { born?: number | bigint | null } | null }>();
     const wider = client.index("empty", { ...emptySchema, fields: [...emptySchema.fields, { name: "n", type: "f64" }] });
     is((await wider.get("a")).doc.n).toEqualTypeOf<number | null | undefined>();`,
  ));

test("an index with no fields takes any document", () =>
  expectTrueTypes("bare", {}, [], "await index.add({ any: doc.thing });"));
