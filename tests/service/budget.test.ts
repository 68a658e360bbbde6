// What a call gets at the edge of the memory budget. tests/system/memory.test.ts measures the memory itself.
import { afterAll, beforeAll, expect, test } from "vitest";
import { startDaemon, type TestDaemon } from "../support/daemon.js";
import { range, refusal } from "./helpers.js";

const db = "readings";
const DOCUMENTS = 600;
const VALUES_EACH = 10_000;
const COUNT = DOCUMENTS * VALUES_EACH;
let daemon: TestDaemon;

// The whole numbers below six million, which as doubles alone take more than a search may have.
beforeAll(async () => {
  daemon = await startDaemon({ config: { limits: { memory_bytes: 64 * 2 ** 20 } } });
  await daemon.call("db.create", { name: db, schema: { fields: [{ name: "v", type: "u64", indexed: false }] } });
  for (const n of range(DOCUMENTS))
    await daemon.call("doc.add", { db, document: { v: range(VALUES_EACH).map((at) => n * VALUES_EACH + at) } });
  await daemon.call("index.commit", { db });
});
afterAll(() => daemon.stop());

const aggregate = async (it: object, query?: object) =>
  (await daemon.call("search.aggregate", { db, query, aggs: { it } })).aggregations.it;

test("percentiles past the budget are estimates that say so, between the least and the greatest value", async () => {
  const { values, approximate } = await aggregate({ percentiles: { field: "v", percents: [0, 50, 100] } });
  expect(approximate).toBe(true);
  expect([values["0.0"], values["100.0"]]).toEqual([0, COUNT - 1]);
  expect(values["50.0"] / COUNT).toBeCloseTo(0.5, 2);
});

test("cardinality past the budget is an estimate that says so", async () => {
  const { value, approximate } = await aggregate({ cardinality: { field: "v" } });
  expect(approximate).toBe(true);
  expect(value / COUNT).toBeCloseTo(1, 1);
});

test("within the budget both are exact, on the same index", async () => {
  const query = { type: "range", field: "v", lt: 100_000 };
  expect(await aggregate({ percentiles: { field: "v", percents: [50] } }, query)).toEqual({
    values: { "50.0": 49_999.5 },
  });
  expect(await aggregate({ cardinality: { field: "v" } }, query)).toEqual({ value: 100_000 });
});

test("terms past the budget are refused by the limit that they met", async () => {
  const { reason, message } = await refusal(aggregate({ terms: { field: "v" } }));
  expect(reason).toBe("LIMIT_EXCEEDED");
  expect(message).toContain("memory_bytes");
  expect(message).not.toContain("max_buckets");
});
