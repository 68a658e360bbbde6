// The vectors of one field. The documents are the source of truth: the table may lag behind them or keep dead rows,
// because every candidate is checked against the documents, and loading repairs whatever a crash left undone.

import { Mutex } from "async-mutex";
import { SockdexError } from "../../../../schemas/errors.js";
import type { Metric, VectorIndexType } from "../../../../schemas/fields.js";
import type { Logger } from "../../../common/log.js";
import { messageOf, quote } from "../../../common/messages.js";
import type { TaskControl } from "../../engine.js";
import type { QueryPlan } from "../../plan.js";
import { timedOut } from "../../timeout.js";
import type { WantedIndex } from "../../vector-store.js";
import { type Row, similarity, toStored } from "../../vectors/metric.js";
import { bestFirst, type Scored } from "../../vectors/ranking.js";
import type { Documents, DocumentViews } from "./documents.js";
import { measureEffort, type SearchParams, searchParamsAt } from "./effort.js";
import type { TableFolder } from "./folder.js";
import { without } from "./keys.js";
import { MIN_INDEXABLE_ROWS, needsBuilding, needsCompacting } from "./policy.js";
import { refill, type VectorField } from "./refill.js";
import type { Probe, TableState, VectorTable } from "./table.js";

/** Each small append slows LanceDB's searches, so rows wait in memory until they hold this many numbers. */
const NUMBERS_IN_AN_APPEND = 400_000;
const MAX_WAITING_ROWS = 1024;

export class VectorColumn {
  wantedType: VectorIndexType = "hnsw";
  /** Rows that are in the write-ahead log but not yet in the table, in the order of their keys. */
  private waiting: Row[] = [];
  private loading: Promise<VectorTable> | undefined;
  private isTableEmpty = false;
  private indexType: VectorIndexType | undefined;
  private readonly appends = new Mutex();
  /** LanceDB's deletes, compactions and index builds conflict with each other, though not with appends. */
  private readonly rewrites = new Mutex();
  private readonly hasVector: QueryPlan;

  constructor(
    private readonly field: VectorField,
    private readonly folder: TableFolder,
    private readonly views: DocumentViews,
    private readonly closing: AbortSignal,
    private readonly log: Logger,
  ) {
    this.hasVector = { op: "exists", slot: field.slot };
  }

  /** The search parameters for a request that sets none. */
  get searchParams(): SearchParams {
    return searchParamsAt(this.folder.effort ?? 1, this.indexType);
  }

  get metric(): Metric {
    return this.field.metric;
  }

  /** Whether so many rows wait in memory, where each search reads them all, that they are worth a commit. */
  get needsCommit(): boolean {
    return this.fillsAnAppend(this.waiting);
  }

  toStored(numbers: number[]): Float32Array {
    return toStored(numbers, this.field.metric);
  }

  add(row: Row): void {
    this.waiting.push(row);
  }

  /** The table, once it agrees with the documents. After a failure, the next use tries again. */
  load(): Promise<VectorTable> {
    this.loading ??= this.reconcile().catch((error) => {
      throw this.unload(error);
    });
    return this.loading;
  }

  /** The nearest rows with their exact scores, best first. Some may be of documents that the caller's view lacks. */
  async near(numbers: number[], probe: Probe): Promise<Scored[]> {
    const table = await this.load();
    const vector = this.toStored(numbers);
    const waiting = this.rowsThrough(this.views.visible);
    const found = this.isTableEmpty ? [] : await this.searchTable(table, vector, probe);
    // A row that is being appended is both in the table and in `waiting`, and must count once.
    const oldest = waiting[0]?.key ?? Number.POSITIVE_INFINITY;
    const newest = waiting.at(-1)?.key ?? 0;
    const rows = found.filter(({ key }) => key < oldest || key > newest).concat(waiting);
    const scoreOf = similarity[this.field.metric];
    const scored = rows.map((row) => ({ key: row.key, score: scoreOf(vector, row.vector) }));
    return scored.sort(bestFirst).slice(0, probe.limit);
  }

  /** Moves committed rows to the table, if there are enough or `all` is set. */
  flush(all: boolean = false): Promise<void> {
    return this.appends.runExclusive(async () => {
      const table = await this.load();
      const rows = this.rowsThrough(this.views.committed);
      if (rows.length === 0 || !(all || this.fillsAnAppend(rows))) return;
      this.isTableEmpty = false;
      await table.append(rows).catch((error) => Promise.reject(this.unload(error)));
      this.waiting = this.waiting.slice(rows.length);
      await this.folder.checkpoint(table);
    });
  }

  async needsMaintenance(): Promise<boolean> {
    const state = await this.stateOf(await this.load());
    if (needsBuilding(state) || (state.indexType && !this.folder.effort)) return true;
    const { keys } = await this.views.use((documents) => documents.matching(this.hasVector));
    const oldestWaiting = this.waiting[0]?.key ?? Number.POSITIVE_INFINITY;
    return needsCompacting(state, keys.filter((key) => key < oldestWaiting).length);
  }

