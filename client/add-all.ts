import type { Result } from "../schemas/methods/index.js";
import type { CallOptions } from "./calls.js";
import { encode } from "./encode.js";
import { isSockdexError, SockdexError } from "./errors.js";

/** Positions in the source, counted from 0. `end` is the first position past the span. */
export interface Span {
  start: number;
  end: number;
}

export interface AddAllResult {
  /** How many documents were added. */
  count: number;
  /** The documents that `skipErrors` left out, by their position in the source. */
  errors: { index: number; message: string }[];
}

export interface AddAllOptions extends CallOptions {
  /** Resolve only once the documents are searchable. */
  refresh?: boolean;
  /** Leave out the documents that do not fit, and list them in the result. */
  skipErrors?: boolean;
  /** Called each time the daemon has made a batch durable, with the totals so far. */
  onProgress?: (progress: { count: number; skipped: number }) => void;
}

/** A batch was refused or lost. Batches are pipelined, so some that came after it may be in. */
export class AddAllError extends SockdexError {
  /** The parts of the source that the daemon acknowledged. */
  readonly added: Span[];

  constructor(cause: SockdexError, added: Span[]) {
    const spans = added.map(({ start, end }) => `${start} to ${end - 1}`).join(" and ");
    const outcome = spans ? `The documents at positions ${spans} were added.` : "No document was acknowledged.";
    super(cause.reason, `${cause.message} ${outcome}`, { code: cause.code, path: cause.path, cause });
    this.added = added;
  }
}

const BATCH_CHARACTERS = 256 * 1024;
const BATCHES_IN_FLIGHT = 4;
// How long a partial batch waits for more documents from a slow source.
const LINGER_MS = 100;

/** Sends one batch, given as the text of a JSON array. */
export type SendBatch = (documents: string) => Promise<Result<"doc.add_batch">>;

function merged(spans: Span[]): Span[] {
  const result: Span[] = [];
  for (const span of spans.toSorted((a, b) => a.start - b.start)) {
    const last = result.at(-1);
    if (last?.end === span.start) last.end = span.end;
    else result.push({ ...span });
  }
  return result;
}

/** Rewrites an error's position within its batch as a position in the source. */
function withSourcePosition(error: unknown, start: number): unknown {
  if (!isSockdexError(error)) return error;
  const [param, index, ...rest] = error.path ?? [];
  if (param !== "documents" || typeof index !== "number") return error;
  const path = [param, start + index, ...rest];
  return new SockdexError(error.reason, `At position ${start + index}: ${error.message}`, { code: error.code, path });
}

class Loader {
  readonly #result: AddAllResult = { count: 0, errors: [] };
  readonly #inFlight = new Set<Promise<void>>();
  readonly #send: SendBatch;
  readonly #options: AddAllOptions;
  #added: Span[] = [];
  #batch: string[] = [];
  #characters = 0;
  #position = 0;
  #linger: NodeJS.Timeout | undefined;
  #failure: { error: unknown; position: number } | undefined;
  #stopWaiting: () => void = () => {};

  constructor(send: SendBatch, options: AddAllOptions) {
    this.#send = send;
    this.#options = options;
  }

  async load(source: Iterable<unknown> | AsyncIterable<unknown>): Promise<AddAllResult> {
    const { signal } = this.#options;
    signal?.throwIfAborted();
    const abort = (): void => this.#fail(signal?.reason, -1);
    signal?.addEventListener("abort", abort);
    // A failure must end this wait even while the source is blocked on its next document.
    await new Promise<void>((resolve) => {
      this.#stopWaiting = resolve;
      this.#read(source).then(resolve, (error) => {
        this.#flush();
        this.#fail(error, this.#position);
      });
    });
    this.#flush();
    await Promise.all(this.#inFlight);
    signal?.removeEventListener("abort", abort);

    if (!this.#failure) return { ...this.#result, errors: this.#result.errors.sort((a, b) => a.index - b.index) };
    const { error } = this.#failure;
    throw isSockdexError(error) ? new AddAllError(error, this.#added) : error;
  }

  async #read(source: Iterable<unknown> | AsyncIterable<unknown>): Promise<void> {
    // Two loops, because `for await` over a synchronous source costs several microtasks for each document.
    if (Symbol.asyncIterator in source) {
      for await (const document of source) {
        this.#append(document);
        if (this.#inFlight.size >= BATCHES_IN_FLIGHT) await this.#waitForCapacity();
        if (this.#failure) return;
      }
    } else {
      for (const document of source) {
        this.#append(document);
        if (this.#inFlight.size >= BATCHES_IN_FLIGHT) await this.#waitForCapacity();
        if (this.#failure) return;
      }
    }
  }

  #append(document: unknown): void {
    if (this.#failure) return;
    if (ArrayBuffer.isView(document))
      throw new TypeError("addAll takes objects, and got bytes. Parse the stream first.");
    try {
      const text = encode(document, "documents", this.#position);
      this.#batch.push(text);
      this.#characters += text.length;
    } catch (error) {
      if (!this.#options.skipErrors || !isSockdexError(error)) throw error;
      this.#flush();
      this.#result.errors.push({ index: this.#position, message: error.message });
    }
    this.#position++;
    if (this.#characters >= BATCH_CHARACTERS) this.#flush();
    else this.#linger ??= setTimeout(() => this.#flush(), LINGER_MS);
  }

  /** Waits until another batch may be sent, or one has failed. */
  async #waitForCapacity(): Promise<void> {
    while (!this.#failure && this.#inFlight.size >= BATCHES_IN_FLIGHT) await Promise.race(this.#inFlight);
  }

  #flush(): void {
    clearTimeout(this.#linger);
    this.#linger = undefined;
    if (this.#batch.length === 0 || this.#failure) return;
    const span = { start: this.#position - this.#batch.length, end: this.#position };
    const sent = this.#send(`[${this.#batch.join(",")}]`)
      .then((reply) => this.#acknowledge(span, reply))
      .catch((error) => this.#fail(withSourcePosition(error, span.start), span.start))
      .finally(() => this.#inFlight.delete(sent));
    this.#inFlight.add(sent);
    this.#batch = [];
    this.#characters = 0;
  }

  #acknowledge(span: Span, { count, errors }: Result<"doc.add_batch">): void {
    const result = this.#result;
    this.#added = merged([...this.#added, span]);
    result.count += count;
    for (const { index, message } of errors) result.errors.push({ index: span.start + index, message });
    this.#options.onProgress?.({ count: result.count, skipped: result.errors.length });
  }

  /** Of several failures, the one that is earliest in the source is reported. */
  #fail(error: unknown, position: number): void {
    if (!this.#failure || position < this.#failure.position) this.#failure = { error, position };
    this.#stopWaiting();
  }
}

/** Sends a source's documents in batches, a few at a time, and reads it no faster than the daemon takes them. */
export function addAll(
  source: Iterable<unknown> | AsyncIterable<unknown>,
  send: SendBatch,
  options: AddAllOptions,
): Promise<AddAllResult> {
  return new Loader(send, options).load(source);
}
