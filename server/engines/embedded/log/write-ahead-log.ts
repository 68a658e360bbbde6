import { type FileHandle, open, rm } from "node:fs/promises";
import { join } from "node:path";
import { Mutex } from "async-mutex";
import { logFailure } from "../../../common/clean-up.js";
import { storageFailure, sync } from "../../../common/files.js";
import type { Logger } from "../../../common/log.js";
import { type Batch, headerOf } from "./frames.js";
import { type LogFile, logFileName } from "./recovery.js";

interface Waiting {
  bytes: Buffer;
  count: number;
  resolve(batch: Batch): void;
  reject(error: unknown): void;
}

interface OpenFile {
  file: LogFile;
  handle: FileHandle;
  /** The number of bytes that are synced and acknowledged. */
  size: number;
  /** A failed write may have left bytes after `size`. */
  hasPartialWrite: boolean;
}

/** Appends batches durably. Those that arrive during one fsync share the next. */
export class WriteAheadLog {
  private readonly mutex = new Mutex();
  private waiting: Waiting[] = [];
  private current: OpenFile | undefined;

  constructor(
    private readonly folder: string,
    private files: LogFile[],
    private lastSequence: number,
    private readonly log?: Logger,
  ) {}

  /** Resolves, in the order of the calls, once the batch would survive a power cut. */
  append(bytes: Buffer, count: number): Promise<Batch> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ bytes, count, resolve, reject });
      if (this.waiting.length === 1) void this.mutex.runExclusive(() => this.writeGroup());
    });
  }

  /** Removes the files that hold nothing after `committed`. The next append starts a new one. */
  truncateThrough(committed: number): Promise<void> {
    return this.mutex.runExclusive(async () => {
      await this.closeFile();
      for (const { path } of this.files.filter(({ last }) => last <= committed)) await rm(path, { force: true });
      this.files = this.files.filter(({ last }) => last > committed);
    });
  }

  close(): Promise<void> {
    return this.mutex.runExclusive(() => this.closeFile());
  }

  private async writeGroup(): Promise<void> {
    // One turn of the event loop lets the calls that have already arrived join this group.
    await new Promise(setImmediate);
    const group = this.waiting;
    this.waiting = [];
    // Sequence numbers are assigned only now, so that a group that fails leaves no gap.
    let last = this.lastSequence;
    const batches = group.map(({ bytes, count }): Batch => {
      last += count;
      return { first: last - count + 1, last, bytes };
    });
    try {
      const pieces: Buffer[] = [];
      for (const [at, batch] of batches.entries()) pieces.push(await headerOf(batch, at > 0), batch.bytes);
      await this.write(pieces, last);
      for (const [at, { resolve }] of group.entries()) resolve(batches[at] as Batch);
    } catch (error) {
      // If the truncation fails too, it is retried before anything else is written.
      await this.truncatePartialWrite().catch(logFailure(this.log, "cut a failed write from the log"));
      for (const { reject } of group) reject(storageFailure(error));
    }
  }

  private async write(pieces: Buffer[], last: number): Promise<void> {
    const current = this.current ?? (await this.startFile());
    if (current.hasPartialWrite) await this.truncatePartialWrite();
    current.hasPartialWrite = true;
    const total = pieces.reduce((sum, piece) => sum + piece.length, 0);
    let { bytesWritten: written } = await current.handle.writev(pieces, current.size);
    // A nearly full disk makes a short write without an error, and reports the error on the next write.
    while (written < total) {
      const rest = Buffer.concat(pieces).subarray(written);
      const { bytesWritten } = await current.handle.writev([rest], current.size + written);
      written += bytesWritten;
    }
    await current.handle.datasync();
    current.hasPartialWrite = false;
    current.size += total;
    current.file.last = last;
    this.lastSequence = last;
  }

  private async startFile(): Promise<OpenFile> {
    const path = join(this.folder, logFileName(this.lastSequence + 1));
    const handle = await open(path, "w", 0o600);
    // A file of this name can only be one that a crash or a full disk left empty.
    const file = { path, last: 0 };
    this.files = [...this.files.filter((other) => other.path !== path), file];
    await sync(this.folder).catch((error) => handle.close().then(() => Promise.reject(error)));
    this.current = { file, handle, size: 0, hasPartialWrite: false };
    return this.current;
  }

  /** Removes the bytes of a failed write, which a restart could otherwise replay. */
  private async truncatePartialWrite(): Promise<void> {
    if (!this.current?.hasPartialWrite) return;
    await this.current.handle.truncate(this.current.size);
    await this.current.handle.datasync();
    this.current.hasPartialWrite = false;
  }

  private async closeFile(): Promise<void> {
    await this.truncatePartialWrite();
    const { current } = this;
    this.current = undefined;
    await current?.handle.close();
  }
}
