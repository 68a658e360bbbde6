import { mkdir } from "node:fs/promises";
import { Mutex } from "async-mutex";
import type { Schema } from "../../../schemas/fields.js";
import type { LogLag } from "../../../schemas/methods/server.js";
import { logFailure } from "../../common/clean-up.js";
import { PRIVATE_FOLDER, sync } from "../../common/files.js";
import type { Logger } from "../../common/log.js";
import { messageOf } from "../../common/messages.js";
import type { MemoryPool, Reservation } from "../../memory/pool.js";
import type { Changes } from "../changes.js";
import type { StorePlace, TaskControl } from "../engine.js";
import { CommitSchedule } from "./commit-schedule.js";
import { indexPathIn, orphanedFilesIn } from "./index-folder.js";
import type { Batch } from "./log/frames.js";
import { listLogFiles, readBatches, recoverLog } from "./log/recovery.js";
import { WriteAheadLog } from "./log/write-ahead-log.js";
import type { EngineParts } from "./parts.js";
import { TextIndex } from "./text-index.js";
import { Unrefreshed } from "./unrefreshed.js";
import { Versions } from "./versions.js";

/** Segments stay in memory until their commit, which comes early past this. */
const MAX_SEGMENT_BYTES_IN_MEMORY = 8 << 20;
const MERGE_ATTEMPTS = 5;

/** Takes an open index's writes through the log, a refresh and a commit, and recovers from disk failures. */
export class Writer {
  readonly unrefreshed: Unrefreshed;
  readonly versions: Versions;
  /** Why the last refresh or commit failed. Until a commit succeeds, writes are refused. */
  fault: unknown;
  /** Why the last append to the log failed. The next successful append clears it. */
  logFault: unknown;
  /** Whoever needs both takes this one first. A refresh need not wait for a commit's syncs. */
  private readonly commitLock = new Mutex();
  private readonly refreshLock = new Mutex();
  private readonly schedule: CommitSchedule;
  private readonly segmentsInMemory: Reservation;
  private isRefreshQueued = false;
  private isCommitQueued = false;
  private isClosed = false;
  private lastTry = 0;

  /** Whether the last daemon left work that `open` finishes. */
  static async needsRecovery(folder: string): Promise<boolean> {
    try {
      return (await listLogFiles(folder)).length > 0 || (await orphanedFilesIn(folder)).length > 0;
    } catch {
      // `open` will report the problem with a better error.
      return true;
    }
  }

  /** Replays the log. If the disk has no room for that, the index still opens for reading. */
  static async open({ folder }: StorePlace, schema: Schema, parts: EngineParts, log: Logger): Promise<Writer> {
    const needsRecovery = await Writer.needsRecovery(folder);
    const text = await TextIndex.open(folder, schema, parts.limits);
    const { files, batches } = await recoverLog(folder, text.committed, log).catch(async (error) => {
      await text.close();
      throw error;
    });
    const wal = new WriteAheadLog(folder, files, batches.at(-1)?.last ?? text.committed, log);
    const writer = new Writer(folder, schema, text, wal, parts.budget.work, log);
    for (const batch of batches) writer.unrefreshed.add(batch, batch.bytes.length);
    if (needsRecovery) await text.abandon();
    await writer.commit().catch(recordedAsFault);
    return writer;
  }

  private constructor(
    private readonly folder: string,
    private schema: Schema,
    readonly text: TextIndex,
    private readonly wal: WriteAheadLog,
    private readonly memory: MemoryPool,
    private readonly log: Logger,
  ) {
    this.unrefreshed = new Unrefreshed(memory);
    this.versions = new Versions(text, this.unrefreshed);
    this.segmentsInMemory = memory.charge(0);
    memory.onShortage.add(this.freeMemory);
    this.schedule = new CommitSchedule({
      refresh: () => this.refreshSoon(),
      onIdle: () => void this.commitAndCompact().catch(recordedAsFault),
    });
    text.events = {
      onMerged: (kind) => {
        this.countSegmentsInMemory();
        // The merged segments' files stay until a commit stops naming them.
        if (kind !== "memory" && this.schedule.isIdle) this.commitSoon();
      },
      onFailure: logFailure(log, "merge segments"),
    };
  }

  /** While there is a `fault`, a write must first see a commit succeed. Writes that wait together share one try. */
  async clearFault(waitingSince: number): Promise<void> {
    if (waitingSince < this.lastTry) throw this.fault;
    this.lastTry = performance.now();
    await this.commit();
  }

