import { type FileHandle, open, unlink } from "node:fs/promises";
import { join } from "node:path";
import { Mutex } from "async-mutex";
import { randomId } from "../common/random-id.js";

/** An unlinked temporary file for bytes that have no room in memory. The first append creates it. */
export class Spool {
  /** The number of bytes appended, including those not yet written. */
  length = 0;
  private file: Promise<FileHandle> | undefined;
  private readonly mutex = new Mutex();
  private failure: unknown;

  constructor(private readonly folder: string) {}

  /** Resolves once the pieces are written, and never rejects: the next `read` reports a failure. */
  append(pieces: Buffer[]): Promise<void> {
    for (const piece of pieces) this.length += piece.length;
    return this.mutex.runExclusive(async () => {
      if (this.failure) return;
      this.file ??= this.create();
      try {
        const file = await this.file;
        for (const piece of pieces) await file.appendFile(piece);
      } catch (error) {
        this.failure = error;
      }
    });
  }

  read(start: number = 0, end: number = this.length): Promise<Buffer> {
    return this.mutex.runExclusive(async () => {
      if (this.failure) throw this.failure;
      const bytes = Buffer.allocUnsafe(end - start);
      for (let filled = 0; filled < bytes.length; ) {
        const file = (await this.file) as FileHandle;
        const { bytesRead } = await file.read(bytes, filled, bytes.length - filled, start + filled);
        if (bytesRead === 0) throw new Error("A spool file ended too soon.");
        filled += bytesRead;
      }
      return bytes;
    });
  }

  /** A failure to close is ignored, since the file is unlinked and its contents are no longer needed. */
  close(): void {
    this.mutex.runExclusive(async () => (await this.file)?.close()).catch(() => {});
  }

  private async create(): Promise<FileHandle> {
    const path = join(this.folder, randomId());
    const file = await open(path, "ax+", 0o600);
    await unlink(path);
    return file;
  }
}
