// The HTTP listener, and the connections on it. It is loaded only when it is asked for.
import { createServer, type IncomingMessage, type Server, type ServerOptions, type ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { HttpSettings } from "../../settings/listeners.js";
import { addressOf, openServer, tlsOptionsOf } from "../jsonrpc/listening.js";
import { type HttpParts, Router } from "./router.js";

const HEADERS_TIMEOUT_MS = 10_000;
/** Longer than that of the usual clients and proxies, so that it is they who close an idle connection. */
const KEEP_ALIVE_MS = 120_000;
const TIMEOUT_CHECK_MS = 1000;
/** Node reads pipelined requests without bound while their replies are not written. */
const MAX_PIPELINED = 256;
/** How long a stopping daemon waits for a client to finish sending or reading. */
const SHUTDOWN_GRACE_MS = 5000;

interface Pipeline {
  requests: number;
  /** Resolves once the last of them is answered. */
  last: Promise<unknown>;
}

async function newServer(settings: HttpSettings): Promise<Server> {
  const { transfer_timeout_ms } = settings;
  const headersTimeout = Math.min(HEADERS_TIMEOUT_MS, transfer_timeout_ms);
  const options: ServerOptions = {
    headersTimeout,
    requestTimeout: transfer_timeout_ms,
    keepAliveTimeout: KEEP_ALIVE_MS,
    connectionsCheckingInterval: TIMEOUT_CHECK_MS,
  };
  const tls = tlsOptionsOf(settings, headersTimeout);
  return tls ? (await import("node:https")).createServer({ ...options, ...tls }) : createServer(options);
}

export class HttpListener {
  private readonly sockets = new Set<Socket>();
  private readonly pipelines = new WeakMap<Socket, Pipeline>();
  private readonly serving = new Set<Promise<unknown>>();
  private isClosing = false;

  /** `socketMode` applies if the address is a path. It fails with a `StartupError`. */
  static open(settings: HttpSettings, socketMode: number, parts: HttpParts): Promise<HttpListener> {
    return openServer("http", settings, socketMode, parts.log, async (address) => {
      const server = await newServer(settings);
      server.maxConnections = parts.limits.max_connections;
      return new HttpListener(server, new Router(settings, "port" in address, parts), settings);
    });
  }

  private constructor(
    readonly server: Server,
    private readonly router: Router,
    private readonly settings: HttpSettings,
  ) {
    // Handling "checkContinue" lets a refusal come before the client sends its body.
    for (const event of ["request", "checkContinue"])
      server.on(event, (request, response) => this.accept(request, response));
    server.on("connection", (socket) => {
      this.sockets.add(socket);
      socket.once("close", () => this.sockets.delete(socket));
    });
  }

  /** A URL, or the path of a socket. */
  get address(): string {
    return addressOf(this.server, this.settings.tls_cert_file ? "https" : "http");
  }

  /** Takes no more requests, and answers those that it has. */
  async close(): Promise<void> {
    this.isClosing = true;
    const closed = new Promise((resolve) => this.server.close(resolve));
    const grace = setTimeout(() => {
      for (const socket of this.sockets) socket.destroy();
    }, SHUTDOWN_GRACE_MS);
    await Promise.all([closed, this.router.close()]);
    clearTimeout(grace);
    await Promise.all(this.serving);
  }

  /** The requests of one connection run one at a time, so that pipelined writes keep their order. */
  private accept(request: IncomingMessage, response: ServerResponse): void {
    const { socket } = request;
    const pipeline = this.pipelines.get(socket) ?? { requests: 0, last: Promise.resolve() };
    this.pipelines.set(socket, pipeline);
    pipeline.requests++;
    if (pipeline.requests > MAX_PIPELINED) socket.destroy();
    const served = pipeline.last.then(async () => {
      if (!socket.destroyed) await this.serve(request, response);
      pipeline.requests--;
      this.serving.delete(served);
      if (this.isClosing && pipeline.requests === 0) socket.end();
    });
    pipeline.last = served;
    this.serving.add(served);
  }

  private async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const sent = new Promise((resolve) => response.once("close", resolve));
    await this.router.serve(request, response);
    await sent;
  }
}
