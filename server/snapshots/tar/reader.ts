// The tar library decodes the headers. Its own parser passes over damaged ones and over padding, which this refuses.
import { Header } from "tar/header";
import { Pax } from "tar/pax";
import { quote } from "../../common/messages.js";
import { BLOCK_BYTES, END_BYTES, invalidArchive, paddingAfter } from "./format.js";

/** A file's `file` event is followed by its `data` events, and then by `file_end`. */
export type TarEvent =
  | { kind: "file"; path: string; size: number }
  | { kind: "data"; bytes: Buffer }
  | { kind: "file_end" }
  | { kind: "folder"; path: string }
  | { kind: "global_header"; path: string; records: Buffer };

/** The parser asks for a number of bytes, and is resumed with at least one and at most that many. */
type Parser<T> = Generator<TarEvent | number, T, Buffer>;

const MAX_EXTENDED_HEADER_BYTES = 64 << 10;
/** A header's checksum covers all of it but this field, so the field must have one of its usual forms. */
const CHECKSUM_FIELD = /^(?:[0-7]{6}(?:\0 | \0)|[0-7]{7}[\0 ])$/;
const REFUSED_TYPES: Record<string, string> = {
  Link: "a hard link",
  SymbolicLink: "a symbolic link",
  NextFileHasLongLinkpath: "a link",
  CharacterDevice: "a device",
  BlockDevice: "a device",
  FIFO: "a pipe",
};

const isZeros = (bytes: Buffer): boolean => bytes.every((byte) => byte === 0);

/** Reads the ustar, GNU and pax formats from pieces of any length. It takes only files and folders. */
export class TarReader {
  private readonly parser = this.parse();
  private step = this.parser.next();
  private position = 0;
  private hasEnded = false;

  *read(piece: Buffer): Generator<TarEvent> {
    for (let at = 0; ; ) {
      const { value } = this.step;
      if (typeof value !== "number") {
        yield value;
        this.step = this.parser.next();
        continue;
      }
      if (at === piece.length) return;
      const bytes = piece.subarray(at, at + value);
      at += bytes.length;
      this.position += bytes.length;
      this.step = this.parser.next(bytes);
    }
  }

  /** Fails unless the archive's end has been read. */
  checkEnded(): void {
    if (!this.hasEnded) throw invalidArchive(this.position === 0 ? "it is empty" : "it is cut short");
  }

  private *parse(): Parser<never> {
    let block = yield* this.take(BLOCK_BYTES);
    // What extended headers have said of the next entry.
    let extended: Pax | undefined;
    while (!isZeros(block)) {
      extended = yield* this.parseEntry(this.decode(block, extended), extended);
      block = yield* this.take(BLOCK_BYTES);
    }
    yield* this.skipZeros(END_BYTES - BLOCK_BYTES);
    this.hasEnded = true;
    // GNU tar adds zeros up to a whole record.
    for (;;) if (!isZeros(yield END_BYTES)) throw invalidArchive("it has data after its end");
  }

  /** Returns the extended header that applies to the next entry. */
  private *parseEntry({ type, path = "", size = 0 }: Header, extended: Pax | undefined): Parser<Pax | undefined> {
    switch (type) {
      case "File":
      case "OldFile":
        yield { kind: "file", path, size };
        for (let left = size; left > 0; ) {
          const bytes = yield left;
          left -= bytes.length;
          yield { kind: "data", bytes };
        }
        yield { kind: "file_end" };
        yield* this.skipZeros(paddingAfter(size));
        return undefined;
      case "Directory":
        yield { kind: "folder", path };
        return undefined;
      case "GlobalExtendedHeader":
        yield { kind: "global_header", path, records: yield* this.takeExtended(size) };
        return extended;
      case "ExtendedHeader":
        return Pax.parse((yield* this.takeExtended(size)).toString(), extended);
      case "NextFileHasLongPath":
        return new Pax({ ...extended, path: (yield* this.takeExtended(size)).toString().split("\0")[0] });
      default:
        throw invalidArchive(`${quote(path)} is ${REFUSED_TYPES[type] ?? "neither a file nor a folder"}`);
    }
  }

  private decode(block: Buffer, extended: Pax | undefined): Header {
    try {
      const header = new Header(block, 0, extended);
      const isSound = header.cksumValid && CHECKSUM_FIELD.test(block.toString("latin1", 148, 156));
      // The library puts a header's own prefix before an extended path, which is whole already.
      if (extended?.path !== undefined) header.path = extended.path;
      if (isSound && header.size !== undefined) return header;
    } catch {
      // The library throws at a malformed number, which is one more kind of damage.
    }
    const start = this.position - BLOCK_BYTES;
    if (start > 0) throw invalidArchive(`the header at byte ${start} is damaged`);
    const isGzip = block[0] === 0x1f && block[1] === 0x8b;
    throw invalidArchive(isGzip ? "it is compressed, so pipe it through gunzip" : "it does not start as a tar file");
  }

  private *takeExtended(size: number): Parser<Buffer> {
    if (size > MAX_EXTENDED_HEADER_BYTES) throw invalidArchive(`it has an extended header of ${size} bytes`);
    const body = yield* this.take(size);
    yield* this.skipZeros(paddingAfter(size));
    return body;
  }

  private *skipZeros(length: number): Parser<void> {
    if (!isZeros(yield* this.take(length))) throw invalidArchive(`the padding before byte ${this.position} is damaged`);
  }

  private *take(length: number): Parser<Buffer> {
    const taken = Buffer.alloc(length);
    for (let filled = 0; filled < length; ) filled += (yield length - filled).copy(taken, filled);
    return taken;
  }
}
