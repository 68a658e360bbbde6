import type { Socket } from "node:net";
import type { Chunks } from "../../common/json/print.js";
import type { Logger } from "../../common/log.js";
import type { MemoryBudget } from "../../memory/budget.js";
import type { Reservation } from "../../memory/pool.js";

/** Every connection may have this much unread, whatever the budget has left. */
const FREE_BYTES = 64 << 10;
const MAX_UNSENT_BYTES = 8 << 20;
/** Replies are coalesced up to this size. A larger socket write would save nothing more. */
const SHARED_WRITE_BYTES = 256 << 10;
/** How long a client that does not read may hold memory that others wait for. */
const SLOW_READER_MS = 10_000;

/** One connection's replies, until its client has read them. */
export class Outbox {
  private unsent = "";
  private readonly reservation: Reservation;
  private slowReaderTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly socket: Socket,
    private readonly budget: MemoryBudget,
    private readonly log: Logger,
    /** Called after a deferred flush. */
    private readonly onFlushed: () => void,
    /** Follows each reply. */
    private readonly terminator: string = "\n",
  ) {
    this.reservation = budget.work.charge(0);
  }

  get isEmpty(): boolean {
    return this.unsent === "";
  }

  /** Whether the client has so much to read that none of its calls should start. */
  get isCongested(): boolean {
    const { unread } = this;
    return unread > FREE_BYTES && (unread > MAX_UNSENT_BYTES || !this.budget.work.hasRoomFor(0));
  }

  /** With `isLast` the reply is written at once. Otherwise the replies of one tick are coalesced into one write. */
  send(reply: Chunks, isLast: boolean): void {
    const wasEmpty = this.isEmpty;
    for (const chunk of reply) {
      if (typeof chunk === "string") this.unsent += chunk;
      else {
        this.flush();
        if (this.socket.writable) this.socket.write(chunk);
      }
    }
    this.unsent += this.terminator;
    if (isLast || this.unsent.length > SHARED_WRITE_BYTES) this.flush();
    else if (wasEmpty) {
      setImmediate(() => {
        this.flush();
        this.onFlushed();
      });
    }
    this.recount();
  }

  /** Brings the budget up to date with what the client has yet to read. */
  recount(): void {
    const held = Math.max(0, this.unread - FREE_BYTES);
    if (held < this.reservation.bytes) {
      clearInterval(this.slowReaderTimer);
      this.slowReaderTimer = undefined;
    }
    this.reservation.resize(held);
    if (held > 0) this.slowReaderTimer ??= setInterval(() => this.dropIfOthersWait(), SLOW_READER_MS).unref();
  }

  private get unread(): number {
    return this.socket.destroyed ? 0 : this.socket.writableLength + this.unsent.length;
  }

  private dropIfOthersWait(): void {
    const { bytes } = this.reservation;
    this.recount();
    if (this.reservation.bytes < bytes || !this.budget.hasWaiters) return;
    this.log.warn({ unread_bytes: this.unread }, "dropped a client that does not read, since others wait for memory");
    this.socket.destroy();
  }

  private flush(): void {
    if (!this.isEmpty && this.socket.writable) this.socket.write(this.unsent);
    this.unsent = "";
  }
}
