import { Mutex } from "async-mutex";
import type { Schema } from "../../../schemas/fields.js";
import { logFailure } from "../../common/clean-up.js";
import type { Logger } from "../../common/log.js";
import { messageOf } from "../../common/messages.js";
import type { MemoryPool } from "../../memory/pool.js";
import type { Changes } from "../changes.js";
import type { StorePlace, TaskControl } from "../engine.js";
import type { Batch } from "./log/frames.js";
import { listLogFiles, recoverLog } from "./log/recovery.js";
import { WriteAheadLog } from "./log/write-ahead-log.js";
import type { EngineParts } from "./parts.js";
import { TextIndex } from "./text-index.js";
import { Uncommitted } from "./uncommitted.js";
import type { WriterPool } from "./writer-pool.js";

const COMMIT_AFTER_MS = 900;
const IDLE_AFTER_MS = 3000;
const MERGE_POLL_MS = 250;
/** Past this a write waits for a commit, so a client that outruns Tantivy is slowed and memory stays flat. */
const MAX_UNCOMMITTED_BYTES = 64 << 20;
const MERGE_ATTEMPTS = 5;

/** Takes an open index's writes from the write-ahead log to a Tantivy commit, and recovers from disk failures. */
export class Writer {
  readonly uncommitted: Uncommitted;
  /** Why the last commit failed. Until one succeeds, writes are refused. */
  fault: unknown;
  /** Why the last append to the log failed. The next successful append clears it. */
  logFault: unknown;
  private readonly mutex = new Mutex();
  private readonly batchesAfter = (sequence: number): Batch[] => this.uncommitted.after(sequence);
  /** Uncommitted writes hold memory, so they are committed early when someone waits for it. */
  private readonly freeMemory = (): void => {
    if (this.isCommitDue && !this.fault) this.commitLater(0);
  };
  private timer: NodeJS.Timeout | undefined;
  private isCommitDue = false;
  private isApplyDue = false;
  private isClosed = false;
  private merges = 0;
  private lastTry = 0;

  /** Whether the last daemon left work that `open` finishes. */
  static async needsRecovery(folder: string): Promise<boolean> {
    try {
      return (await listLogFiles(folder)).length > 0 || (await TextIndex.hasOrphanedFiles(folder));
    } catch {
      // `open` will report the problem with a better error.
      return true;
    }
  }

  /** Replays the log. If the disk has no room for that, the index still opens for reading. */
  static async open(place: StorePlace, schema: Schema, parts: EngineParts, log: Logger): Promise<Writer> {
    const needsRecovery = await Writer.needsRecovery(place.folder);
    const text = await TextIndex.open(place.folder, schema, parts.limits);
    const { files, batches } = await recoverLog(place.folder, text.committed, log).catch(async (error) => {
      await text.close();
      throw error;
    });
    const writer = new Writer(
      text,
      new WriteAheadLog(place.folder, files, batches.at(-1)?.last ?? text.committed, log),
      parts.writers,
      parts.budget.work,
      log,
    );
    for (const batch of batches) writer.uncommitted.add(batch, batch.bytes.length);
    if (needsRecovery) await writer.commitInBackground();
    return writer;
  }

  private constructor(
    readonly text: TextIndex,
    private readonly wal: WriteAheadLog,
    private readonly pool: WriterPool,
    private readonly memory: MemoryPool,
    private readonly log: Logger,
  ) {
    this.uncommitted = new Uncommitted(memory);
    memory.onShortage.add(this.freeMemory);
  }

  /** While there is a `fault`, a write must first see a commit succeed. Writes that wait together share one try. */
  async clearFault(waitingSince: number): Promise<void> {
    if (waitingSince < this.lastTry) throw this.fault;
    this.lastTry = performance.now();
    await this.commit();
  }

  /** `onLogged` is called once the batch is in the log, in order, and before any commit can hold it. */
  async write(changes: Changes, onLogged?: (batch: Batch) => void): Promise<number> {
    const batch = await this.wal.append(changes.bytes, changes.count).catch((error) => {
      this.logFault = error;
      throw error;
    });
    // From here on the write is safe, and nothing may fail it.
    this.logFault = undefined;
    this.uncommitted.add(batch, changes.memoryBytes);
    onLogged?.(batch);
    this.applySoon();
    if (!this.isCommitDue) this.commitLater();
    if (this.memory.hasWaiters) this.freeMemory();
    if (this.uncommitted.bytes > MAX_UNCOMMITTED_BYTES) await this.commitInBackground(batch.last);
    return batch.last;
  }

