import { SockdexError } from "./errors.js";

export interface CallOptions {
  /** Stops the wait, and rejects with the signal's reason. A write that was already sent may still be applied. */
  signal?: AbortSignal;
  /** Milliseconds after which the call fails with `CALL_TIMEOUT`. A write may still be applied. */
  timeout?: number;
}

export interface Call {
  readonly id: number;
  readonly method: string;
  readonly line: string;
  resolve(result: unknown): void;
  reject(error: unknown): void;
  readonly signal: AbortSignal | undefined;
  timer: ReturnType<typeof setTimeout> | undefined;
  /** Whether the daemon may have received it. */
  sent: boolean;
  /** Whether it fails when the connection is lost, even if it is a read that could be retried. */
  noRetry: boolean;
}

// setTimeout fires at once when given a longer delay.
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** The calls that wait for a reply, oldest first, with their timers and signals. */
export class PendingCalls {
  readonly #byId = new Map<number, Call>();
  // Counted so that each signal gets one listener: Node warns of a leak above ten, and many calls may share a signal.
  readonly #usesOfSignal = new Map<AbortSignal, number>();
  readonly #onIdle: () => void;

  constructor(onIdle: () => void) {
    this.#onIdle = onIdle;
  }

  get size(): number {
    return this.#byId.size;
  }

  get(id: number): Call | undefined {
    return this.#byId.get(id);
  }

  all(): Call[] {
    return [...this.#byId.values()];
  }

  add(call: Call, timeout: number | undefined): void {
    if (call.signal) this.#countUse(call.signal, +1);
    if (timeout !== undefined && timeout <= LONGEST_TIMER_MS) {
      call.timer = setTimeout(() => {
        this.reject(call, new SockdexError("CALL_TIMEOUT", `${call.method} got no reply within ${timeout} ms.`));
      }, timeout);
    }
    this.#byId.set(call.id, call);
  }

  resolve(call: Call, result: unknown): void {
    call.resolve(result);
    this.#remove(call);
  }

  reject(call: Call, error: unknown): void {
    call.reject(error);
    this.#remove(call);
  }

  #remove(call: Call): void {
    this.#byId.delete(call.id);
    if (call.timer) clearTimeout(call.timer);
    if (call.signal) this.#countUse(call.signal, -1);
    if (this.#byId.size === 0) this.#onIdle();
  }

  #countUse(signal: AbortSignal, change: number): void {
    const uses = (this.#usesOfSignal.get(signal) ?? 0) + change;
    if (uses === 0) {
      signal.removeEventListener("abort", this.#onAbort);
      this.#usesOfSignal.delete(signal);
    } else {
      if (uses === 1) signal.addEventListener("abort", this.#onAbort);
      this.#usesOfSignal.set(signal, uses);
    }
  }

  readonly #onAbort = (): void => {
    for (const call of this.#byId.values()) if (call.signal?.aborted) this.reject(call, call.signal.reason);
  };
}
