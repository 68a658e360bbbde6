// Serves the console on loopback, for a daemon that may have no HTTP listener.
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { resolve } from "node:path";
import { SockdexError } from "../../schemas/errors.js";
import { keyIn } from "../../server/protocols/http/authentication.js";
import { checkHost, isFromElsewhere } from "../../server/protocols/http/browsers.js";
import { CONSOLE_HEADERS, CONSOLE_PATH, isConsolePath, serveConsole } from "../../server/protocols/http/console.js";
import { HttpError, statusOf } from "../../server/protocols/http/http-error.js";
import { pathOf } from "../../server/protocols/http/request-line.js";
import { Failure } from "../failure.js";
import { forward } from "./forward.js";
import { Sessions } from "./sessions.js";

const HOST = "127.0.0.1";
const NEW_LINK = "For a new link, press Enter in the terminal where `sockdex console` runs.";
const LISTEN_ERRORS: Record<string, string> = { EADDRINUSE: "it is in use", EACCES: "permission was denied" };

function sendJson(response: ServerResponse, status: number, body: string | Buffer): void {
  response.writeHead(status, { ...CONSOLE_HEADERS, "content-type": "application/json", "cache-control": "no-store" });
  response.end(body);
}

function refuse(response: ServerResponse, thrown: unknown): void {
  const error = thrown instanceof SockdexError ? thrown : new SockdexError("INTERNAL_ERROR", String(thrown));
  // By this realm, the page knows to ask for a new link and not for a key.
  if (error.reason === "UNAUTHORIZED") response.setHeader("www-authenticate", 'Bearer realm="sockdex console"');
  sendJson(response, statusOf(error), JSON.stringify({ jsonrpc: "2.0", id: null, error: error.toWire() }));
}

export class ConsoleServer {
  private readonly sessions = new Sessions();
  private readonly server = createServer((request, response) => {
    this.serve(request, response).catch((error) => refuse(response, error));
  });

  static async listen(port: number, socket: string): Promise<ConsoleServer> {
    const created = new ConsoleServer(socket);
    await once(created.server.listen(port, HOST), "listening").catch(({ code, message }) => {
      throw new Failure(`Cannot listen on port ${port}: ${LISTEN_ERRORS[code] ?? message}. Choose another --port.`);
    });
    return created;
  }

  private constructor(private readonly socket: string) {}

  /** The key is in the fragment, which a browser does not send, so a preview of the link cannot use it up. */
  newLink(): string {
    const { port } = this.server.address() as AddressInfo;
    return `http://${HOST}:${port}${CONSOLE_PATH}#key=${this.sessions.newOneTimeKey()}`;
  }

  private async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    checkHost(request);
    const path = pathOf(request);
    if (isConsolePath(path)) return serveConsole(request, response);
    if (isFromElsewhere(request)) throw new SockdexError("FORBIDDEN", "A web page from elsewhere may not call this.");
    const key = keyIn(request.headers.authorization) ?? "";
    switch (`${request.method} ${path}`) {
      case "GET /":
        return void response.writeHead(302, { location: CONSOLE_PATH }).end();
      case "POST /_sockdex/session":
        return this.openSession(key, response);
      case "POST /_sockdex/rpc":
        return this.serveRpc(key, request, response);
      default:
        throw new HttpError(404, "INVALID_REQUEST", `Nothing is at this path. The console is at ${CONSOLE_PATH}.`);
    }
  }

  private openSession(oneTimeKey: string, response: ServerResponse): void {
    const key = this.sessions.open(oneTimeKey);
    if (!key)
      throw new SockdexError("UNAUTHORIZED", `This link was used already, or is from an earlier run. ${NEW_LINK}`);
    sendJson(response, 200, JSON.stringify({ key, socket: resolve(this.socket) }));
  }

  private async serveRpc(key: string, request: IncomingMessage, response: ServerResponse): Promise<void> {
    if (!this.sessions.has(key)) throw new SockdexError("UNAUTHORIZED", `There is no session here. ${NEW_LINK}`);
    const abandoned = new AbortController();
    response.once("close", () => abandoned.abort());
    const reply = await forward(request, this.socket, abandoned.signal);
    sendJson(response, reply.length > 0 ? 200 : 204, reply);
  }
}
