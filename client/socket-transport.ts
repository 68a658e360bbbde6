import type { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { isObject, parseJson } from "../schemas/json.js";
import type { Call } from "./calls.js";
import { connectionLostError, daemonError, noDaemonError } from "./errors.js";
import { openLineSocket } from "./line-socket.js";
import { REPEATABLE } from "./repeatable.js";
import { type Reply, requestLine, Transport } from "./transport.js";
import { unreadCall } from "./unread-call.js";

// A longer line is written at once: batching gains nothing, and the daemon can parse it while the next is encoded.
const LONG_LINE = 16 * 1024;
const MAX_BACKOFF_MS = 200;

/** Sends calls to the daemon over one connection, and reconnects when it is lost. */
export class SocketTransport extends Transport {
  #socket: Socket | undefined;
  #outbox: Call[] = [];
  #selected: string | undefined;
  #reconnecting = false;

  async open(): Promise<void> {
    // EAGAIN means that the daemon's listen backlog is full.
    await this.#connect((error) => error.code === "EAGAIN");
  }

  protected enqueue(call: Call): void {
    this.#outbox.push(call);
    // A lone call is written at once. Further calls in the same tick share one write.
    if (!this.#socket) void this.#reconnect();
    else if (this.calls.size === 1 || call.line.length > LONG_LINE) this.#flush();
    else if (this.#outbox.length === 1) process.nextTick(this.#flush);
  }

  protected override onIdle(): void {
    this.#socket?.unref();
    super.onIdle();
  }

  protected disconnect(): void {
    this.#socket?.destroy();
  }

  readonly #flush = (): void => {
    const socket = this.#socket?.ref();
    if (!socket?.writable) return;
    const outbox = this.#outbox;
    this.#outbox = [];
    let text = "";
    for (const call of outbox) if (this.calls.get(call.id)) text += call.line;
    if (text !== "") socket.write(text);
    // A write that fails synchronously delivered nothing: the daemon had already closed the connection.
    if (!socket.errored) for (const call of outbox) call.sent = true;
    if (this.calls.size === 0) this.onIdle();
  };

  #onLine(line: string): void {
    let reply: Reply;
    try {
      reply = parseJson(line) as unknown as Reply;
      if (!isObject(reply)) throw new TypeError("A reply is not a JSON object.");
    } catch (error) {
      this.#socket?.destroy(error as Error);
      return;
    }
    const { id, result, error } = reply;
    const call = id === null ? error && unreadCall(this.calls.all(), error) : this.calls.get(id);
    if (!call) return;
    if (error) this.calls.reject(call, daemonError(error));
    else {
      if (call.method === "db.select") this.#rememberSelection(call, result as { name: string });
      this.calls.resolve(call, result);
    }
  }

  #rememberSelection(select: Call, { name }: { name: string }): void {
    this.#selected = name;
    // Retried on a new connection, an earlier read would run against this index instead of the one selected before.
    for (const call of this.calls.all()) if (call.id < select.id) call.noRetry = true;
  }

  #onClose(cause: Error | undefined): void {
    this.#socket = undefined;
    for (const call of this.calls.all()) {
      const mayHaveChangedData = call.sent && !REPEATABLE.has(call.method);
      if (mayHaveChangedData || call.noRetry) {
        this.calls.reject(call, connectionLostError(this.settings.address, call.method, mayHaveChangedData, cause));
      }
      // Retry only once, in case this call is what crashes the daemon.
      call.noRetry = true;
      call.sent = false;
    }
    this.#outbox = this.calls.all();
    if (this.calls.size > 0) void this.#reconnect();
  }

  async #reconnect(): Promise<void> {
    if (this.#reconnecting) return;
    this.#reconnecting = true;
    try {
      const socket = await this.#connect(() => this.calls.size > 0);
      // db.select lasts for one connection, so repeat it. If the index is gone, later calls report that none is
      // selected.
      if (this.#selected) socket.write(requestLine(0, "db.select", JSON.stringify({ name: this.#selected })));
      this.#flush();
    } catch (error) {
      this.#outbox = [];
      for (const call of this.calls.all()) this.calls.reject(call, error);
    } finally {
      this.#reconnecting = false;
    }
  }

  async #connect(shouldRetry: (error: NodeJS.ErrnoException) => boolean): Promise<Socket> {
    const { address: path, reconnectTimeout } = this.settings;
    const deadline = performance.now() + reconnectTimeout;
    for (let backoff = 5; ; backoff = Math.min(backoff * 2, MAX_BACKOFF_MS)) {
      try {
        const socket = await openLineSocket(path, {
          onLine: (line) => this.#onLine(line),
          onClose: (cause) => this.#onClose(cause),
        });
        this.#socket = socket.unref();
        return socket;
      } catch (thrown) {
        const error = thrown as NodeJS.ErrnoException;
        if (performance.now() >= deadline || !shouldRetry(error)) throw noDaemonError(path, error);
      }
      await sleep(backoff);
    }
  }
}
