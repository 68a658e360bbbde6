// The listener for Redis's protocol, and the connections on it. It is loaded only when it is asked for.
import { createServer, type Server, type Socket } from "node:net";
import type { Keys } from "../../access/keys.js";
import type { Settings } from "../../settings/index.js";
import type { ConnectionParts } from "../jsonrpc/call-runner.js";
import { addressOf, openServer, refuse, tlsOptionsOf } from "../jsonrpc/listening.js";
import { Connection } from "./connection.js";
import { type RedisParts, RedisSession } from "./session.js";

const HANDSHAKE_TIMEOUT_MS = 10_000;

export class RedisListener {
  private readonly connections = new Set<Connection>();
  /** It includes those whose TLS handshake has not ended. */
  private readonly sockets = new Set<Socket>();
  private accepted = 0;

  /** `socketMode` applies if the address is a path. It fails with a `StartupError`. */
  static open(
    { redis, embedders }: Settings,
    socketMode: number,
    parts: ConnectionParts & { keys: Keys },
  ): Promise<RedisListener> {
    return openServer("redis", redis, socketMode, parts.log, async (address) => {
      const options = { allowHalfOpen: true, noDelay: true, keepAlive: true };
      const tls = tlsOptionsOf(redis, HANDSHAKE_TIMEOUT_MS);
      const server = tls ? (await import("node:tls")).createServer({ ...options, ...tls }) : createServer(options);
      const type = embedders[redis.embedder ?? ""]?.type;
      return new RedisListener(server, tls !== undefined, {
        ...parts,
        keys: "port" in address && !redis.no_auth ? parts.keys : undefined,
        embedder: type && { name: redis.embedder as string, type },
      });
    });
  }

  private constructor(
    readonly server: Server,
    private readonly isSecure: boolean,
    private readonly parts: RedisParts,
  ) {
    server.on(isSecure ? "secureConnection" : "connection", (socket) => this.accept(socket));
    server.on("connection", (socket) => {
      this.sockets.add(socket);
      socket.once("close", () => this.sockets.delete(socket));
    });
    // Room for those that are being told why they are refused.
    server.maxConnections = 2 * parts.limits.max_connections;
  }

  /** A URL, or the path of a socket. */
  get address(): string {
    return addressOf(this.server, this.isSecure ? "rediss" : "redis");
  }

  /** Takes no more commands, and answers those that it has. */
  async close(): Promise<void> {
    this.server.close();
    await Promise.all([...this.connections].map((connection) => connection.finish()));
    for (const socket of this.sockets) socket.destroy();
  }

  private accept(socket: Socket): void {
    if (!this.server.listening) socket.destroy();
    else if (this.connections.size >= this.parts.limits.max_connections)
      refuse(socket, "-ERR max number of clients reached\r\n");
    else {
      this.accepted++;
      const connection = new Connection(socket, new RedisSession(this.parts, this.accepted));
      this.connections.add(connection);
      void connection.closed.then(() => this.connections.delete(connection));
    }
  }
}
