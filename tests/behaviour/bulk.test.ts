import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { createIndex, engine, refusal, useDaemon } from "./engine.js";

const daemon = useDaemon();
const schema = {
  id_field: "id",
  fields: [
    { name: "id", type: "str" },
    { name: "n", type: "u64" },
  ],
};

const anyOperation = fc.record({
  op: fc.constantFrom("add", "add", "update", "delete"),
  index: fc.constantFrom(0, 1),
  id: fc.constantFrom("a", "b", "c", "d", "e"),
  n: fc.oneof({ arbitrary: fc.nat(9), weight: 5 }, { arbitrary: fc.constant("no number"), weight: 1 }),
  if_version: fc.option(fc.integer({ min: 1, max: 4 }), { nil: undefined, freq: 2 }),
  flag: fc.boolean(),
});

/** What the operation does to `state`, which keeps the version of a deleted document too. */
function modelled(state, { op, id, n, if_version, flag }) {
  const { doc, version = 0 } = state.get(id) ?? {};
  if (if_version !== undefined && (!doc || version !== if_version)) return "VERSION_CONFLICT";
  if (op === "add" && flag && doc) return "VERSION_CONFLICT";
  if (op === "update" && !flag && !doc) return "DOCUMENT_NOT_FOUND";
  if (op !== "delete" && typeof n === "string") return "INVALID_DOCUMENT";
  const made = { add: { id, n }, update: { id, ...doc, n, patched: true } };
  state.set(id, { doc: made[op], version: version + 1 });
  return { id, version: version + 1 };
}

function onWire({ op, id, n, if_version, flag }, db: string) {
  if (op === "add") return { op, db, document: { id, n }, if_version, if_absent: flag || undefined };
  return op === "update"
    ? { op, db, id, patch: { n, patched: true }, if_version, upsert: flag }
    : { op, db, id, if_version };
}

describe(`doc.bulk on the ${engine} engine`, () => {
  test("random operations on two indexes, in pipelined calls, end as they would one at a time", async () => {
    const calls = fc.array(fc.array(anyOperation, { maxLength: 25, size: "max" }), { minLength: 3, maxLength: 3 });
    for (const sample of fc.sample(calls, { seed: 15, numRuns: engine === "embedded" ? 30 : 4 })) {
      const indexes = [await createIndex(daemon(), schema), await createIndex(daemon(), schema)];
      const states = [new Map(), new Map()];
      const replies = await Promise.all(
        sample.map((all) =>
          daemon().call("doc.bulk", { operations: all.map((each) => onWire(each, indexes[each.index].db)) }),
        ),
      );
      const results = replies.flatMap((reply) => reply.results).map((result) => result.error?.reason ?? result);
      expect(results).toEqual(sample.flat().map((each) => modelled(states[each.index], each)));
      for (const [at, state] of states.entries()) {
        const { docs } = await indexes[at].call("doc.get_many", { ids: [...state.keys()] });
        expect(docs).toEqual([...state].map(([id, { doc, version }]) => (doc ? { id, version, doc } : null)));
      }
    }
  }, 60_000);

  test("a later call on the connection does not overtake it", async () => {
    const index = await createIndex(daemon(), schema);
    const operations = Array.from({ length: 3000 }, (_, n) => ({ op: "add", document: { id: `d${n}`, n } }));
    const [{ results }, last] = await Promise.all([
      index.call("doc.bulk", { operations: [...operations, { op: "update", id: "d0", patch: { n: 1 } }] }),
      index.call("doc.add", { document: { id: "d0", n: 2 } }),
    ]);
    expect([results.length, results.at(-1).version, last.version]).toEqual([3001, 2, 3]);
  });

  test("each operation fails by itself, and the rest are searchable after refresh", async () => {
    const index = await createIndex(daemon(), { fields: schema.fields });
    const operations = [
      { op: "add", id: 1, document: { n: 1 } },
      { op: "add", document: { n: -1 } },
      { op: "add", document: { n: 2 } },
      { op: "add", id: "", document: { n: 3 } },
      { op: "add", db: "nowhere", document: {} },
      { op: "delete", id: "x".repeat(600) },
    ];
    const { results } = await index.call("doc.bulk", { operations, refresh: true });
    const failure = (reason: string, message: RegExp) => ({
      error: { reason, message: expect.stringMatching(message) },
    });
    expect(results).toEqual([
      { id: "1", version: 1 },
      failure("INVALID_DOCUMENT", /"n" is u64/),
      { id: expect.any(String), version: 1 },
      failure("INVALID_DOCUMENT", /An id must be/),
      failure("DATABASE_NOT_FOUND", /"nowhere"/),
      { id: "x".repeat(600), version: 1 },
    ]);
    expect(await index.matching()).toEqual(["1", results[2].id].sort());
    expect(await index.call("doc.bulk", { operations: [] })).toEqual({ results: [] });
  });

  test.each([
    [{ op: "upsert", id: "a" }, /op/],
    [{ op: "update", id: "a" }, /patch/],
    [{ op: "delete", id: "a", if_version: 0 }, /if_version/],
    [{ op: "add", document: {}, routing: 3 }, /routing/],
    [{ op: "add", document: {}, db: "../x" }, /no name/],
    ["add", /object/],
  ])("the malformed operation %j refuses the whole call", async (operation, message) => {
    const index = await createIndex(daemon(), schema);
    const call = index.call("doc.bulk", { operations: [{ op: "add", document: { id: "a" } }, operation] });
    await expect(call).rejects.toMatchObject(refusal("INVALID_PARAMS", message));
    await expect(call).rejects.toMatchObject({ data: { path: expect.arrayContaining(["operations", 1]) } });
    expect((await index.call("doc.get_many", { ids: ["a"] })).docs).toEqual([null]);
  });
});
