import { shouldYield, yieldToEventLoop } from "../common/event-loop.js";
import { nativeError } from "../common/native-error.js";
import type { MemoryBudget } from "./budget.js";
import type { MemoryPool, Reservation } from "./pool.js";

/** Nearly every search and single write fits in this. */
const SMALL_BYTES = 1 << 20;
/** Each retry gets this many times more memory, so the failed tries cost little compared with the final one. */
const GROWTH = 4;

/** Aborts a try at a job that has too little memory. `bytes` is the least that the job needs in total. */
export class NeedsMemory extends Error {
  constructor(readonly bytes: number) {
    super(`The job needs at least ${bytes} bytes.`);
  }
}

/** The memory that one try at a job may use. */
export interface Grant {
  /** The bytes not yet spent, which is the limit to pass to the addon. */
  readonly left: number;
  /** No later try could get more. */
  readonly isLargest: boolean;
  /** Checks that there is room for a short-lived allocation, or throws `NeedsMemory`. */
  ensure(bytes: number): void;
  /** Like `ensure`, but also deducts the bytes, for memory that the job goes on holding. */
  spend(bytes: number): void;
}

/** For work that is bounded in another way. */
export const UNLIMITED: Grant = { left: Number.POSITIVE_INFINITY, isLargest: true, ensure: () => {}, spend: () => {} };

/** A grant that cannot grow, taken from a larger one, for a step that has a cheaper fallback than waiting for more. */
export function fixedGrant(bytes: number): Grant {
  let left = bytes;
  const ensure = (wanted: number): void => {
    if (wanted > left) throw new NeedsMemory(bytes - left + wanted);
  };
  return {
    get left() {
      return left;
    },
    isLargest: false,
    ensure,
    spend(wanted) {
      ensure(wanted);
      left -= wanted;
    },
  };
}

export function isShortage(error: unknown): boolean {
  return error instanceof NeedsMemory || nativeShortage(error) !== undefined;
}

/** The bytes that a native call needed, if the error is the addon's out-of-memory error. */
export function nativeShortage(error: unknown): number | undefined {
  const { code, detail } = nativeError(error);
  return code === "memory" ? Number(detail) : undefined;
}

/**
 * The memory of one call, from its work until its reply is sent. How much a job needs is seldom known beforehand, so it
 * starts with a little. If that runs out, it gives all of it back, waits for more, and starts again.
 */
export class Workspace implements Grant {
  private reservation: Reservation | undefined;
  private spent = 0;
  private isReleased = false;

  constructor(private readonly budget: MemoryBudget) {}

  get left(): number {
    return Math.max(0, (this.reservation?.bytes ?? 0) - this.spent);
  }

  get isLargest(): boolean {
    return (this.reservation?.bytes ?? 0) >= this.budget.work.capacity;
  }

  ensure(bytes: number): void {
    const { reservation } = this;
    const total = this.spent + bytes;
    if (!reservation || this.isReleased || total <= reservation.bytes) return;
    if (reservation.pool !== this.budget.work) throw new NeedsMemory(total);
    const hasGrown = reservation.tryResize(total);
    if (!hasGrown) throw new NeedsMemory(total);
  }

  spend(bytes: number): void {
    this.ensure(bytes);
    this.spent += bytes;
  }

  /**
   * Runs `job`, retrying with more memory, so it must be safe to repeat. `what` starts the error, as in "The search".
   * The job gets at least `minBytes`. While memory is plentiful it gets `preferredShare` of the pool, to avoid a retry.
   */
  async run<T>(
    what: string,
    { minBytes = 0, preferredShare = 1 / 32 }: { minBytes?: number; preferredShare?: number },
    job: (memory: Grant) => Promise<T>,
  ): Promise<T> {
    const { work, smallWork } = this.budget;
    let needed = Math.max(minBytes, SMALL_BYTES);
    let wanted = needed;
    if (work.hasRoomFor(work.capacity / 2)) wanted = Math.max(wanted, work.capacity * preferredShare);
    for (;;) {
      if (needed > work.capacity) throw this.budget.neverFits(work, needed, what);
      this.reservation?.release();
      this.spent = 0;
      const bytes = Math.min(wanted, work.capacity);
      const pools = bytes <= SMALL_BYTES ? [smallWork, work] : [work];
      const poolWithRoom = pools.find((pool) => pool.hasRoomFor(bytes));
      this.reservation = poolWithRoom ? poolWithRoom.charge(bytes) : await (pools[0] as MemoryPool).acquire(bytes);
      try {
        // Many jobs often get memory at once, and each starts by planning on the event loop.
        if (shouldYield()) await yieldToEventLoop();
        if (this.isReleased) throw new Error("The call ended while it waited for memory.");
        return await job(this);
      } catch (error) {
        const shortage = error instanceof NeedsMemory ? error.bytes - this.spent : nativeShortage(error);
        if (shortage === undefined || this.isReleased) throw error;
        needed = Math.max(this.spent + shortage, this.isLargest ? work.capacity + 1 : 0);
        // Before it is rejected, a job gets one try with the whole pool, where it may switch to a leaner algorithm.
        if (!this.isLargest) needed = Math.min(needed, work.capacity);
        wanted = Math.max(needed, bytes) * GROWTH;
      } finally {
        if (this.isReleased) this.reservation.release();
      }
    }
  }

  /** Gives back what the last job did not spend. */
  trim(): void {
    if (!this.isReleased) this.reservation?.resize(this.spent);
  }

  /** Gives back all memory but stays usable. Call it before a wait that could deadlock if memory were held. */
  clear(): void {
    this.spent = 0;
    this.trim();
  }

  release(): void {
    this.isReleased = true;
    this.reservation?.release();
  }
}

/** Runs a job that is no part of a call's reply, and frees its memory afterwards. */
export async function withWorkspace<T>(budget: MemoryBudget, job: (workspace: Workspace) => Promise<T>): Promise<T> {
  const workspace = new Workspace(budget);
  try {
    return await job(workspace);
  } finally {
    workspace.release();
  }
}