  /**
   * Takes changes that `versions` has just numbered. `onLogged` is called once the batch is in the log, in order, and
   * before any refresh can hold it.
   */
  async write(changes: Changes, onLogged?: (batch: Batch) => void): Promise<number> {
    const logged = this.append(changes, onLogged);
    this.versions.follow(logged);
    const batch = await logged;
    if (this.memory.hasWaiters || this.schedule.isRefreshDue) this.refreshSoon();
    await this.text.hasRoom();
    if (this.schedule.isLogFull) await this.commit().catch(recordedAsFault);
    return batch.last;
  }

  /** Makes the logged changes searchable, and resolves with the last one's sequence number. */
  async refresh(): Promise<number> {
    if (this.fault) return this.commit();
    const wanted = this.lastLogged;
    // Callers that queue behind one refresh are often all served by the next.
    if (wanted > this.text.visible) {
      await this.refreshLock.runExclusive(() => this.refreshThrough(wanted)).catch(() => this.commit());
    }
    return this.text.visible;
  }

  /** As `refresh`, and then makes the segments durable and cuts the log. */
  async commit(): Promise<number> {
    const wanted = this.lastLogged;
    await this.commitLock.runExclusive(() => this.refreshAndCommit(wanted));
    return this.text.visible;
  }

  /** The schema is already in the manifest, so a failure here is retried later, as a failed commit is. */
  async extend(schema: Schema): Promise<void> {
    await this.commitLock.runExclusive(() => this.refreshAndCommit(this.lastLogged, schema)).catch(recordedAsFault);
  }

  async optimize({ signal }: TaskControl): Promise<void> {
    // A new field reopens the index, which cancels the merge, so it is retried.
    for (let attempt = 1; ; attempt++) {
      await this.commit();
      const failure = await this.text.mergeAll(signal).catch((error: unknown) => error);
      signal.throwIfAborted();
      if (!failure) break;
      if (attempt === MERGE_ATTEMPTS) throw failure;
    }
    await this.commit();
  }

  /** Commits, and copies that commit. Resolves with the number of documents. */
  async copyTo(folder: string): Promise<number> {
    await mkdir(indexPathIn(folder), PRIVATE_FOLDER);
    const { copied } = await this.commitLock.runExclusive(async () => {
      await this.refreshAndCommit(this.lastLogged);
      return { copied: this.text.copyTo(indexPathIn(folder)) };
    });
    const count = await copied;
    await sync(folder);
    return count;
  }

  /** The batches after the last commit, whether they are searchable or not. */
  async readUncommitted(): Promise<Batch[]> {
    const read = async (): Promise<Batch[]> => [...(await this.readRefreshed()), ...this.unrefreshed.batches];
    return this.commitLock.runExclusive(() => this.refreshLock.runExclusive(read));
  }

  /** What cannot be committed stays in the log, for the next start. */
  async close(shouldCommit: boolean): Promise<void> {
    this.schedule.close();
    this.memory.onShortage.delete(this.freeMemory);
    await this.wal.close().catch(logFailure(this.log, "close the log"));
    if (shouldCommit) await this.commit().catch(recordedAsFault);
    this.isClosed = true;
    await this.commitLock.runExclusive(() => this.refreshLock.runExclusive(() => this.text.close()));
    this.releaseMemory();
  }

  private async append(changes: Changes, onLogged?: (batch: Batch) => void): Promise<Batch> {
    const batch = await this.wal.append(changes.bytes, changes.count).catch((error) => {
      this.logFault = error;
      throw error;
    });
    // From here on the write is safe, and nothing may fail it.
    this.logFault = undefined;
    this.unrefreshed.add(batch, changes.memoryBytes);
    onLogged?.(batch);
    this.text.add(batch);
    this.schedule.recordWrite(batch.bytes.length);
    return batch;
  }

  get logLag(): LogLag {
    return { changes: this.lastLogged - this.text.committed, bytes: this.schedule.uncommittedBytes };
  }

  private get lastLogged(): number {
    return this.unrefreshed.batches.at(-1)?.last ?? this.text.visible;
  }

  private readRefreshed(): Promise<Batch[]> {
    return readBatches(this.folder, this.text.committed, this.text.visible);
  }

