import { randomBytes } from "node:crypto";
import { SockdexError } from "../../schemas/errors.js";
import { logFailure } from "../common/clean-up.js";
import type { Logger } from "../common/log.js";
import { quote } from "../common/messages.js";
import type { Limits } from "../settings/limits.js";

/** An idle transfer holds an open file and a buffer outside the memory budget. */
const MAX_TRANSFERS = 16;

/** What a connection runs when it closes. A request over HTTP has none. */
export type CloseHooks = Set<() => void> | undefined;

interface Idle<Transfer> {
  transfer: Transfer;
  stopWatching(): void;
}

/** The exports, or the imports, that are under way. Between two calls, each waits under a cursor that is valid once. */
export class Transfers<Transfer extends { close(): Promise<void> }> {
  private readonly idle = new Map<string, Idle<Transfer>>();
  private readonly closing = new Set<Promise<void>>();
  private count = 0;

  constructor(
    private readonly kind: "export" | "import",
    private readonly limits: Limits,
    private readonly log: Logger,
  ) {}

  async begin(open: () => Promise<Transfer>): Promise<Transfer> {
    if (this.count >= MAX_TRANSFERS) {
      const message = `${MAX_TRANSFERS} ${this.kind}s are under way, which is the most. Finish one, or abort it.`;
      throw new SockdexError("LIMIT_EXCEEDED", message);
    }
    this.count++;
    return open().catch((error) => {
      this.count--;
      throw error;
    });
  }

  resume(cursor: string): Transfer {
    const found = this.idle.get(cursor);
    if (!found) {
      const message = `The cursor ${quote(cursor)} is unknown, was used already or was idle for too long. Start the ${this.kind} again.`;
      throw new SockdexError("CURSOR_EXPIRED", message, ["cursor"]);
    }
    this.idle.delete(cursor);
    found.stopWatching();
    return found.transfer;
  }

  /** Returns the cursor for the next call. The transfer ends if that does not come, or the connection closes first. */
  suspend(transfer: Transfer, hooks: CloseHooks): string {
    const cursor = randomBytes(16).toString("hex");
    const abandon = (): void => void this.abort(cursor);
    const timer = setTimeout(abandon, this.limits.cursor_idle_ms).unref();
    hooks?.add(abandon);
    const stopWatching = (): void => {
      clearTimeout(timer);
      hooks?.delete(abandon);
    };
    this.idle.set(cursor, { transfer, stopWatching });
    return cursor;
  }

  /** Never rejects, since a failure to clean up must not hide why the transfer ended. */
  async end(transfer: Transfer): Promise<void> {
    const closed = transfer.close().catch(logFailure(this.log, `clean up after an ${this.kind}`));
    this.count--;
    this.closing.add(closed);
    await closed;
    this.closing.delete(closed);
  }

  /** Resolves with whether the cursor was open. */
  async abort(cursor: string): Promise<boolean> {
    if (!this.idle.has(cursor)) return false;
    await this.end(this.resume(cursor));
    return true;
  }

  /** Needs no call under way. */
  async close(): Promise<void> {
    await Promise.all([...[...this.idle.keys()].map((cursor) => this.abort(cursor)), ...this.closing]);
  }
}
