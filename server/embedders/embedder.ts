import { setMaxListeners } from "node:events";
import { Semaphore } from "async-mutex";
import { type Path, SockdexError } from "../../schemas/errors.js";
import type { TextRole } from "../../schemas/methods/vector.js";
import type { EmbedderSettings } from "../settings/embedders.js";
import { type Backend, InputRefused } from "./backend.js";
import { http } from "./http.js";
import { local } from "./local.js";
import { ollama } from "./ollama.js";
import { openai } from "./openai.js";

const MAX_REQUEST_BYTES = 8 << 20;
/** Every model takes a text of this length, so a shorter one that is refused has another fault. */
const MIN_TRUNCATED_LENGTH = 64;

export type InputKind = "text" | "image";

export interface Use {
  kind: InputKind;
  /** Chooses a text's prefix. Only requests for documents wait their turn, so that an import holds up no search. */
  role?: TextRole;
  signal?: AbortSignal;
}

export type Embedding = number[] | InputRefused;

function backendFor(settings: EmbedderSettings, modelsFolder: string): Backend {
  switch (settings.type) {
    case "ollama":
      return ollama(settings);
    case "openai":
      return openai(settings);
    case "http":
      return http(settings);
    case "local":
      return local(settings, modelsFolder);
  }
}

const fitsFloat32 = (item: unknown): boolean => typeof item === "number" && Number.isFinite(Math.fround(item));
const isVector = (value: unknown): value is number[] =>
  Array.isArray(value) && value.length > 0 && value.every(fitsFloat32);

function* batchesOf(inputs: string[], maxCount: number, maxBytes: number): Generator<string[]> {
  let batch: string[] = [];
  let bytes = 0;
  for (const input of inputs) {
    const size = Buffer.byteLength(input);
    if (batch.length === maxCount || (batch.length > 0 && bytes + size > maxBytes)) {
      yield batch;
      batch = [];
      bytes = 0;
    }
    batch.push(input);
    bytes += size;
  }
  if (batch.length > 0) yield batch;
}

/** Rejects as soon as `signal` aborts, so that a cancelled task does not wait for the reply. */
function until<T>(signal: AbortSignal, reply: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => reject(signal.reason);
    signal.addEventListener("abort", giveUp);
    if (signal.aborted) giveUp();
    reply.then(resolve, reject).then(() => signal.removeEventListener("abort", giveUp));
  });
}

/** An embedder from the config file. It sends inputs in batches, and validates every reply. */
export class Embedder {
  /** Empty for an `http` embedder that has no model configured. */
  readonly model: string;
  private readonly backend: Backend;
  private readonly documentRequests: Semaphore;
  private readonly answeredKinds = new Set<InputKind>();
  private readonly closing = new AbortController();

  constructor(
    readonly name: string,
    readonly settings: EmbedderSettings,
    modelsFolder: string,
  ) {
    this.model = settings.model ?? "";
    this.backend = backendFor(settings, modelsFolder);
    this.documentRequests = new Semaphore(settings.concurrency);
    setMaxListeners(0, this.closing.signal);
  }

  get takesImages(): boolean {
    return this.backend.image !== undefined;
  }

  /** Yields each input's vector, all of one length, or else why that input has none. Any other failure rejects. */
  async *embed(inputs: string[], use: Use): AsyncGenerator<Embedding> {
    const prefix = use.kind === "text" && use.role ? this.settings[`${use.role}_prefix`] : "";
    const prefixed = inputs.map((input) => prefix + input);
    let length: number | undefined;
    for (const batch of batchesOf(
      prefixed,
      this.settings.batch_size,
      this.backend.maxRequestBytes ?? MAX_REQUEST_BYTES,
    )) {
      for (const embedding of await this.bisect(batch, use)) {
        if (embedding instanceof InputRefused) {
          // A service that has refused everything so far is more likely misconfigured than given bad inputs.
          if (!embedding.isTooLong && !this.answeredKinds.has(use.kind)) throw this.failure(embedding.message);
        } else {
          length ??= embedding.length;
          if (embedding.length !== length)
            throw this.failure(`gave vectors of ${length} and of ${embedding.length} numbers`);
        }
        yield embedding;
      }
    }
  }

  /** `what` finishes a sentence that starts with the embedder's name. */
  failure(what: string, path?: Path): SockdexError {
    return new SockdexError("EMBEDDER_FAILED", `The embedder ${JSON.stringify(this.name)} ${what}.`, path);
  }

  /** `input` names what was refused, as in "text 3". */
  refusal(input: string, { message, isTooLong }: InputRefused, kind: InputKind, path?: Path): SockdexError {
    const hint = isTooLong && kind === "text" ? ". Shorten the text, or give the embedder truncate = true" : "";
    return this.failure(`refused ${input}. It ${message}${hint}`, path);
  }

  close(): void {
    this.closing.abort();
  }

  /** No service says which input it refused, so a refused batch is sent again in halves. */
  private async bisect(inputs: string[], use: Use): Promise<Embedding[]> {
    const reply = await this.request(inputs, use);
    if (!(reply instanceof InputRefused)) return reply;
    if (inputs.length > 1) {
      const middle = inputs.length >> 1;
      return [...(await this.bisect(inputs.slice(0, middle), use)), ...(await this.bisect(inputs.slice(middle), use))];
    }
    const [text] = inputs as [string];
    const truncates = reply.isTooLong && use.kind === "text" && "truncate" in this.settings && this.settings.truncate;
    if (!truncates || text.length < MIN_TRUNCATED_LENGTH) return [reply];
    return this.bisect([text.slice(0, text.length >> 1).replace(/[\uD800-\uDBFF]$/, "")], use);
  }

  private async request(inputs: string[], { kind, role, signal }: Use): Promise<number[][] | InputRefused> {
    const send = (): Promise<unknown> => {
      signal?.throwIfAborted();
      return this.send(inputs, kind);
    };
    const sent = role === "document" ? this.documentRequests.runExclusive(send) : send();
    const reply = await (signal ? until(signal, sent) : sent);
    if (reply instanceof InputRefused) return reply;
    if (!Array.isArray(reply)) throw this.failure("answered without a list of embeddings");
    if (reply.length !== inputs.length)
      throw this.failure(`gave ${reply.length} vectors for ${inputs.length} ${kind}s`);
    if (!reply.every(isVector)) throw this.failure("gave an embedding that is not a list of 32-bit numbers");
    this.answeredKinds.add(kind);
    return reply;
  }

  private async send(inputs: string[], kind: InputKind): Promise<unknown> {
    const { signal } = this.closing;
    const request = this.backend[kind];
    if (!request) throw this.failure('takes no images: only one of type "http" does');
    try {
      signal.throwIfAborted();
      return await request(inputs, signal);
    } catch (error) {
      if (error instanceof InputRefused) return error;
      throw this.failure(signal.aborted ? "was cut off, because the daemon is stopping" : (error as Error).message);
    }
  }
}
