import { describe, expect, test } from "vitest";
import { createIndex, engine, useDaemon } from "./engine.js";

const daemon = useDaemon();

const KINDS = {
  detected: { schema: {}, field: "v", hold: (v: string) => ({ v }) },
  str: {
    schema: { dynamic: true, fields: [{ name: "v", type: "str" }] },
    field: "v",
    hold: (v: string) => ({ v: ["short", v] }),
  },
  json: {
    schema: { dynamic: true, fields: [{ name: "v", type: "json" }] },
    field: "v.k",
    hold: (k: string) => ({ v: { k } }),
  },
};

describe.each(Object.entries(KINDS))(`on the ${engine} engine, two %s values`, (_kind, { schema, field, hold }) => {
  // Around the lengths at which an engine stops holding a term, or a value, as it is.
  test.each([280, 4096, 16_383, 16_384, 33_000, 70_000])("that differ after %i bytes stay two", async (length) => {
    const [first, second] = ["1", "2"].map(
      (end) => `https://example.com/${"a/".repeat(length)}`.slice(0, length) + end,
    );
    const documents = [first, second, second].map((value, id) => ({ id: `d${id}`, ...hold(value) }));
    const index = await createIndex(daemon(), { ...schema, id_field: "id" }, documents);
    const long = ({ key }) => key !== "short";

    expect(await index.matching({ type: "term", field, value: first })).toEqual(["d0"]);
    expect(await index.matching({ type: "terms", field, values: [second, `${first}1`] })).toEqual(["d1", "d2"]);
    expect(await index.matching({ type: "term", field, value: first.slice(0, -1) })).toEqual([]);
    expect((await index.aggregate({ terms: { field } })).buckets.filter(long)).toEqual([
      { key: second, doc_count: 2 },
      { key: first, doc_count: 1 },
    ]);
    expect((await index.aggregate({ cardinality: { field } })).value).toBe(_kind === "str" ? 3 : 2);

    await index.call("doc.delete", { field, value: first, refresh: true });
    expect(await index.matching()).toEqual(["d1", "d2"]);
  });
});

test("strings that differ only in half a surrogate pair stay apart, and come back as keys", async () => {
  const values = ["a\ud800", "a\udc00", "a\ufffd"];
  const index = await createIndex(
    daemon(),
    { id_field: "id" },
    values.map((v, id) => ({ id, v })),
  );
  for (const [id, value] of values.entries())
    expect(await index.matching({ type: "term", field: "v", value })).toEqual([`${id}`]);
  expect((await index.aggregate({ terms: { field: "v" } })).buckets.map(({ key }) => key).sort()).toEqual(values);
});

test("a long value is suggested whole, and a long `missing` value is its own key", async () => {
  const [held, missing] = ["held", "missing"].map((word) => word.repeat(6000));
  const index = await createIndex(daemon(), { fields: [{ name: "v", type: "str" }] }, [{ v: held }, {}]);
  expect(await index.call("search.suggest", { field: "v", prefix: "held" })).toEqual({
    suggestions: [{ text: held, doc_count: 1 }],
  });
  expect((await index.aggregate({ terms: { field: "v", missing } })).buckets.map(({ key }) => key)).toEqual([
    held,
    missing,
  ]);
});
