import { type FileHandle, open, writeFile } from "node:fs/promises";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { unreadable } from "../failure.js";
import { chunksOf, openScratchFile } from "./scratch.js";

async function spool(stream: AsyncIterable<Buffer>): Promise<FileHandle> {
  const copy = await openScratchFile();
  await writeFile(copy, stream);
  return copy;
}

async function openSeekable(path: string): Promise<FileHandle> {
  if (path === "-" || path === "/dev/stdin") return spool(process.stdin);
  const file = await open(path);
  return (await file.stat()).isFile() ? file : spool(file.createReadStream());
}

/** A file's bytes, unzipped. A pipe is first copied to disk, because an import reads its input more than once. */
export class Input {
  /** How far into the file the current pass has come. */
  position = 0;

  private constructor(
    readonly name: string,
    readonly size: number,
    private readonly file: FileHandle,
    private readonly gzipped: boolean,
  ) {}

  static async open(path: string): Promise<Input> {
    const name = path === "-" ? "standard input" : path;
    try {
      const file = await openSeekable(path);
      const { buffer } = await file.read(Buffer.alloc(2), 0, 2, 0);
      return new Input(name, (await file.stat()).size, file, buffer.readUInt16BE() === 0x1f8b);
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

  close(): Promise<void> {
    return this.file.close();
  }

  private async *rawBytes(): AsyncGenerator<Buffer> {
    this.position = 0;
    for await (const chunk of chunksOf(this.file, this.size)) {
      this.position += chunk.length;
      yield chunk;
    }
  }
}
