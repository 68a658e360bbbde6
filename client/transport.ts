import type { WireError } from "../schemas/errors.js";
import { type Call, type CallOptions, PendingCalls } from "./calls.js";
import { encode } from "./encode.js";
import { SockdexError, throwFromCaller } from "./errors.js";

export interface TransportSettings {
  /** The socket's path, or the URL. */
  address: string;
  timeout: number | undefined;
  reconnectTimeout: number;
}

export interface Reply {
  id: number | null;
  result?: unknown;
  error?: WireError;
}

export function requestLine(id: number, method: string, params: string): string {
  return `{"jsonrpc":"2.0","id":${id},"method":${JSON.stringify(method)},"params":${params}}\n`;
}

/** Takes calls, and keeps them until they are answered. A subclass carries them to the daemon. */
export abstract class Transport {
  readonly settings: TransportSettings;
  protected readonly calls: PendingCalls = new PendingCalls(() => this.onIdle());
  #nextId = 1;
  #closed: Promise<void> | undefined;
  #finishClosing: (() => void) | undefined;

  constructor(settings: TransportSettings) {
    this.settings = settings;
  }

  /** Fails if the daemon cannot be reached. */
  abstract open(): Promise<void>;

  send<Result>(method: string, params: object, options?: CallOptions): Promise<Result> {
    try {
      return this.sendText(method, encode(params), options);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Sends a call whose params are JSON text already. */
  sendText<Result>(method: string, params: string, options?: CallOptions): Promise<Result> {
    return new Promise<Result>((resolve, reject) => {
      if (this.#closed) throw new SockdexError("CLIENT_CLOSED", `${method} was called after the client was closed.`);
      const signal = options?.signal;
      signal?.throwIfAborted();
      const id = this.#nextId++;
      const line = requestLine(id, method, params);
      const call: Call = { id, method, line, resolve, reject, signal, timer: undefined, sent: false, noRetry: false };
      this.calls.add(call, options?.timeout ?? this.settings.timeout);
      this.enqueue(call);
    }).catch(throwFromCaller);
  }

  close(): Promise<void> {
    this.#closed ??= new Promise((resolve) => {
      this.#finishClosing = resolve;
    });
    if (this.calls.size === 0) this.onIdle();
    return this.#closed;
  }

  protected abstract enqueue(call: Call): void;

  protected abstract disconnect(): void;

  /** No call waits for a reply any more. */
  protected onIdle(): void {
    if (!this.#finishClosing) return;
    this.disconnect();
    this.#finishClosing();
  }
}
