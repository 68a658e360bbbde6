// Checks extended_stats against NIST's certified values for its univariate reference data sets.
import { readFileSync } from "node:fs";
import { z } from "zod";
import type { Client } from "../../client/index.js";
import type { Check } from "../results.js";
import { startDaemon } from "../support/daemon.js";
import { scratchFolder } from "../support/paths.js";

const ReferenceSet = z.object({
  name: z.string(),
  mean: z.number(),
  sample_std: z.number(),
  values: z.array(z.number()),
});
type ReferenceSet = z.infer<typeof ReferenceSet>;

const SEGMENTS = 5;

/** Rounding these sets' values to doubles already moves their deviation by more than the usual bound. */
const LOOSER_DEVIATION: Record<string, number> = { NumAcc3: 1e-8, NumAcc4: 1e-7 };

async function check(client: Client, { name: db, mean, sample_std, values }: ReferenceSet): Promise<Check[]> {
  await client.call("db.create", { name: db, schema: { fields: [{ name: "value", type: "f64" }] } });
  const edge = (part: number): number => Math.round((part * values.length) / SEGMENTS);
  for (let part = 0; part < SEGMENTS; part++) {
    // The empty document makes a segment even where a set has fewer than five values.
    const documents = [{}, ...values.slice(edge(part), edge(part + 1)).map((value) => ({ value }))];
    await client.call("doc.add_batch", { documents, refresh: true, db });
  }
  const { segment_count } = await client.call("db.info", { db });
  if (segment_count < SEGMENTS) throw new Error(`${db} lies in ${segment_count} segments, not ${SEGMENTS}.`);

  const aggs = { spread: { extended_stats: { field: "value" } } };
  const { aggregations } = await client.call("search.aggregate", { aggs, db });
  const found = z.object({ avg: z.number(), std_deviation_sampling: z.number() }).parse(aggregations.spread);
  const error = (metric: string, value: number, certified: number, limit: number): Check => ({
    what: `${db}, relative error of the ${metric}`,
    values: [Math.abs((value - certified) / certified)],
    unit: "",
    bound: "at most",
    limit,
    metric,
  });
  return [
    error("mean", found.avg, mean, 1e-14),
    error("deviation", found.std_deviation_sampling, sample_std, LOOSER_DEVIATION[db] ?? 1e-11),
  ];
}

export async function checkAccuracy(path: string): Promise<Check[]> {
  const sets = z.array(ReferenceSet).parse(JSON.parse(readFileSync(path, "utf8")));
  const daemon = await startDaemon(scratchFolder());
  const checks: Check[] = [];
  for (const set of sets) checks.push(...(await check(daemon.client, set)));
  await daemon.stop();
  return checks;
}
