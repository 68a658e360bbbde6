// Tunes `nprobes` and `refine`. No one setting suits all data, so each new index is compared with exact searches.
import type { Metric, VectorIndexType } from "../../../../schemas/fields.js";
import { type Row, similarity, toStored } from "../../vectors/metric.js";
import type { VectorTable } from "./table.js";

/** A multiplier for the base `nprobes` and `refine`, or "exact" to bypass the vector index. */
export type Effort = number | "exact";

export interface SearchParams {
  nprobes: number;
  refine: number;
  exact: boolean;
}

const EFFORTS = [1, 2, 4, 8, 16, 32];
/** The number of test queries. With fewer, an index below the target recall often passes by luck. */
const TRIALS = 60;
const K = 10;
const TARGET_RECALL = 0.98;
const NEIGHBOURHOOD = 50;
const timeoutMs = 3_600_000;

export function searchParamsAt(effort: Effort, type: VectorIndexType | undefined): SearchParams {
  const factor = effort === "exact" ? 1 : effort;
  return { nprobes: 20 * factor, refine: (type === "ivf_pq" ? 10 : 2) * factor, exact: effort === "exact" };
}

/** A test query between a row and one of its farther neighbours: like the data, but not a node of the HNSW graph. */
async function queryBeside(table: VectorTable, { vector }: Row, metric: Metric): Promise<Float32Array> {
  const other = (await table.near(vector, { limit: NEIGHBOURHOOD, nprobes: 20, timeoutMs })).at(-1)?.vector ?? vector;
  return toStored(
    Array.from(vector, (number, at) => 0.55 * number + 0.45 * (other[at] as number)),
    metric,
  );
}

/** The least effort at which the index reaches `TARGET_RECALL`. */
export async function measureEffort(
  table: VectorTable,
  metric: Metric,
  type: VectorIndexType | undefined,
  signal: AbortSignal,
): Promise<Effort> {
  const scoresNear = async (query: Float32Array, { nprobes, refine, exact }: SearchParams): Promise<number[]> => {
    signal.throwIfAborted();
    const rows = await table.near(query, { limit: K * refine, nprobes, exact, timeoutMs });
    return rows
      .map(({ vector }) => similarity[metric](query, vector))
      .sort((a, b) => b - a)
      .slice(0, K);
  };
  const keys = await table.keys();
  const stride = Math.ceil(keys.length / TRIALS);
  const trials: { query: Float32Array; truth: number[] }[] = [];
  for (const row of await table.rows(keys.filter((_, at) => at % stride === 0))) {
    const query = await queryBeside(table, row, metric);
    trials.push({ query, truth: await scoresNear(query, searchParamsAt("exact", undefined)) });
  }
  for (const effort of EFFORTS) {
    let missed = 0;
    for (const { query, truth } of trials) {
      // Recall is counted by score and not by key, since equal vectors are interchangeable.
      const found = (await scoresNear(query, searchParamsAt(effort, type))).filter(
        (score) => score >= (truth.at(-1) as number),
      );
      missed += truth.length - found.length;
    }
    if (missed <= (1 - TARGET_RECALL) * K * trials.length) return effort;
  }
  return "exact";
}
