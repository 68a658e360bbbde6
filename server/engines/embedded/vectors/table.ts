// One LanceDB table. It holds numbers only, so no text of a user's ever reaches LanceDB's SQL.
import { readdir } from "node:fs/promises";
import { join, resolve } from "node:path";
import { connect, Index, type Table } from "@lancedb/lancedb";
import * as arrow from "apache-arrow";
import type { Metric, VectorIndexType } from "../../../../schemas/fields.js";
import { remove } from "../../../common/files.js";
import type { Quantization } from "../../vector-store.js";
import type { Row } from "../../vectors/metric.js";

const NAME = "vectors";
const INDEX_FOLDERS = `${NAME}.lance/_indices`;
const VECTOR_INDEX = "vector_idx";
const KEYS_IN_A_DELETE = 10_000;
/**
 * Converts `nprobes` to HNSW's `ef`. An HNSW index has one partition per million rows, so `nprobes` alone does little.
 */
const STEPS_PER_PROBE = 5;
const MIN_ROWS_IN_A_PARTITION = 16;
const EVERY_PARTITION = 1_000_000;

export interface TableShape {
  dim: number;
  metric: Metric;
}

export interface TableState {
  rows: number;
  /** Rows outside the vector index, which every search reads one by one. */
  unindexed: number;
  /** Each `compact` adds a part to the vector index, and every search visits them all. */
  indexParts: number;
  indexType?: VectorIndexType;
}

export interface Probe {
  limit: number;
  nprobes: number;
  timeoutMs: number;
  /** Scans the rows instead of using the vector index. */
  exact?: boolean;
}

function toArrow(rows: Row[], dim: number): arrow.Table {
  const numbers = new Float32Array(rows.length * dim);
  for (const [position, row] of rows.entries()) numbers.set(row.vector, position * dim);
  const child = arrow.makeData({ type: new arrow.Float32(), data: numbers });
  const type = new arrow.FixedSizeList(dim, new arrow.Field("item", child.type, true));
  return new arrow.Table({
    key: arrow.makeVector(BigInt64Array.from(rows, (row) => BigInt(row.key))),
    vector: arrow.makeVector(arrow.makeData({ type, length: rows.length, child })),
  });
}

const keysOf = (batch: arrow.RecordBatch): BigInt64Array => batch.getChild("key")?.toArray();
const keyIn = (keys: Float64Array): string => `key IN (${keys.join(",")})`;

function rowsOf({ batches }: arrow.Table, dim: number): Row[] {
  return batches.flatMap((batch) => {
    const numbers: Float32Array = batch.getChild("vector")?.getChildAt(0)?.toArray();
    return Array.from(keysOf(batch), (key, at) => ({
      key: Number(key),
      vector: numbers.subarray(at * dim, (at + 1) * dim),
    }));
  });
}

/** Product quantization gets about one sub-vector for eight dimensions. The count must divide `dim`. */
function subVectorsFor(dim: number): number {
  let count = Math.ceil(dim / 8);
  while (dim % count !== 0) count++;
  return count;
}

export class VectorTable {
  private constructor(
    private readonly table: Table,
    private readonly folder: string,
    private readonly shape: TableShape,
  ) {}

  static async create(folder: string, shape: TableShape): Promise<VectorTable> {
    const connection = await connect(resolve(folder));
    return new VectorTable(await connection.createEmptyTable(NAME, toArrow([], shape.dim).schema), folder, shape);
  }

  /** Opens the table as it was at `version`, which undoes whatever came later. */
  static async open(folder: string, shape: TableShape, version: number): Promise<VectorTable> {
    const table = await (await connect(resolve(folder))).openTable(NAME);
    if ((await table.version()) !== version) {
      await table.checkout(version);
      await table.restore();
    }
    return new VectorTable(table, folder, shape);
  }

  version(): Promise<number> {
    return this.table.version();
  }

  async state(): Promise<TableState> {
    const [rows, indexes] = await Promise.all([this.table.countRows(), this.table.listIndices()]);
    const index = indexes.find(({ name }) => name === VECTOR_INDEX);
    if (!index) return { rows, unindexed: rows, indexParts: 0 };
    const indexType = /hnsw/i.test(index.indexType) ? "hnsw" : "ivf_pq";
    return { rows, unindexed: index.numUnindexedRows ?? 0, indexParts: index.numSegments ?? 1, indexType };
  }

