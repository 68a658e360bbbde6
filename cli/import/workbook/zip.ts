import { pipeline } from "node:stream";
import { crc32, createInflateRaw } from "node:zlib";
import { type Entry, fromFdPromise, type ZipFile } from "yauzl";
import type { Input, RandomAccess } from "../input.js";
import { chunksOf } from "../scratch.js";

const STORED = 0;
const DEFLATED = 8;

/** The files in a zip. Their names ignore case, as the parts of a workbook do. */
export class Zip {
  private constructor(
    private readonly input: Input,
    private readonly access: RandomAccess,
    private readonly directory: ZipFile,
    private readonly entries: Map<string, Entry>,
  ) {}

  static async open(input: Input): Promise<Zip> {
    const access = await input.randomAccess();
    const directory = await fromFdPromise(access.file.fd, { autoClose: false }).catch((error: Error) => {
      throw /central directory record signature/i.test(error.message) ? new Error("it is cut short, or no zip") : error;
    });
    const entries = new Map<string, Entry>();
    for await (const entry of directory.eachEntry()) entries.set(entry.fileName.toLowerCase(), entry);
    return new Zip(input, access, directory, entries);
  }

  get names(): string[] {
    return [...this.entries.values()].map(({ fileName }) => fileName).filter((name) => !name.endsWith("/"));
  }

  has(name: string): boolean {
    return this.entries.has(name.toLowerCase());
  }

  sizeOf(name: string): number {
    return this.entries.get(name.toLowerCase())?.uncompressedSize ?? 0;
  }

  /** Throws at the end if the checksum is wrong, which yauzl's own streams do not check. */
  async *bytes(name: string): AsyncGenerator<Buffer> {
    const entry = this.entries.get(name.toLowerCase());
    if (!entry) throw new Error(`${name} is missing from it`);
    let checksum = 0;
    let size = 0;
    for await (const chunk of await this.inflate(entry)) {
      checksum = crc32(chunk, checksum);
      size += chunk.length;
      if (size > entry.uncompressedSize) break;
      this.input.reportProgress(size / entry.uncompressedSize);
      yield chunk;
    }
    if (checksum !== entry.crc32 || size !== entry.uncompressedSize) throw new Error(`${name} in it is damaged`);
  }

  private async inflate(entry: Entry): Promise<AsyncIterable<Buffer>> {
    if (entry.isEncrypted()) throw new Error("it has a password");
    const { fileDataStart } = await this.directory.readLocalFileHeaderPromise(entry, { minimal: true });
    const raw = chunksOf(this.access.file, fileDataStart + entry.compressedSize, fileDataStart);
    if (entry.compressionMethod === STORED) return raw;
    if (entry.compressionMethod !== DEFLATED) throw new Error(`it uses zip method ${entry.compressionMethod}`);
    // pipeline forwards an error of either stream to the reader of the last, so its callback has nothing to do.
    return pipeline(raw, createInflateRaw({ chunkSize: 65_536 }), () => {});
  }
}
