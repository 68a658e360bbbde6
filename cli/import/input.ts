import { type FileHandle, open, writeFile } from "node:fs/promises";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { unreadable } from "../failure.js";
import { chunksOf, openScratchFile, readRange } from "./scratch.js";

export const STANDARD_INPUT = "standard input";

async function spool(stream: AsyncIterable<Buffer>): Promise<FileHandle> {
  const copy = await openScratchFile();
  try {
    await writeFile(copy, stream);
    return copy;
  } catch (error) {
    await copy.close();
    throw error;
  }
}

async function openSeekable(path: string): Promise<FileHandle> {
  if (path === "-" || path === "/dev/stdin") return spool(process.stdin);
  const file = await open(path);
  return (await file.stat()).isFile() ? file : spool(file.createReadStream());
}

/** A file's bytes by position, for the formats that keep their directory at the end. */
export class RandomAccess {
  constructor(
    readonly file: FileHandle,
    readonly size: number,
  ) {}

  /** Positions come from the file itself, so they are checked before any memory is taken. */
  async read(start: number, end: number): Promise<Buffer<ArrayBuffer>> {
    if (!(start >= 0 && start <= end && end <= this.size)) throw new Error("it is cut short");
    return readRange(this.file, start, end);
  }
}

/** A file's bytes, unzipped. A pipe is first copied to disk, because an import reads its input more than once. */
export class Input {
  /** How far into the file the current pass has come. */
  position = 0;
  private unzipped: FileHandle | undefined;

  private constructor(
    readonly name: string,
    readonly size: number,
    readonly modified: Date,
    private readonly file: FileHandle,
    private readonly gzipped: boolean,
  ) {}

  static async open(path: string): Promise<Input> {
    const name = path === "-" ? STANDARD_INPUT : path;
    try {
      const file = await openSeekable(path);
      const { buffer } = await file.read(Buffer.alloc(2), 0, 2, 0);
      const { size, mtime } = await file.stat();
      return new Input(name, size, mtime, file, buffer.readUInt16BE() === 0x1f8b);
    } catch (error) {
      throw unreadable(name, error);
    }
  }

  async *bytes(): AsyncGenerator<Buffer> {
    try {
      // pipeline forwards an error of either stream to the reader of the last, so its callback has nothing to do.
      yield* this.gzipped ? pipeline(this.rawBytes(), createGunzip({ chunkSize: 65_536 }), () => {}) : this.rawBytes();
    } catch (error) {
      throw unreadable(this.name, error);
    }
  }

  async head(): Promise<Buffer> {
    for await (const chunk of this.bytes()) return chunk;
    return Buffer.alloc(0);
  }

  /** Gzip can only be read from its start, so it is first unzipped to disk. */
  async randomAccess(): Promise<RandomAccess> {
    if (!this.gzipped) return new RandomAccess(this.file, this.size);
    this.unzipped ??= await spool(this.bytes());
    return new RandomAccess(this.unzipped, (await this.unzipped.stat()).size);
  }

  /** Sets `position` for a pass that reads by random access. */
  reportProgress(fraction: number): void {
    this.position = Math.round(fraction * this.size);
  }

  async close(): Promise<void> {
    await this.unzipped?.close();
    await this.file.close();
  }

  private async *rawBytes(): AsyncGenerator<Buffer> {
    this.position = 0;
    for await (const chunk of chunksOf(this.file, this.size)) {
      this.position += chunk.length;
      yield chunk;
    }
  }
}
