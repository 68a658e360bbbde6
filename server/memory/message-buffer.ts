import type { MemoryBudget } from "./budget.js";
import type { Reservation } from "./pool.js";
import { Spool } from "./spool.js";

/** Every connection may keep this much of an unfinished message, whatever the budget has left. */
const FREE_BYTES = 16 << 10;
/** A longer message is spooled, since concatenating its pieces would block the event loop. */
const MAX_BYTES_IN_MEMORY = 16 << 20;
/** What a `Buffer` costs besides its bytes, which counts when a client sends a few at a time. */
const BYTES_PER_PIECE = 256;
const ENDS_BYTES = 256;

/** A message that comes in several pieces. It waits in memory while the budget has room, and otherwise in a file. */
export class MessageBuffer {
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

  /** The message's first and last bytes, from which an error reply can recover the call's id. */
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
