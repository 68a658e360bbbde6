import { createReadStream } from "node:fs";
import { readFile, stat } from "node:fs/promises";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { MAX_PIECE_BYTES } from "../../schemas/methods/snapshot.js";
import { systemCode } from "../common/files.js";
import { quote } from "../common/messages.js";
import { CHECKSUM_HEADER, checksumRecords, leavesFolder } from "./archive.js";
import { DESCRIPTION, damagedSnapshot, readDescription, STORE } from "./description.js";
import { END_BYTES, paddingAfter } from "./tar/format.js";
import { fileHeader, globalHeader, padding } from "./tar/writer.js";

interface PackedFile {
  /** From the snapshot's folder. */
  path: string;
  size: number;
  checksum: number;
  header: Buffer;
}

/** Reads a snapshot's folder as an archive. It checks each file, so that damage shows before the backup is needed. */
export class Packer {
  readonly size: number;
  private readonly chunks: AsyncGenerator<Buffer, undefined>;
  private unread: Buffer = Buffer.alloc(0);
  private position = 0;

  static async open(name: string, folder: string): Promise<Packer> {
    const { checksums } = readDescription(folder);
    const description = await readFile(join(folder, DESCRIPTION));
    const { mtime } = await stat(join(folder, DESCRIPTION));
    const start = Buffer.concat([
      globalHeader(CHECKSUM_HEADER, checksumRecords(description), mtime),
      fileHeader(`${name}/${DESCRIPTION}`, description.length, mtime),
      description,
      padding(description.length),
    ]);
    const files: PackedFile[] = [];
    for (const [file, checksum] of Object.entries(checksums)) {
      if (leavesFolder(file)) throw damagedSnapshot(name, `it lists ${quote(file)}, which is outside its folder`);
      const path = `${STORE}/${file}`;
      const { size } = await stat(join(folder, path)).catch(explainMissing(name, path));
      files.push({ path, size, checksum, header: fileHeader(`${name}/${path}`, size, mtime) });
    }
    return new Packer(name, folder, start, files);
  }

  private constructor(
    readonly name: string,
    private readonly folder: string,
    start: Buffer,
    files: PackedFile[],
  ) {
    const packedSize = ({ header, size }: PackedFile): number => header.length + size + paddingAfter(size);
    this.size = files.reduce((sum, file) => sum + packedSize(file), start.length + END_BYTES);
    this.chunks = this.pack(start, files);
  }

  get isDone(): boolean {
    return this.position === this.size;
  }

  async nextPiece(): Promise<Buffer> {
    const piece = Buffer.alloc(Math.min(MAX_PIECE_BYTES, this.size - this.position));
    for (let filled = 0; filled < piece.length; ) {
      if (this.unread.length === 0) this.unread = (await this.chunks.next()).value as Buffer;
      const copied = this.unread.copy(piece, filled);
      this.unread = this.unread.subarray(copied);
      filled += copied;
    }
    this.position += piece.length;
    return piece;
  }

  async close(): Promise<void> {
    await this.chunks.return(undefined);
  }

  private async *pack(start: Buffer, files: PackedFile[]): AsyncGenerator<Buffer, undefined> {
    yield start;
    for (const file of files) {
      yield file.header;
      try {
        yield* this.readChecked(file);
      } catch (error) {
        explainMissing(this.name, file.path)(error);
      }
      yield padding(file.size);
    }
    yield Buffer.alloc(END_BYTES);
  }

  private async *readChecked({ path, size, checksum }: PackedFile): AsyncGenerator<Buffer> {
    let sum = 0;
    let left = size;
    for await (const chunk of createReadStream(join(this.folder, path), { highWaterMark: MAX_PIECE_BYTES / 4 })) {
      sum = crc32(chunk, sum);
      left -= chunk.length;
      if (left < 0) break;
      yield chunk;
    }
    if (left !== 0 || sum !== checksum) throw damagedSnapshot(this.name, `${quote(path)} does not match its checksum`);
  }
}

function explainMissing(name: string, path: string): (error: unknown) => never {
  return (error) => {
    throw systemCode(error) === "ENOENT" ? damagedSnapshot(name, `${quote(path)} is missing`) : error;
  };
}
