import { setMaxListeners } from "node:events";
import { SockdexError } from "../../schemas/errors.js";
import type { EmbedderSettings } from "../settings/embedders.js";
import type { Backend } from "./backend.js";
import { http } from "./http.js";
import { local } from "./local.js";
import { ollama } from "./ollama.js";
import { openai } from "./openai.js";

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

/** An embedder from the config file. It sends texts in batches, and validates every reply. */
export class Embedder {
  /** Empty for an `http` embedder that has no model configured. */
  readonly model: string;
  private readonly backend: Backend;
  private readonly closing = new AbortController();

  constructor(
    readonly name: string,
    private readonly settings: EmbedderSettings,
    modelsFolder: string,
  ) {
    this.model = settings.model ?? "";
    this.backend = backendFor(settings, modelsFolder);
    setMaxListeners(0, this.closing.signal);
  }

  /** Gives one vector for each text, all of one length. */
  async embed(texts: string[], signal?: AbortSignal): Promise<number[][]> {
    const vectors: number[][] = [];
    while (vectors.length < texts.length) {
      const batch = texts.slice(vectors.length, vectors.length + this.settings.batch_size);
      const reply = await (signal ? this.requestUntil(signal, batch) : this.request(batch));
      if (!Array.isArray(reply)) throw this.failure("answered without a list of embeddings");
      if (reply.length !== batch.length) throw this.failure(`gave ${reply.length} vectors for ${batch.length} texts`);
      for (const vector of reply) {
        if (!isVector(vector)) throw this.failure("gave an embedding that is not a list of 32-bit numbers");
        const { length } = vectors[0] ?? vector;
        if (vector.length !== length) throw this.failure(`gave vectors of ${length} and of ${vector.length} numbers`);
        vectors.push(vector);
      }
    }
    return vectors;
  }

  /** `what` finishes a sentence that starts with the embedder's name. */
  failure(what: string): SockdexError {
    return new SockdexError("EMBEDDER_FAILED", `The embedder ${JSON.stringify(this.name)} ${what}.`);
  }

  close(): void {
    this.closing.abort();
  }

  /** Rejects as soon as `signal` aborts, so that a cancelled task does not wait for the reply. */
  private requestUntil(signal: AbortSignal, texts: string[]): Promise<unknown> {
    signal.throwIfAborted();
    return new Promise((resolve, reject) => {
      const giveUp = (): void => reject(signal.reason);
      signal.addEventListener("abort", giveUp);
      const forget = (): void => signal.removeEventListener("abort", giveUp);
      this.request(texts).then(resolve, reject).then(forget);
    });
  }

  private async request(texts: string[]): Promise<unknown> {
    const { signal } = this.closing;
    try {
      signal.throwIfAborted();
      return await this.backend.embed(texts, signal);
    } catch (error) {
      throw this.failure(signal.aborted ? "was cut off, because the daemon is stopping" : (error as Error).message);
    }
  }
}
