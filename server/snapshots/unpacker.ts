import { type FileHandle, mkdir, open, readFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { crc32 } from "node:zlib";
import { SockdexError } from "../../schemas/errors.js";
import { PRIVATE_FOLDER, sync, systemCode } from "../common/files.js";
import { parseVersioned } from "../common/format.js";
import { messageOf, quote } from "../common/messages.js";
import { CHECKSUM_HEADER, checksumRecords, leavesFolder } from "./archive.js";
import { type Checksums, findMismatch } from "./checksums.js";
import { DESCRIPTION, Description, STORE } from "./description.js";
import { invalidArchive } from "./tar/format.js";
import { type TarEvent, TarReader } from "./tar/reader.js";

// These are far above what a snapshot has, and bound the memory that an archive can take.
const MAX_ENTRIES = 20_000;
const MAX_PATH_BYTES = 512;
const MAX_DESCRIPTION_BYTES = 16 << 20;

/** The errors of a path that no folder could hold, such as one that goes through a file. */
const BAD_PATH_CODES = ["EEXIST", "EISDIR", "ENOTDIR", "ENAMETOOLONG"];

interface Contents {
  /** The path of the snapshot's folder in the archive, which is "." if its files are at the top. */
  root: string;
  /** What snapshot.json lists. */
  listed: Checksums;
}

/** Writes an archive's files under an empty folder, and checks that they are one whole snapshot and nothing else. */
export class Unpacker {
  private readonly tar = new TarReader();
  private readonly paths = new Set<string>();
  /** By path in the archive. */
  private readonly checksums = new Map<string, number>();
  private current: { path: string; file: FileHandle; checksum: number } | undefined;
  private checksumHeader: Buffer | undefined;
  /** Unknown until snapshot.json has come, which `tar` may have put anywhere. */
  private contents: Contents | undefined;

  constructor(private readonly folder: string) {}

  get root(): string | undefined {
    return this.contents?.root;
  }

  async write(piece: Buffer): Promise<void> {
    for (const event of this.tar.read(piece)) await this.apply(event);
  }

  /** Resolves with the snapshot's folder, once all of it is durable. */
  async finish(): Promise<string> {
    this.tar.checkEnded();
    if (!this.contents) throw invalidArchive(`it has no ${DESCRIPTION}`);
    const { root, listed } = this.contents;
    const found = [...this.checksums].map(([path, checksum]) => [path.slice(storeIn(root).length), checksum]);
    const mismatch = findMismatch(listed, Object.fromEntries(found));
    if (mismatch) throw invalidArchive(mismatch);
    const folders = new Set([root]);
    for (const path of this.checksums.keys()) {
      for (let parent = dirname(path); !folders.has(parent); parent = dirname(parent)) folders.add(parent);
    }
    for (const each of folders) await sync(join(this.folder, each));
    return join(this.folder, root);
  }

  async close(): Promise<void> {
    await this.current?.file.close();
  }

  private async apply(event: TarEvent): Promise<void> {
    switch (event.kind) {
      case "file":
        return this.startFile(this.admit(event.path), event.size);
      case "data":
        return this.append(event.bytes);
      case "file_end":
        return this.endFile();
      case "folder":
        // A folder is made only for the files in it.
        this.admit(event.path);
        return;
      case "global_header":
        if (event.path === CHECKSUM_HEADER) this.checksumHeader = event.records;
    }
  }

  /** Checks an entry's path, and returns it without "./" and the like. */
  private admit(given: string): string {
    if (leavesFolder(given)) throw invalidArchive(`${quote(given)} points outside its folder`);
    if (Buffer.byteLength(given) > MAX_PATH_BYTES || given.includes("\0")) throw unusablePath(given);
    const path = join(given, ".");
    if (this.paths.has(path)) throw invalidArchive(`it has ${quote(path)} twice`);
    if (this.paths.size === MAX_ENTRIES) throw invalidArchive(`it has more than ${MAX_ENTRIES} entries`);
    this.paths.add(path);
    return path;
  }

  private async startFile(path: string, size: number): Promise<void> {
    if (this.contents) checkListed(path, this.contents);
    if (this.isDescription(path) && size > MAX_DESCRIPTION_BYTES) {
      throw invalidArchive(`its ${DESCRIPTION} has more than ${MAX_DESCRIPTION_BYTES} bytes`);
    }
    const target = join(this.folder, path);
    try {
      await mkdir(dirname(target), PRIVATE_FOLDER);
      this.current = { path, file: await open(target, "wx", 0o600), checksum: 0 };
    } catch (error) {
      throw BAD_PATH_CODES.includes(systemCode(error) ?? "") ? unusablePath(path) : error;
    }
  }

  private async append(bytes: Buffer): Promise<void> {
    const current = this.current as NonNullable<typeof this.current>;
    current.checksum = crc32(bytes, current.checksum);
    await current.file.writeFile(bytes);
  }

  private async endFile(): Promise<void> {
    const { path, file, checksum } = this.current as NonNullable<typeof this.current>;
    await file.sync();
    this.current = undefined;
    await file.close();
    if (!this.isDescription(path)) {
      this.checksums.set(path, checksum);
      return;
    }
    const contents = { root: dirname(path), listed: await this.readListing(path) };
    for (const earlier of this.checksums.keys()) checkListed(earlier, contents);
    this.contents = contents;
  }

  private isDescription(path: string): boolean {
    return !this.contents && basename(path) === DESCRIPTION;
  }

  private async readListing(path: string): Promise<Checksums> {
    const bytes = await readFile(join(this.folder, path));
    if (this.checksumHeader && !this.checksumHeader.equals(checksumRecords(bytes))) {
      throw invalidArchive(`${quote(DESCRIPTION)} does not match its checksum`);
    }
    try {
      return parseVersioned(bytes.toString(), DESCRIPTION, Description).checksums;
    } catch (error) {
      throw new SockdexError("INVALID_ARCHIVE", `The archive cannot be imported. ${messageOf(error)}`);
    }
  }
}

const unusablePath = (path: string): SockdexError => invalidArchive(`no file of a snapshot can be at ${quote(path)}`);
const storeIn = (root: string): string => `${join(root, STORE)}/`;

function checkListed(path: string, { root, listed }: Contents): void {
  const store = storeIn(root);
  if (path.startsWith(store) && Object.hasOwn(listed, path.slice(store.length))) return;
  throw invalidArchive(`${DESCRIPTION} does not list ${quote(path)}`);
}
