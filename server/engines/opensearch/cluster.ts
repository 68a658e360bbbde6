// The connection to one cluster. Every failure of the cluster leaves this file as a SockdexError.
import type { Readable } from "node:stream";
import type { Client, errors } from "@opensearch-project/opensearch";
import { SockdexError } from "../../../schemas/errors.js";
import { isObject, type Json, stringifyJson } from "../../../schemas/json.js";
import { parseInPieces } from "../../common/json/parse.js";
import { type Grant, NeedsMemory } from "../../memory/workspace.js";
import type { OpenSearchSettings } from "../../settings/opensearch.js";
import { Backoff } from "./backoff.js";
import { ClusterError, isClusterError } from "./failures.js";
import type { Versioned } from "./versions.js";

/** A piece of OpenSearch's request JSON. */
export type Dsl = Record<string, unknown>;

export interface Request {
  method: "GET" | "PUT" | "POST" | "DELETE";
  path: string;
  querystring?: Record<string, string | number | boolean>;
  body?: Dsl;
  bulkBody?: string;
  /** Aborting closes the connection, which is how OpenSearch learns to cancel a search. */
  signal?: AbortSignal;
  /** The request fails as soon as its reply outgrows this grant. */
  memory?: Grant;
  /** Called each time that it is sent again, after a failure that may have come once it had taken effect. */
  onRepeat?: () => void;
}

export interface Found<Source> extends Versioned {
  _version: number;
  _source: Source;
}

export const PRIMARIES = { preference: "_primary" };

/**
 * The memory that a reply takes, as a multiple of its size: the bytes, the parsed JSON and the result built from it.
 */
const COPIES_OF_A_REPLY = 6;

async function readReply(stream: Readable, memory: Grant): Promise<Json> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of stream) {
    length += chunk.length;
    memory.ensure(length * COPIES_OF_A_REPLY);
    chunks.push(chunk);
  }
  // A proxy's error page is not JSON, and its HTTP status is enough to report.
  return parseInPieces(Buffer.concat(chunks)).catch(() => null);
}

/** Writes go through an alias, because a write to a deleted index would make a new one. */
export const aliasOf = (index: string): string => `${index}-alias`;

export class Cluster {
  private client: Client | undefined;
  private readonly pending = new Set<{ abort(): void }>();

  constructor(
    readonly name: string,
    readonly settings: OpenSearchSettings,
  ) {}

  /** Retries transient errors for a few seconds, so the request must be idempotent. */
  send<Reply>({ onRepeat, ...request }: Request): Promise<Reply> {
    return this.retrying(() => this.sendOnce(request, onRepeat), onRepeat);
  }

  /** Reads documents as they are now, refreshed or not. Ids go in the body, where "." and "/" mean nothing. */
  async get<Source>(index: string, ids: string[], memory?: Grant): Promise<(Found<Source> | undefined)[]> {
    return this.retrying(async () => {
      type Reply = { docs: (Found<Source> & { found?: boolean; error?: unknown })[] };
      const { docs } = await this.sendOnce<Reply>({
        method: "POST",
        path: `/${index}/_mget`,
        querystring: PRIMARIES,
        body: { ids },
        memory,
      });
      const { error } = docs.find((doc) => doc.error) ?? {};
      if (error) throw new ClusterError(this.name, stringifyJson(error).includes("index_not_found") ? 404 : 503, error);
      return docs.map((doc) => (doc.found ? doc : undefined));
    });
  }

  /** Does nothing if the index is there already. */
  async createIndex(index: string, definition: Dsl): Promise<void> {
    const body = { ...definition, aliases: { [aliasOf(index)]: {} } };
    await this.send({ method: "PUT", path: `/${index}`, body }).catch((error) => {
      if (!isClusterError(error, "resource_already_exists_exception")) throw error;
    });
  }

  async close(): Promise<void> {
    for (const call of this.pending) call.abort();
    await this.client?.close();
  }

  private async retrying<Reply>(attempt: () => Promise<Reply>, onRepeat?: () => void): Promise<Reply> {
    const backoff = new Backoff();
    for (;;) {
      try {
        return await attempt();
      } catch (error) {
        if (!(error instanceof ClusterError && error.isTransient)) throw error;
        const mayRetry = backoff.mayRetry();
        if (!mayRetry) throw error;
        // An overloaded cluster refuses a request before it does anything.
        if (error.status !== 429) onRepeat?.();
      }
      await backoff.pause();
    }
  }

  private async sendOnce<Reply>({ signal, memory, ...params }: Request, onRepeat?: () => void): Promise<Reply> {
    const client = this.client ?? (await this.connect());
    signal?.throwIfAborted();
    // The client would mark a node dead on a 503, though it comes from a live node reporting an unavailable shard.
    const call = client.transport.request(params, { ignore: [503], asStream: memory !== undefined });
    // `abort` returns the call itself, and Node ends the process if a listener returns a promise that rejects.
    const abort = (): void => void call.abort();
    signal?.addEventListener("abort", abort);
    this.pending.add(call);
    try {
      const response = await call;
      if (response.meta.attempts > 0) onRepeat?.();
      const body = memory ? await readReply(response.body as Readable, memory) : (response.body as Json);
      const status = response.statusCode ?? 200;
      if (status >= 400) throw new ClusterError(this.name, status, isObject(body) ? body.error : undefined);
      if (!isObject(body)) throw new Error("the reply is not OpenSearch's");
      // A reply with status 200 can still have failed on some shards.
      if (isObject(body._shards) && body._shards.failed && !("result" in body)) {
        throw new ClusterError(this.name, 503, body._shards.failures);
      }
      return body as Reply;
    } catch (error) {
      signal?.throwIfAborted();
      throw error instanceof NeedsMemory ? error : this.explain(error as Error);
    } finally {
      this.pending.delete(call);
      signal?.removeEventListener("abort", abort);
    }
  }

  private explain(error: Error): SockdexError {
    if (error instanceof SockdexError) return error;
    if (error.name === "ResponseError") {
      const { statusCode, body } = error as errors.ResponseError;
      return new ClusterError(this.name, statusCode, body?.error);
    }
    const message = `The cluster of engine "${this.name}" cannot be reached (${error.message || error.name}).`;
    return new SockdexError("ENGINE_UNAVAILABLE", message);
  }

  private async connect(): Promise<Client> {
    // Loaded on first use, because it is large.
    const { createClient } = await import("./client.js");
    this.client ??= createClient(this.name, this.settings);
    return this.client;
  }
}
