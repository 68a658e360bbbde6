// From 100,000 matches, aggregations are collected in slices on several threads, and merged.
import { beforeAll, expect, test } from "vitest";
import { near } from "../reference/evaluator/expected.js";
import { expectSame } from "../reference/property.js";
import { createIndex, expectRefusal, type Index, shareDaemon } from "./support.js";

shareDaemon();

const OFFSET = 1e9;
const written = Array.from({ length: 150_000 }, (_, n) => {
  const step = (n * 7919) % 100_003;
  return { n, isDeleted: n % 11 === 0, steps: n % 5 === 0 ? [] : n % 7 === 0 ? [step, n] : [step] };
});
const live = written.filter(({ isDeleted }) => !isDeleted);
const v = { field: "v" };
let index: Index;

beforeAll(async () => {
  index = await createIndex({
    fields: [
      { name: "n", type: "u64" },
      { name: "v", type: "f64" },
      { name: "isDeleted", type: "bool" },
    ],
  });
  const documents = written.map(({ n, isDeleted, steps }) => ({ n, isDeleted, v: steps.map((step) => OFFSET + step) }));
  for (let at = 0; at < documents.length; at += 10_000) await index.add(...documents.slice(at, at + 10_000));
  await index.finish("index.optimize");
  await index.call("doc.delete", { field: "isDeleted", value: true, refresh: true });
  expect((await index.call("db.info")).segment_count).toBe(1);
});

test.each([0, 1, 64, 37_500, 109_999, 110_000, 110_065, 150_000])(
  "the figures of the first %d documents",
  async (end) => {
    const steps = live.filter(({ n }) => n < end).flatMap(({ steps }) => steps);
    const count = BigInt(steps.length);
    const sum = steps.reduce((total, step) => total + BigInt(step), 0n);
    const squares = steps.reduce((total, step) => total + BigInt(step) ** 2n, 0n);
    const exactVariance = Number(count * squares - sum ** 2n) / Number(count ** 2n);
    const sorted = steps.toSorted((a, b) => a - b).map((step) => OFFSET + step);
    const [min = null, max = null] = [sorted[0], sorted.at(-1)];

    const { aggregations } = await index.call("search.aggregate", {
      query: { type: "range", field: "n", lt: end },
      aggs: { all: { extended_stats: v }, ends: { percentiles: { ...v, percents: [0, 100] } }, top: { max: v } },
    });
    const { all, ends, top } = aggregations;
    expectSame(
      [all.count, all.sum, all.min, all.variance, top.value, ...Object.values(ends.values)],
      [
        steps.length,
        Number(sum + count * BigInt(OFFSET)),
        min,
        steps.length > 0 ? near(exactVariance, exactVariance * 1e-10) : null,
        max,
        min,
        max,
      ],
    );
  },
);

test("the last digit does not depend on which thread took which slice", async () => {
  const replies = await Promise.all(Array.from({ length: 24 }, () => index.aggregate({ extended_stats: v })));
  expect(new Set(replies.map((reply) => JSON.stringify(reply))).size).toBe(1);
});

test("a timeout on any of the threads is the call's timeout, and the next call works", async () => {
  const aggs = Object.fromEntries(Array.from({ length: 16 }, (_, at) => [`p${at}`, { percentiles: v }]));
  await expectRefusal(index.call("search.aggregate", { aggs, timeout_ms: 2 }), "TIMEOUT", undefined);
  expect((await index.aggregate({ stats: { field: "n" } })).count).toBe(live.length);
});
