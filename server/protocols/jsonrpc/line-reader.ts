import type { MemoryBudget } from "../../memory/budget.js";
import type { Reservation } from "../../memory/pool.js";
import { Spool } from "../../memory/spool.js";

const NEWLINE = 0x0a;
/** Every connection may keep this much of an unfinished line, whatever the budget has left. */
const FREE_BYTES = 16 << 10;
/** A longer line is spooled, since concatenating its pieces would block the event loop. */
const MAX_BYTES_IN_MEMORY = 16 << 20;
/** What a `Buffer` costs besides its bytes, which counts when a client sends a few at a time. */
const BYTES_PER_PIECE = 256;
const ENDS_BYTES = 256;

/** A line that came in several pieces. It waits in memory while the budget has room, and otherwise in a file. */
export class LongLine {
  length = 0;
  private pieces: Buffer[] = [];
  private spool: Spool | undefined;
  private readonly reservation: Reservation;
  private head = Buffer.alloc(0);
  private tail = Buffer.alloc(0);

  constructor(
    budget: MemoryBudget,
    private readonly spoolFolder: string,
  ) {
    this.reservation = budget.unfinishedLines.charge(0);
  }

  /** The line's first and last bytes, from which an error reply can recover the call's id. */
  get ends(): [head: Buffer, tail: Buffer] {
    return [this.head, this.tail];
  }

  /** Returns a promise if the piece is being spooled. The caller must read no more until it resolves. */
  add(piece: Buffer): Promise<void> | undefined {
    this.length += piece.length;
    if (this.head.length < ENDS_BYTES) this.head = Buffer.concat([this.head, piece.subarray(0, ENDS_BYTES)]);
    this.tail = Buffer.concat([this.tail, piece.subarray(-ENDS_BYTES)]).subarray(-ENDS_BYTES);
    this.pieces.push(piece);
    const held = Math.max(0, this.length + this.pieces.length * BYTES_PER_PIECE - FREE_BYTES);
    if (!this.spool && held <= MAX_BYTES_IN_MEMORY) {
      const isReserved = this.reservation.tryResize(held);
      if (isReserved) return undefined;
    }
    this.spool ??= new Spool(this.spoolFolder);
    return this.spool.append(this.pieces.splice(0)).then(() => this.reservation.release());
  }

  async read(): Promise<Buffer> {
    return this.spool ? this.spool.read() : Buffer.concat(this.pieces, this.length);
  }

  discard(): void {
    this.pieces = [];
    this.reservation.release();
    this.spool?.close();
  }
}

export const TOO_LONG = Symbol("a line that is too long");

export type Line = Buffer | LongLine;

/** Splits a stream of bytes into lines. It discards a line as soon as it is too long, and skips to its end. */
export class LineReader {
  private readonly unread: Buffer[] = [];
  private unfinished: LongLine | undefined;
  private isSkipping = false;
  private isSpooling = false;

  constructor(
    private readonly maxBytes: number,
    private readonly newLongLine: () => LongLine,
    /** Called when `next` may have more to give, though nothing was pushed. */
    private readonly onReady: () => void,
  ) {}

  /** Whether every pushed chunk has been consumed. */
  get isIdle(): boolean {
    return this.unread.length === 0 && !this.isSpooling;
  }

  push(chunk: Buffer): void {
    this.unread.push(chunk);
  }

  /** The last line of a stream needs no newline. */
  end(): void {
    this.push(Buffer.of(NEWLINE));
  }

  /** Drops a line that will never be finished. */
  close(): void {
    this.unfinished?.discard();
    this.unfinished = undefined;
  }

  next(): Line | typeof TOO_LONG | undefined {
    while (this.unread.length > 0 && !this.isSpooling) {
      const chunk = this.unread[0] as Buffer;
      const end = chunk.indexOf(NEWLINE);
      if (end === -1 || end + 1 === chunk.length) this.unread.shift();
      else this.unread[0] = chunk.subarray(end + 1);
      const line = end === -1 ? this.take(chunk, false) : this.take(chunk.subarray(0, end), true);
      if (line) return line;
    }
    return undefined;
  }

  private take(piece: Buffer, endsLine: boolean): Line | typeof TOO_LONG | undefined {
    if (this.isSkipping) {
      this.isSkipping = !endsLine;
      return undefined;
    }
    if ((this.unfinished?.length ?? 0) + piece.length > this.maxBytes) {
      this.close();
      this.isSkipping = !endsLine;
      return TOO_LONG;
    }
    if (endsLine && !this.unfinished) return piece.length > 0 ? piece : undefined;
    const line = this.unfinished ?? this.newLongLine();
    this.unfinished = endsLine ? undefined : line;
    const spooling = line.add(piece);
    if (spooling) void this.pauseFor(spooling);
    return endsLine ? line : undefined;
  }

  private async pauseFor(spooling: Promise<void>): Promise<void> {
    this.isSpooling = true;
    await spooling;
    this.isSpooling = false;
    this.onReady();
  }
}
