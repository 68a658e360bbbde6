import { existsSync } from "node:fs";
import type { Schema } from "../../../../schemas/fields.js";
import { shouldYield, yieldToEventLoop } from "../../../common/event-loop.js";
import type { Logger } from "../../../common/log.js";
import { messageOf } from "../../../common/messages.js";
import type { Grant } from "../../../memory/workspace.js";
import { type Changes, changesIn, valuesIn, vectorIn } from "../../changes.js";
import type { StorePlace, TaskControl } from "../../engine.js";
import { vectorSlotName } from "../../layout.js";
import type { SearchPlan, SearchResult } from "../../plan.js";
import type { KnnPlan, RunMaintenance, WantedIndex } from "../../vector-store.js";
import { answer } from "../../vectors/answer.js";
import type { Batch } from "../log/frames.js";
import type { Writer } from "../writer.js";
import { VectorColumn } from "./column.js";
import { DocumentViews } from "./documents.js";
import { TableFolder, tablesIn } from "./folder.js";
import { nearest } from "./nearest.js";
import type { VectorField } from "./refill.js";

const CHECK_AFTER_MS = 1000;
/** An index built halfway through a load is soon built again, so maintenance waits this long for a pause in the writes. */
const MAX_DELAY_MS = 60_000;
const PAUSE_AFTER_FAILURE_MS = 60_000;

export function hasVectors(schema: Schema): boolean {
  return schema.fields.some(({ type, indexed }) => type === "vector" && indexed);
}

/** True after a restore, for example, since a snapshot holds only the documents. */
export function lacksTables(storeFolder: string, schema: Schema): boolean {
  return hasVectors(schema) && !existsSync(tablesIn(storeFolder));
}

/**
 * The vector fields of an open index. It reads their values from the log's batches, and schedules their maintenance.
 */
export class VectorTables {
  /** By the field's position in the schema. */
  private readonly columns = new Map<number, VectorColumn>();
  private readonly bySlot = new Map<string, VectorColumn>();
  private readonly views: DocumentViews;
  private readonly closing = new AbortController();
  private timer: NodeJS.Timeout | undefined;
  private lastKey = 0;
  /** The last key that `flushAndCheck` has seen. */
  private checkedKey = -1;
  private checkedAt = performance.now();
  private isMaintenanceDue = false;

  constructor(
    private readonly place: StorePlace,
    schema: Schema,
    private readonly writer: Writer,
    private readonly runMaintenance: RunMaintenance,
    private readonly log: Logger,
  ) {
    this.views = new DocumentViews(writer.text);
    this.extend(schema);
    // After a restore or a crash, a table may need refilling or indexing even if no write comes.
    this.checkLater();
  }

  /** Adds the vectors of replayed batches that could not be committed, as on a full disk. */
  async readUncommitted(): Promise<void> {
    for (const batch of await this.writer.readUncommitted()) {
      const addVectors = await this.read(batch);
      addVectors(batch);
    }
  }

  /**
   * Reads the vectors of some changes. Call the returned function to add them, once the log has numbered the changes.
   */
  async read({ bytes }: Pick<Changes, "bytes">): Promise<(batch: Batch) => void> {
    const found: { column: VectorColumn; place: number; vector: Float32Array }[] = [];
    let place = 0;
    for (const change of changesIn(bytes)) {
      const values = change.source.length > 0 ? await valuesIn(change) : [];
      for (let at = 0; at < values.length; at += 2) {
        const column = this.columns.get(values[at] as number);
        if (column) found.push({ column, place, vector: column.toStored(vectorIn(change, values[at + 1] as number)) });
      }
      place++;
      if (shouldYield()) await yieldToEventLoop();
    }
    return ({ first, last }) => {
      for (const { column, place, vector } of found) column.add({ key: first + place, vector });
      this.lastKey = last;
      this.checkLater();
    };
  }

  extend(schema: Schema): void {
    for (const [position, field] of schema.fields.entries()) {
      const { name, type, indexed, dim = 0, metric = "cosine", index_type = "hnsw" } = field;
      if (type !== "vector" || !indexed) continue;
      const slot = vectorSlotName(position);
      const column = this.columns.get(position) ?? this.newColumn({ name, slot, dim, metric });
      column.wantedType = index_type;
      this.columns.set(position, column);
      this.bySlot.set(slot, column);
    }
  }

