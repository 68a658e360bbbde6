import { createServer, type Socket } from "node:net";
import type { Logger } from "../../common/log.js";
import { type Limits, limitExceeded } from "../../settings/limits.js";
import type { ConnectionParts } from "./call-runner.js";
import { Connection } from "./connection.js";
import { refuse } from "./listening.js";
import { errorReply } from "./message.js";
import { listenPrivately } from "./socket-path.js";

/** The socket, and the connections on it. */
export class Listener {
  private readonly server = createServer({ allowHalfOpen: true });
  private readonly connections = new Set<Connection>();
  private accepted = 0;

  constructor(
    private readonly limits: Limits,
    private readonly log: Logger,
  ) {}

  get counts(): { open: number; total: number } {
    return { open: this.connections.size, total: this.accepted };
  }

  async listen(path: string, mode: number, parts: ConnectionParts): Promise<void> {
    this.server.on("connection", (socket) => this.accept(socket, parts));
    await listenPrivately(this.server, path, mode);
    this.server.on("error", (error) => this.log.error(`cannot accept a connection: ${error.message}`));
  }

  /** Removes the socket, and waits for the calls in flight. */
  async close(): Promise<void> {
    this.server.close();
    await Promise.all([...this.connections].map((connection) => connection.finish()));
  }

  private accept(socket: Socket, parts: ConnectionParts): void {
    if (this.connections.size >= this.limits.max_connections) {
      const error = limitExceeded(this.limits, "max_connections", "The daemon has too many connections");
      refuse(socket, `${errorReply({ id: null, error })}\n`);
      return;
    }
    const connection = new Connection(socket, parts);
    this.accepted++;
    this.connections.add(connection);
    socket.on("close", () => this.connections.delete(connection));
  }
}