  /** Resolves with the sequence number of the last searchable change. */
  commit(): Promise<number> {
    const wanted = this.uncommitted.after(this.text.committed).at(-1)?.last ?? this.text.committed;
    if (wanted === this.text.committed && !this.fault) return Promise.resolve(wanted);
    return this.commitThrough(wanted);
  }

  /** The schema is already in the manifest, so a failure here is retried later, as a failed commit is. */
  async extend(schema: Schema): Promise<void> {
    await this.mutex.runExclusive(() => this.text.abandon(schema));
    await this.commitInBackground();
  }

  async optimize({ signal }: TaskControl): Promise<void> {
    const stop = (): void =>
      void this.mutex.runExclusive(() => this.text.abandon()).then(() => this.commitInBackground());
    signal.addEventListener("abort", stop);
    this.merges++;
    try {
      // A background merge or a new field can invalidate the segments being merged, so the merge is retried.
      for (let attempt = 1; ; attempt++) {
        await this.commitThrough();
        signal.throwIfAborted();
        const failure = await this.text.mergeAll().catch((error: unknown) => error);
        signal.throwIfAborted();
        if (!failure) break;
        if (attempt === MERGE_ATTEMPTS) throw failure;
      }
      await this.change(() => this.text.reload());
    } finally {
      this.merges--;
      signal.removeEventListener("abort", stop);
    }
  }

  /** Commits, and frees Tantivy's writer. */
  async closeWriter(): Promise<void> {
    await this.change(async () => {
      await this.commitNow();
      if (this.merges === 0) await this.text.closeWriter();
    });
    this.pool.release(this);
  }

  /** What cannot be committed stays in the log, for the next start. */
  async close(shouldCommit: boolean): Promise<void> {
    await this.wal.close().catch(logFailure(this.log, "close the log"));
    if (shouldCommit && this.uncommitted.bytes > 0) await this.commitInBackground();
    this.isClosed = true;
    clearTimeout(this.timer);
    this.pool.release(this);
    this.memory.onShortage.delete(this.freeMemory);
    await this.mutex.runExclusive(() => this.text.close()).finally(() => this.uncommitted.releaseMemory());
  }

  /** Runs a step on Tantivy's writer. After a failure its state is unknown, so it is dropped and later refilled. */
  private change(step: () => Promise<void>): Promise<void> {
    return this.mutex.runExclusive(async () => {
      if (this.isClosed) return;
      try {
        await step();
      } catch (error) {
        if (!this.fault) this.log.error(`cannot commit, so writes are refused until it works: ${messageOf(error)}`);
        this.fault = error;
        this.uncommitted.releaseMemory();
        await this.text.abandon();
        this.commitLater(IDLE_AFTER_MS);
        throw error;
      }
    });
  }

  private async commitThrough(wanted: number = Number.POSITIVE_INFINITY): Promise<number> {
    // Callers that queue behind one commit are often all served by it.
    await this.change(async () => {
      if (this.text.committed >= wanted && !this.fault) return;
      this.pool.use(this);
      await this.commitNow();
      if (!this.isCommitDue) this.closeWhenIdle();
    });
    return this.text.committed;
  }

  private async commitNow(): Promise<void> {
    this.isCommitDue = false;
    await this.text.apply(this.batchesAfter);
    await this.text.commit();
    this.uncommitted.dropThrough(this.text.committed);
    await this.wal.truncateThrough(this.text.committed);
    if (this.fault) this.log.info("commits work again");
    this.fault = undefined;
  }

  private commitInBackground(wanted?: number): Promise<unknown> {
    return this.commitThrough(wanted).catch(recordedAsFault);
  }

  private applySoon(): void {
    if (this.isApplyDue || this.fault) return;
    this.isApplyDue = true;
    this.change(() => {
      this.isApplyDue = false;
      this.pool.use(this);
      return this.text.apply(this.batchesAfter);
    }).catch(recordedAsFault);
  }

  private commitLater(delay: number = COMMIT_AFTER_MS): void {
    this.isCommitDue = true;
    this.schedule(delay, () => this.commitInBackground());
  }

  private closeWhenIdle(delay: number = IDLE_AFTER_MS): void {
    this.schedule(delay, () => this.compactAndClose().catch(recordedAsFault));
  }

  /** Once writes have paused: lets merges end, compacts what they left, and closes the writer. */
  private async compactAndClose(): Promise<void> {
    let isBusy = true;
    await this.change(async () => {
      isBusy = this.merges > 0 || this.text.isMerging;
      if (!isBusy) isBusy = await this.text.compact();
    });
    if (this.isCommitDue || this.isClosed) return;
    if (isBusy) this.closeWhenIdle(MERGE_POLL_MS);
    else await this.closeWriter();
  }

  private schedule(delay: number, action: () => void): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(action, delay).unref();
  }
}

function recordedAsFault(): void {}