  private readonly freeMemory = (): void => {
    if (this.unrefreshed.bytes > 0) this.refreshSoon();
    else if (this.segmentsInMemory.bytes > 0) this.commitSoon();
  };

  private refreshSoon(): void {
    if (this.isRefreshQueued || this.fault) return;
    this.isRefreshQueued = true;
    const refresh = (): Promise<void> => {
      this.isRefreshQueued = false;
      return this.refreshThrough(this.lastLogged);
    };
    this.refreshLock.runExclusive(refresh).catch(recordedAsFault);
  }

  /** Leaves out what is not yet searchable, so that a bulk load's segments are not cut short. */
  private commitSoon(): void {
    if (this.isCommitQueued || this.fault) return;
    this.isCommitQueued = true;
    const commit = async (): Promise<void> => {
      this.isCommitQueued = false;
      if (!this.fault && this.text.isDirty) await this.commitVisible();
    };
    this.commitLock.runExclusive(commit).catch(recordedAsFault);
  }

  /** Needs the commit lock. */
  private async refreshAndCommit(wanted: number, schema: Schema = this.schema): Promise<void> {
    const hasReopened = await this.refreshLock.runExclusive(async () => {
      const mustReopen = !this.isClosed && (schema !== this.schema || !this.text.isWritable);
      this.schema = schema;
      // A refresh also reports what failed earlier on an indexing thread, on a disk that may have room again by now.
      const isRefreshed = !mustReopen && (await this.refreshThrough(wanted).then(() => true, recordedAsFault));
      if (!isRefreshed) await this.reopen();
      return !isRefreshed;
    });
    if (hasReopened || this.text.isDirty) await this.commitVisible();
  }

  /** Needs both locks. Starts again from the last commit and the log, which are all that can be trusted. */
  private async reopen(): Promise<void> {
    const { text, schema, unrefreshed } = this;
    try {
      await text.reopen(
        schema,
        () => this.readRefreshed(),
        () => unrefreshed.batches,
      );
      await this.refreshAll();
    } catch (error) {
      await this.fail(error);
    }
  }

  /** Needs the refresh lock. */
  private async refreshThrough(wanted: number): Promise<void> {
    if (this.isClosed || wanted <= this.text.visible) return;
    if (!this.text.isWritable) throw this.fault;
    await this.refreshAll().catch((error) => this.fail(error));
    const holdsTooMuch = this.text.memoryBytes > (this.memory.hasWaiters ? 0 : MAX_SEGMENT_BYTES_IN_MEMORY);
    if (holdsTooMuch || this.schedule.isCommitDue) this.commitSoon();
  }

  private async refreshAll(): Promise<void> {
    this.schedule.recordRefresh();
    await this.text.refresh();
    this.countSegmentsInMemory();
    this.unrefreshed.dropThrough(this.text.visible);
    this.versions.forgetVisible().catch(logFailure(this.log, "forget the versions of refreshed changes"));
  }

  /** Needs the commit lock. */
  private async commitVisible(): Promise<void> {
    if (this.isClosed) return;
    try {
      this.schedule.recordCommitStart();
      if (this.text.isDirty) await this.text.commit();
      this.countSegmentsInMemory();
      await this.wal.truncateThrough(this.text.committed);
      this.schedule.recordCommitEnd();
    } catch (error) {
      await this.refreshLock.runExclusive(() => this.fail(error));
    }
    // A refresh may have failed meanwhile.
    if (!this.fault || !this.text.isWritable) return;
    this.log.info("commits work again");
    this.fault = undefined;
  }

  /** Needs the refresh lock. */
  private async fail(error: unknown): Promise<never> {
    if (!this.fault) this.log.error(`cannot commit, so writes are refused until it works: ${messageOf(error)}`);
    this.fault = error;
    // Other indexes must not wait for memory that only a commit would free.
    this.releaseMemory();
    await this.text.abandon();
    this.schedule.restartIdleTimer();
    throw error;
  }

  private async commitAndCompact(): Promise<void> {
    await this.commit();
    await this.text.merges?.ended();
    if (this.schedule.isIdle) this.text.merges?.start("compact");
  }

  private countSegmentsInMemory(): void {
    this.segmentsInMemory.resize(this.text.memoryBytes);
  }

  private releaseMemory(): void {
    this.unrefreshed.releaseMemory();
    this.segmentsInMemory.release();
  }
}

function recordedAsFault(): void {}
