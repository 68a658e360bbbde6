import { setTimeout as sleep } from "node:timers/promises";
import type { Call } from "./calls.js";
import { connectionLostError, daemonError, SockdexError } from "./errors.js";
import { HttpEndpoint, type HttpOptions, type PostFailure } from "./http-endpoint.js";
import { REPEATABLE } from "./repeatable.js";
import { type Reply, requestLine, Transport, type TransportSettings } from "./transport.js";

const MAX_READS_AT_ONCE = 32;
const MAX_BATCH_CALLS = 100;
const MAX_BATCH_CHARACTERS = 1 << 20;
const RETRY_MS = 100;

const isRead = ({ method }: Call): boolean => REPEATABLE.has(method) && method !== "db.select";
/** It may last for hours, so it does not count among the reads. */
const isWait = ({ method }: Call): boolean => method === "task.wait";

/**
 * Sends calls by POST, and keeps the order that a socket gives them. Reads go side by side. Changes go one request at a
 * time, and those that have queued up meanwhile share the next.
 */
export class HttpTransport extends Transport {
  readonly #endpoint: HttpEndpoint;
  readonly #queue: Call[] = [];
  readonly #underway = new Set<AbortController>();
  #reads = 0;
  #isChanging = false;
  #selected: string | undefined;

  constructor(settings: TransportSettings, options: HttpOptions) {
    super(settings);
    this.#endpoint = new HttpEndpoint(options);
  }

  async open(): Promise<void> {
    const { address, timeout } = this.settings;
    const signal = timeout === undefined ? undefined : AbortSignal.timeout(Math.min(timeout, 2 ** 31 - 1));
    const [reply] = await this.#endpoint.post(requestLine(0, "server.ping", "{}"), signal).catch((failure) => {
      throw unreachable(address, failure);
    });
    if (!reply?.error) return;
    this.disconnect();
    throw daemonError(reply.error);
  }

  protected enqueue(call: Call): void {
    this.#queue.push(call);
    this.#startReady();
  }

  protected override onIdle(): void {
    // Their callers have all given up, and an open request would keep the program running.
    for (const request of this.#underway) request.abort();
    super.onIdle();
  }

  protected disconnect(): void {
    this.#endpoint.close();
  }

  #startReady(): void {
    for (let next = this.#queue[0]; next && !this.#isChanging; next = this.#queue[0]) {
      if (!this.calls.get(next.id)) this.#queue.shift();
      else if (!isRead(next)) void this.#change(this.#takeChanges());
      else if (this.#reads < MAX_READS_AT_ONCE) void this.#read(this.#queue.shift() as Call);
      else return;
    }
  }

  #takeChanges(): Call[] {
    let characters = 0;
    const end = this.#queue.findIndex((call, at) => {
      characters += call.line.length;
      return at > 0 && (isRead(call) || at === MAX_BATCH_CALLS || characters > MAX_BATCH_CHARACTERS);
    });
    return this.#queue.splice(0, end === -1 ? this.#queue.length : end);
  }

  async #read(call: Call): Promise<void> {
    const weight = isWait(call) ? 0 : 1;
    this.#reads += weight;
    await this.#deliver([call]);
    this.#reads -= weight;
    this.#startReady();
  }

  async #change(calls: Call[]): Promise<void> {
    this.#isChanging = true;
    await this.#deliver(calls);
    this.#isChanging = false;
    this.#startReady();
  }

  /** Never rejects. It tries again while the daemon is away, and once after a lost reply if no call changes data. */
  async #deliver(given: Call[]): Promise<void> {
    const { address, reconnectTimeout } = this.settings;
    // A request is a session of its own, so each repeats the selection.
    const selecting = this.#selected ? [requestLine(0, "db.select", JSON.stringify({ name: this.#selected }))] : [];
    let mayRepeat = given.every(({ method }) => REPEATABLE.has(method));
    let deadline: number | undefined;
    for (;;) {
      const calls = given.filter(({ id }) => this.calls.get(id));
      if (calls.length === 0) return;
      const outcome = await this.#post([...selecting, ...calls.map(({ line }) => line)]);
      if (Array.isArray(outcome)) return this.#settle(calls, outcome);
      deadline ??= performance.now() + reconnectTimeout;
      if (outcome.wasSent ? !mayRepeat : performance.now() >= deadline) return this.#fail(calls, address, outcome);
      if (outcome.wasSent) mayRepeat = false;
      else await sleep(RETRY_MS);
    }
  }

  async #post(lines: string[]): Promise<Reply[] | PostFailure> {
    const body = lines.length === 1 ? (lines[0] as string) : `[${lines.join()}]`;
    const request = new AbortController();
    this.#underway.add(request);
    const outcome = await this.#endpoint.post(body, request.signal).catch((failure: PostFailure) => failure);
    this.#underway.delete(request);
    return outcome;
  }

  #settle(calls: Call[], replies: Reply[]): void {
    // A request that is refused as a whole gets one error, which has no id.
    const refusal = replies.find(({ id }) => id === null);
    for (const call of calls.filter(({ id }) => this.calls.get(id))) {
      const reply = replies.find(({ id }) => id === call.id) ?? refusal;
      if (!reply)
        this.calls.reject(call, connectionLostError(this.settings.address, call.method, !isRead(call), undefined));
      else if (reply.error) this.calls.reject(call, daemonError(reply.error));
      else {
        if (call.method === "db.select") this.#selected = (reply.result as { name: string }).name;
        this.calls.resolve(call, reply.result);
      }
    }
  }

  #fail(calls: Call[], address: string, failure: PostFailure): void {
    for (const call of calls.filter(({ id }) => this.calls.get(id))) {
      const inDoubt = !REPEATABLE.has(call.method);
      this.calls.reject(
        call,
        failure.wasSent
          ? connectionLostError(address, call.method, inDoubt, failure.cause)
          : unreachable(address, failure),
      );
    }
  }
}

function unreachable(url: string, { cause }: PostFailure): SockdexError {
  const message = `No daemon answers at ${url} (${cause.message || cause.code}). Start one with \`sockdex serve --http\`.`;
  return new SockdexError("NO_DAEMON", message, { cause });
}
