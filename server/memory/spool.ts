import { type FileHandle, open, unlink } from "node:fs/promises";
import { join } from "node:path";
import { Mutex } from "async-mutex";
import { randomId } from "../common/random-id.js";

/** A nameless file for bytes that must wait, and have no room in memory. It is made by the first append. */
export class Spool {
  /** Of all that was appended, written yet or not. */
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

  /** Nothing is lost should closing fail, since the file has no name and its bytes are not wanted. */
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