  /** Removes dead rows and compacts. It builds the vector index if that is due, or if one is `asked` for. */
  maintain({ signal, report }: TaskControl, asked?: WantedIndex): Promise<void> {
    const stop = AbortSignal.any([signal, this.closing]);
    const work = async (): Promise<void> => {
      stop.throwIfAborted();
      await this.flush(true);
      const table = await this.load();
      if (asked) this.folder.quantization = { partitions: asked.partitions, subVectors: asked.subVectors };
      const step = async (progress: number, change: () => Promise<void>): Promise<void> => {
        stop.throwIfAborted();
        await change().finally(() => this.folder.checkpoint(table));
        report(progress);
      };
      // The table is read first: all of its rows were committed by then, so any row that the view lacks is dead.
      const held = await table.keys();
      const dead = without(held, await this.views.use((view) => this.liveKeys(view)));
      await this.views.waitForReaders();
      await step(0.05, () => table.remove(dead));

      const state = await this.stateOf(table);
      const builds = needsBuilding(state) || (asked !== undefined && state.rows >= MIN_INDEXABLE_ROWS);
      // Compacting rewrites an index, which is wasted on one that is about to be replaced.
      if (!builds || !state.indexType) await step(0.15, () => table.compact());
      if (builds)
        await step(0.8, () => table.buildIndex(asked?.type ?? this.wantedType, this.folder.quantization, stop));
      await step(0.9, () => this.compactAlone(table));
      const { indexType } = await this.stateOf(table);
      if (!indexType || (this.folder.effort && !builds)) return;
      await step(1, async () => {
        this.folder.effort = await measureEffort(table, this.field.metric, indexType, stop);
        this.log.info({ field: this.field.name, type: indexType, ...this.searchParams }, "measured a vector index");
      });
    };
    return this.rewrites
      .runExclusive(work)
      .catch((error) => Promise.reject(stop.aborted ? error : this.failure(error)));
  }

  /** Call after aborting `closing`. A failed flush loses nothing, since the next load refills from the documents. */
  async close(shouldFlush: boolean): Promise<void> {
    await this.rewrites.runExclusive(() => {});
    const table = await this.appends.runExclusive(() => this.loading).catch(() => undefined);
    if (table && shouldFlush) await this.flush(true).catch((error) => this.log.warn(messageOf(error)));
    table?.close();
  }

  /** With no append under way, any file that no version names is one that a crash left. */
  private compactAlone(table: VectorTable): Promise<void> {
    return this.appends.runExclusive(async () => table.compact((await this.load()) === table));
  }

  private async searchTable(table: VectorTable, vector: Float32Array, probe: Probe): Promise<Row[]> {
    const started = performance.now();
    try {
      return await table.near(vector, probe);
    } catch {
      if (performance.now() - started >= probe.timeoutMs) throw timedOut();
      // A compaction can delete a file from under a search.
      return table.near(vector, probe).catch((error) => Promise.reject(this.failure(error)));
    }
  }

  private fillsAnAppend(rows: Row[]): boolean {
    return rows.length >= Math.min(MAX_WAITING_ROWS, NUMBERS_IN_AN_APPEND / this.field.dim);
  }

  private rowsThrough(last: number): Row[] {
    return this.waiting.slice(0, this.waiting.findLastIndex(({ key }) => key <= last) + 1);
  }

  private async stateOf(table: VectorTable): Promise<TableState> {
    const state = await table.state();
    this.indexType = state.indexType;
    return state;
  }

  private async liveKeys(documents: Documents): Promise<Float64Array> {
    return (await documents.matching(this.hasVector)).keys.sort();
  }

  /** Appends the vectors that the table lacks. Its dead rows can wait for the next maintenance. */
  private async reconcile(): Promise<VectorTable> {
    this.closing.throwIfAborted();
    const { table, keys } = await this.folder.open(this.field);
    await this.views.use(async (documents) => {
      const oldestWaiting = this.waiting[0]?.key ?? Number.POSITIVE_INFINITY;
      const missing = without(await this.liveKeys(documents), keys).filter((key) => key < oldestWaiting);
      await refill(table, this.field, documents, missing, this.closing);
    });
    // On a full disk, a table that needed nothing can still be searched.
    if ((await table.version()) !== (await this.folder.readCheckpoint()).version) await this.folder.checkpoint(table);
    this.isTableEmpty = (await this.stateOf(table)).rows === 0;
    return table;
  }

  /** After a failure the table's contents are unknown, so the next use reconciles it with the documents again. */
  private unload(cause: unknown): SockdexError {
    this.loading = undefined;
    this.waiting = this.waiting.slice(this.rowsThrough(this.views.committed).length);
    return this.failure(cause);
  }

  private failure(cause: unknown): SockdexError {
    if (cause instanceof SockdexError) return cause;
    const problem = `The vector table of field ${quote(this.field.name)} failed: ${messageOf(cause)}`;
    return new SockdexError(
      "STORAGE_FAILED",
      `${problem}. If the disk is sound, db.reindex makes a new one.`,
      undefined,
      { cause },
    );
  }
}