  async search(knn: KnnPlan, plan: SearchPlan, maxBytes: number, memory: Grant): Promise<SearchResult> {
    const column = this.bySlot.get(knn.slot) as VectorColumn;
    await column.load();
    return this.views.use(
      (documents) => answer(documents, nearest(column, documents, knn), knn, plan),
      plan.timeoutMs,
      maxBytes,
      memory,
    );
  }

  buildIndex(slot: string, wanted: WantedIndex, control: TaskControl): Promise<void> {
    return (this.bySlot.get(slot) as VectorColumn).maintain(control, wanted);
  }

  async optimize({ signal }: TaskControl): Promise<void> {
    for (const column of this.columns.values()) await column.maintain({ signal, report: () => {} });
  }

  /** With `shouldFlush`, rows in memory are written to their tables, so that the next start need not refill them. */
  async close(shouldFlush: boolean): Promise<void> {
    this.closing.abort();
    clearTimeout(this.timer);
    if (shouldFlush) await this.writer.commit().catch((error) => this.log.warn(messageOf(error)));
    await Promise.all([...this.columns.values()].map((column) => column.close(shouldFlush)));
    this.views.release();
  }

  private newColumn(field: VectorField): VectorColumn {
    const folder = new TableFolder(this.place.folder, field.slot, this.log);
    return new VectorColumn(field, folder, this.views, this.closing.signal, this.log);
  }

  private checkLater(delay: number = CHECK_AFTER_MS): void {
    if (this.timer || this.closing.signal.aborted) return;
    const again = (delay?: number): void => {
      this.timer = undefined;
      if (delay !== undefined) this.checkLater(delay);
    };
    const failed = (error: unknown): void => {
      if (!this.closing.signal.aborted) this.log.error(messageOf(error));
      again(PAUSE_AFTER_FAILURE_MS);
    };
    const checked = (isSettled: boolean): void =>
      again(isSettled && this.checkedKey === this.lastKey ? undefined : CHECK_AFTER_MS);
    this.timer = setTimeout(() => this.flushAndCheck().then(checked, failed), delay).unref();
  }

  /** Resolves with whether there is nothing left to do until the next write. */
  private async flushAndCheck(): Promise<boolean> {
    const isQuiet = this.checkedKey === this.lastKey && this.views.committed >= this.lastKey;
    this.checkedKey = this.lastKey;
    // A table takes only committed rows, so that no cut of the log can leave it a key that is then used again.
    if (!this.writer.fault && [...this.columns.values()].some((column) => column.needsCommit))
      await this.writer.commit();
    for (const column of this.columns.values()) await column.flush();
    if (this.isMaintenanceDue || !(isQuiet || performance.now() - this.checkedAt > MAX_DELAY_MS)) return false;

    const due: VectorColumn[] = [];
    for (const column of this.columns.values()) if (await column.needsMaintenance()) due.push(column);
    if (due.length > 0) this.scheduleMaintenance(due);
    this.checkedAt = performance.now();
    return isQuiet;
  }

  private scheduleMaintenance(columns: VectorColumn[]): void {
    this.isMaintenanceDue = true;
    let pause = PAUSE_AFTER_FAILURE_MS;
    const ended = this.runMaintenance(this.place.name, async (control) => {
      try {
        // Checked again, since `vector.create_index` may have done the work while this task was queued.
        for (const column of columns) if (await column.needsMaintenance()) await column.maintain(control);
        pause = 0;
      } catch (error) {
        // An error from a store that has closed, as after a reindex, is no failure: nothing is left to maintain.
        if (control.signal.aborted || !this.closing.signal.aborted) throw error;
      }
    });
    const allowAnother = (): void => {
      this.isMaintenanceDue = false;
    };
    // The pause keeps each further write from starting a new task after one has failed or been cancelled.
    const done = (): void => void setTimeout(allowAnother, pause).unref();
    ended.then(done, done);
  }
}