  /** The keys of all rows, in ascending order. */
  async keys(): Promise<Float64Array> {
    const { batches } = await this.table.query().select(["key"]).toArrow();
    const keys = new Float64Array(batches.reduce((sum, batch) => sum + batch.numRows, 0));
    let filled = 0;
    for (const batch of batches) for (const key of keysOf(batch)) keys[filled++] = Number(key);
    return keys.sort();
  }

  async append(rows: Row[]): Promise<void> {
    await this.table.add(toArrow(rows, this.shape.dim));
  }

  async remove(keys: Float64Array): Promise<void> {
    for (let at = 0; at < keys.length; at += KEYS_IN_A_DELETE) {
      await this.table.delete(keyIn(keys.subarray(at, at + KEYS_IN_A_DELETE)));
    }
  }

  /** Rows near `vector`, by the index's approximate distances. They include their vectors, for exact rescoring. */
  async near(vector: Float32Array, { limit, nprobes, timeoutMs, exact }: Probe): Promise<Row[]> {
    const { dim, metric } = this.shape;
    const query = this.table.query().nearestTo(vector).distanceType(metric).select(["key", "vector", "_distance"]);
    query.limit(limit).ef(Math.max(Math.min(nprobes * STEPS_PER_PROBE, EVERY_PARTITION), Math.ceil(limit * 1.5)));
    query.nprobes(Math.min(nprobes, EVERY_PARTITION));
    if (exact) query.bypassVectorIndex();
    return rowsOf(await query.toArrow({ timeoutMs }), dim);
  }

  async rows(keys: Float64Array): Promise<Row[]> {
    return keys.length === 0 ? [] : rowsOf(await this.table.query().where(keyIn(keys)).toArrow(), this.shape.dim);
  }

  /** Replaces the indexes. Searches and appends go on meanwhile. */
  async buildIndex(
    type: VectorIndexType,
    { partitions, subVectors }: Quantization,
    signal: AbortSignal,
  ): Promise<void> {
    const { dim, metric: distanceType } = this.shape;
    const numPartitions =
      partitions && Math.min(partitions, Math.ceil((await this.table.countRows()) / MIN_ROWS_IN_A_PARTITION));
    const config =
      type === "hnsw"
        ? Index.hnswSq({ distanceType, efConstruction: 100 })
        : Index.ivfPq({ distanceType, numPartitions, numSubVectors: subVectors ?? subVectorsFor(dim) });
    await this.table.createIndex("key", { config: Index.btree() });
    const earlier = await this.indexFolders();
    const job = await this.table.createIndexAsync("vector", { config, name: VECTOR_INDEX });
    // A build that cannot be cancelled runs to its end, and `wait` reports on it.
    const cancel = (): void => void job.cancel().catch(() => {});
    signal.addEventListener("abort", cancel);
    if (signal.aborted) cancel();
    try {
      await job.wait();
    } finally {
      signal.removeEventListener("abort", cancel);
      await this.removeUnfinishedIndexes(earlier);
      signal.throwIfAborted();
    }
  }

  /**
   * Merges small files, adds new rows to the indexes, and deletes the files of versions from before the call.
   * LanceDB keeps a file that no version names for a week, since a write may be making it, unless `isOnlyWriter`.
   */
  async compact(isOnlyWriter: boolean = false): Promise<void> {
    await this.table.optimize({ cleanupOlderThan: new Date(), deleteUnverified: isOnlyWriter });
  }

  close(): void {
    this.table.close();
  }

  private indexFolders(): Promise<string[]> {
    return readdir(join(this.folder, INDEX_FOLDERS));
  }

  /** Removes what a cancelled or failed build has written: the folders that are neither `earlier` nor in use. */
  private async removeUnfinishedIndexes(earlier: string[]): Promise<void> {
    await this.table.checkoutLatest();
    const kept = new Set([...earlier, ...(await this.table.listIndices()).map(({ indexUuid }) => indexUuid)]);
    if (kept.has(undefined)) return;
    for (const name of await this.indexFolders())
      if (!kept.has(name)) await remove(join(this.folder, INDEX_FOLDERS, name));
  }
}
