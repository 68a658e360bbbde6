import { once } from "node:events";
import { Agent, type ClientRequest, type IncomingMessage, request } from "node:http";
import { Agent as SecureAgent } from "node:https";
import { buffer } from "node:stream/consumers";
import { isObject, parseJson } from "../schemas/json.js";
import type { Reply } from "./transport.js";

export interface HttpOptions {
  /** The daemon's HTTP listener, such as "https://search.example.com:9200", instead of its socket. */
  url?: string;
  /** The key for `url`, which `sockdex key create` makes. */
  key?: string;
  /** The PEM certificate to trust for `url`. Default: Node's authorities. */
  ca?: string | Uint8Array;
}

/** A request that got no reply from the daemon. */
export class PostFailure extends Error {
  constructor(
    /** Whether the daemon may have received it. */
    readonly wasSent: boolean,
    override readonly cause: Error & { code?: string },
  ) {
    super(cause.message);
  }
}

/** Shorter than the daemon's, so that a request is not sent on a connection that the daemon is closing. */
const IDLE_MS = 30_000;

function repliesIn(text: string, { statusCode }: IncomingMessage): Reply[] {
  const replies = /^\s*[[{]/.test(text) ? [parseJson(text)].flat() : [];
  if (replies.length > 0 && replies.every((reply) => isObject(reply) && "jsonrpc" in reply))
    return replies as unknown as Reply[];
  throw new Error(`the reply has status ${statusCode}, and is not sockdex's`);
}

/** A daemon's address for JSON-RPC, and the connections that are kept alive to it. */
export class HttpEndpoint {
  readonly #url: URL;
  readonly #agent: Agent;
  readonly #headers: Record<string, string>;

  constructor({ url = "", key, ca }: HttpOptions) {
    const base = /^https?:\/\//.test(url) && URL.canParse(url) ? new URL(url) : undefined;
    if (!base || base.username || base.password) {
      throw new TypeError('connect takes a url like "http://127.0.0.1:9200", and the key apart from it.');
    }
    // A proxy may serve the daemon under a path.
    this.#url = new URL(`${base.pathname.replace(/\/+$/, "")}/_sockdex/rpc`, base);
    const options = { keepAlive: true, timeout: IDLE_MS };
    this.#agent =
      base.protocol === "https:" ? new SecureAgent({ ...options, ca: ca && Buffer.from(ca) }) : new Agent(options);
    this.#headers = { "content-type": "application/json", ...(key && { authorization: `Bearer ${key.trim()}` }) };
  }

  /** Fails with a `PostFailure`. */
  async post(body: string, signal: AbortSignal | undefined): Promise<Reply[]> {
    let outgoing: ClientRequest | undefined;
    try {
      outgoing = request(this.#url, { method: "POST", agent: this.#agent, headers: this.#headers, signal });
      // A failure after the reply has begun reaches its reader.
      outgoing.on("error", () => {});
      const [response] = (await once(outgoing.end(body), "response")) as [IncomingMessage];
      return repliesIn((await buffer(response)).toString(), response);
    } catch (error) {
      const { syscall, code = "" } = error as NodeJS.ErrnoException;
      const failedToConnect = syscall === "connect" || syscall === "getaddrinfo" || code === "ECONNREFUSED";
      throw new PostFailure(outgoing !== undefined && !failedToConnect, error as Error);
    }
  }

  close(): void {
    this.#agent.destroy();
  }
}
