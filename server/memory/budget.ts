import type { Path, SockdexError } from "../../schemas/errors.js";
import { type Limits, limitExceeded } from "../settings/limits.js";
import { GarbageCollector } from "./garbage-collector.js";
import { MemoryPool, type Reservation } from "./pool.js";

const MIB = 2 ** 20;
const MAX_SHORT_CALL_BYTES = 16 * MIB;
/** The part of the budget set aside for Node, V8's young generation and the daemon's code. */
const PROGRAM_BYTES = 96 * MIB;

/** What `memory_bytes` leaves for calls. A very small budget is not cut further, or no write would fit in it. */
export function bytesForCalls({ memory_bytes }: Limits): number {
  return Math.max(memory_bytes - PROGRAM_BYTES, Math.min(memory_bytes, PROGRAM_BYTES));
}

/**
 * `memory_bytes`, cut into pools. A call draws on `messages`, `params` and `work` in that order, and never waits for
 * one while it holds a later one, so calls cannot wait for each other in a circle.
 */
export class MemoryBudget {
  /** Lines that are still arriving. Nobody waits for this pool: a line that finds no room goes to a file. */
  readonly unfinishedLines: MemoryPool;
  /** Short calls that connections have read ahead. Each is many small objects, which lengthen V8's pauses. */
  readonly shortCalls: MemoryPool;
  /** The bytes of longer messages, until they are answered. */
  readonly messages: MemoryPool;
  /** The parsed params of those longer messages. Documents are not parsed, so they do not count here. */
  readonly params: MemoryPool;
  /** Writes until they are in a segment on disk, searches, and replies until they are read. */
  readonly work: MemoryPool;
  /** Lets small calls go on while large ones wait for `work`. */
  readonly smallWork: MemoryPool;
  /** Idle cursors, which may stay for minutes, so nobody waits for this pool either. */
  readonly cursors: MemoryPool;
  private readonly collector: GarbageCollector;

  constructor(private readonly limits: Limits) {
    const total = bytesForCalls(limits);
    this.collector = new GarbageCollector(total / 8);
    const share = (part: number): MemoryPool => new MemoryPool(Math.floor(total * part), this.collector.recordRelease);
    this.unfinishedLines = share(1 / 32);
    this.shortCalls = share(Math.min(1 / 32, MAX_SHORT_CALL_BYTES / total));
    this.messages = share(3 / 16);
    this.params = share(1 / 8);
    this.work = share(1 / 2);
    this.smallWork = share(1 / 32);
    this.cursors = share(1 / 8);
  }

  /** By the names that metrics give them. */
  get pools(): Record<string, MemoryPool> {
    const { unfinishedLines, shortCalls, messages, params, work, smallWork, cursors } = this;
    return {
      unfinished_lines: unfinishedLines,
      short_calls: shortCalls,
      messages,
      params,
      work,
      small_work: smallWork,
      cursors,
    };
  }

  get hasWaiters(): boolean {
    return [this.messages, this.params, this.work].some((pool) => pool.hasWaiters);
  }

  /** Waits for room, or rejects a request larger than the pool. `what` starts the error, as in "The message". */
  acquire(pool: MemoryPool, bytes: number, what: string): Promise<Reservation> {
    return bytes > pool.capacity ? Promise.reject(this.neverFits(pool, bytes, what)) : pool.acquire(bytes);
  }

  neverFits(pool: MemoryPool, bytes: number, what: string, path?: Path): SockdexError {
    const needed = Math.ceil(bytes / MIB);
    const problem = `${what} needs at least ${needed} MiB of memory, and may have ${Math.floor(pool.capacity / MIB)} MiB of the budget`;
    return limitExceeded(this.limits, "memory_bytes", problem, path);
  }
}
