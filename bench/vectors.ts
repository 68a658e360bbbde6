// Recall and latency of `knn` on synthetic vectors, beside LanceDB called directly on a copy of the same index.
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { connect, Index, type Table } from "@lancedb/lancedb";
import type { Client } from "../client/index.js";
import type { VectorIndexType } from "../schemas/fields.js";
import { type SearchParams, searchParamsAt } from "../server/engines/embedded/vectors/effort.js";
import { Random } from "./data/random.js";
import { DIM, vectorSource } from "./data/vectors.js";
import { atLeast, atMost } from "./report/bounds.js";
import { formatNumber, formatSpread, table } from "./report/format.js";
import type { Check } from "./results.js";
import { startDaemon } from "./support/daemon.js";
import { scratchFolder } from "./support/paths.js";
import { untilQuiet } from "./support/processes.js";
import { median } from "./support/statistics.js";
import { latencyOf, secondsTaken } from "./support/timing.js";

const K = 10;
const QUERIES = 100;
const BATCH = 1000;
/** A document's `percentile` is its position modulo 100, so `percentile < 50` passes half. */
const PERCENTS = [100, 50, 1];

/** Rounds to nine decimals, as embedding services do, so that requests have a realistic size. */
const inJson = (vector: Float32Array): number[] => Array.from(vector, (number) => Math.round(number * 1e9) / 1e9);

/** The positions of the true neighbours under each filter, by brute force. */
function trueNeighbours(vectors: Float32Array[], query: Float32Array): number[][] {
  const scores = vectors.map((vector) => {
    let sum = 0;
    for (let at = 0; at < DIM; at++) sum += (vector[at] as number) * (query[at] as number);
    return sum;
  });
  const byScore = (a: number, b: number): number => (scores[b] as number) - (scores[a] as number);
  // A vector that passes the narrowest filter passes them all, so nothing below that filter's Kth neighbour matters.
  const last = [...scores.keys()].filter((position) => position % 100 === 0).sort(byScore)[K - 1];
  const ranking = [...scores.keys()]
    .filter((position) => last === undefined || byScore(position, last) <= 0)
    .sort(byScore);
  return PERCENTS.map((percent) => ranking.filter((position) => position % 100 < percent).slice(0, K));
}

async function load(client: Client, vectors: Float32Array[]): Promise<void> {
  for (let start = 0; start < vectors.length; start += BATCH) {
    const documents = vectors.slice(start, start + BATCH).map((vector, at) => {
      return { id: String(start + at), percentile: (start + at) % 100, embedding: inJson(vector) };
    });
    await client.call("doc.add_batch", { documents });
  }
  await client.call("index.commit");
}

async function buildIndex(client: Client, type: VectorIndexType): Promise<void> {
  // An index that the daemon began during the load would only be built a second time.
  for (const { task_id } of (await client.call("task.list")).tasks) await client.call("task.cancel", { task_id });
  const started = await client.call("vector.create_index", { field: "embedding", type });
  const { status, error } = await client.call("task.wait", started);
  if (status !== "succeeded") throw new Error(`The index was not built: ${error?.message}`);
}

function tableFolderIn(dataDir: string): string {
  const found = readdirSync(dataDir, { recursive: true, encoding: "utf8" }).find((path) => path.endsWith("s.lance"));
  if (!found) throw new Error("The daemon made no LanceDB table.");
  return join(dataDir, dirname(found));
}

/** Gives the copy the filter's column, with a scalar index, as a direct user of LanceDB would have it. */
async function openCopy(original: string, folder: string): Promise<Table> {
  cpSync(original, folder, { recursive: true });
  const copy = await (await connect(folder)).openTable("vectors");
  // Keys are sequence numbers, and the first document has number 1.
  await copy.addColumns([{ name: "percentile", valueSql: "(key - 1) % 100" }]);
  await copy.createIndex("percentile", { config: Index.btree() });
  return copy;
}

type Search = (query: Float32Array) => Promise<number[]>;

function inSockdex(client: Client, percent: number): Search {
  const filter = percent < 100 ? ({ type: "range", field: "percentile", lt: percent } as const) : undefined;
  return async (query) => {
    const { hits } = await client.call("search.query", { knn: { field: "embedding", vector: inJson(query), filter } });
    return hits.map((hit) => Number(hit.id));
  };
}

function inLanceDb(copy: Table, { nprobes, refine, exact }: SearchParams, where: string | undefined): Search {
  const ef = Math.max(5 * nprobes, 1.5 * K * refine);
  return async (query) => {
    const search = copy
      .vectorSearch(query)
      .distanceType("cosine")
      .nprobes(nprobes)
      .ef(ef)
      .refineFactor(refine)
      .limit(K);
    if (exact) search.bypassVectorIndex();
    if (where) search.where(where);
    return (await search.select(["key", "_distance"]).toArray()).map((row) => Number(row.key) - 1);
  };
}

/** One engine's search under one filter. */
interface Measurement {
  search: Search;
  truth: number[][];
  recall: number;
  /** The median time in each round. */
  mediansMs: number[];
}

/** All take turns on each query, so that a change in the machine's load affects them alike. */
async function measureInTurns(measurements: Measurement[], queries: Float32Array[], rounds: number): Promise<void> {
  // The first pass gives the recall, and is not timed.
  for (const measurement of measurements) {
    const { search, truth } = measurement;
    let found = 0;
    for (const [position, query] of queries.entries()) {
      found += (await search(query)).filter((hit) => truth[position]?.includes(hit)).length;
    }
    measurement.recall = found / truth.flat().length;
  }
  const random = new Random(7);
  for (let round = 0; round < rounds; round++) {
    const turns = measurements.map((measurement) => ({ measurement, times: [] as number[] }));
    for (const query of queries) {
      // Shuffled, since a search can leave the next one's data in the processor's caches.
      for (const { measurement, times } of random.shuffled(turns)) {
        times.push(1000 * (await secondsTaken(() => measurement.search(query))));
      }
    }
    for (const { measurement, times } of turns) measurement.mediansMs.push(latencyOf([times]).p50);
  }
}

function ratiosOf(a: Measurement, b: Measurement): number[] {
  return a.mediansMs.map((ms, round) => ms / Number(b.mediansMs[round]));
}

interface Case {
  name: string;
  sockdex: Measurement;
  lancedb: Measurement;
}

export interface VectorReport {
  /** The measurements, as Markdown. */
  paragraphs: string[];
  targets: Check[];
}

export async function measureVectors(count: number, type: VectorIndexType, rounds: number): Promise<VectorReport> {
  const nextVector = vectorSource(new Random(6));
  const vectors = Array.from({ length: count }, nextVector);
  const queries = Array.from({ length: QUERIES }, nextVector);
  const truth = queries.map((query) => trueNeighbours(vectors, query));

  const folder = scratchFolder();
  const { child, client, dataDir, stop } = await startDaemon(folder);
  try {
    const fields = [
      { name: "id", type: "str" },
      { name: "percentile", type: "u64" },
      { name: "embedding", type: "vector", dim: DIM },
    ] as const;
    await client.call("db.create", { name: "vectors", schema: { fields: [...fields], id_field: "id" } });
    await client.call("db.select", { name: "vectors" });
    const loading = await secondsTaken(() => load(client, vectors));
    const building = await secondsTaken(() => buildIndex(client, type));
    await untilQuiet(child.pid);
    const original = tableFolderIn(dataDir);
    const copy = await openCopy(original, join(folder, "copy"));
    const searchParams = searchParamsAt(JSON.parse(readFileSync(`${original}.json`, "utf8")).effort, type);

    const keys = Array.from({ length: Math.ceil(count / 100) }, (_, hundred) => hundred * 100 + 1);
    const caseOf = (name: string, percent: number, where?: string): Case => {
      const expected = truth.map((byFilter) => byFilter[PERCENTS.indexOf(percent)] ?? []);
      const unmeasured = (search: Search): Measurement => ({ search, truth: expected, recall: 0, mediansMs: [] });
      return {
        name,
        sockdex: unmeasured(inSockdex(client, percent)),
        lancedb: unmeasured(inLanceDb(copy, searchParams, where)),
      };
    };
    const unfiltered = caseOf("none", 100);
    const narrow = caseOf("passes 1%", 1, "percentile < 1");
    const cases = [
      unfiltered,
      caseOf("passes 50%", 50, "percentile < 50"),
      narrow,
      caseOf("passes 1%, LanceDB given the keys", 1, `key IN (${keys})`),
    ];
    const measurements = cases.flatMap(({ sockdex, lancedb }) => [sockdex, lancedb]);
    await measureInTurns(measurements, queries, rounds);

    const rows: string[][] = [];
    const narrowRatios = ratiosOf(narrow.sockdex, unfiltered.sockdex);
    const targets: Check[] = [{ what: "Median under the 1% filter ÷ with none", values: narrowRatios, ...atMost(1) }];
    for (const { name, sockdex, lancedb } of cases) {
      const ratios = ratiosOf(sockdex, lancedb);
      const values = [sockdex.recall, lancedb.recall, median(sockdex.mediansMs), median(lancedb.mediansMs)];
      rows.push([name, ...values.map(formatNumber), formatSpread(ratios, "×")]);
      targets.push(
        { what: `Recall@${K}, filter: ${name}`, values: [sockdex.recall], ...atLeast(0.95, "") },
        { what: `Median ÷ LanceDB's, filter: ${name}`, values: ratios, ...atMost(1.3) },
      );
    }
    const head = ["filter", `recall@${K}`, "LanceDB's", "median ms", "LanceDB's", "ratio"];
    const chosen = searchParams.exact
      ? "exact search"
      : `\`nprobes\` ${searchParams.nprobes} and \`refine\` ${searchParams.refine}`;
    const paragraphs = [
      `${formatNumber(count)} vectors of ${DIM} numbers loaded in ${formatNumber(loading)} s, and got their \`${type}\` index in ${formatNumber(building)} s.\nThe daemon chose ${chosen}.`,
      table(head, rows),
      `Under the 1% filter, sockdex takes ${formatSpread(narrowRatios, "×")} its time with none.\nA ratio is the median of ${rounds} rounds, with their range.`,
    ];
    return { paragraphs, targets };
  } finally {
    await stop();
  }
}
