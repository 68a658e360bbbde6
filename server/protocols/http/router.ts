// Admits a request, and hands it to the protocol that its path names.
import type { IncomingMessage, ServerResponse } from "node:http";
import { Access } from "../../access/access.js";
import type { Keys } from "../../access/keys.js";
import { publicError } from "../../common/public-error.js";
import type { HttpSettings } from "../../settings/http.js";
import type { ConnectionParts } from "../jsonrpc/call-runner.js";
import { errorReply } from "../jsonrpc/message.js";
import { authenticate } from "./authentication.js";
import { answerPreflight, checkHost, checkOrigin } from "./browsers.js";
import { HttpError, statusOf } from "./http-error.js";
import { Responder } from "./responses.js";
import { serveRpc } from "./rpc.js";

const RPC_PATH = "/_sockdex/rpc";

export interface HttpParts extends ConnectionParts {
  keys: Keys;
}

export class Router {
  private readonly responder: Responder;

  constructor(
    private readonly settings: HttpSettings,
    /** On a Unix socket, the file's mode says who may connect. */
    private readonly isOnTcp: boolean,
    private readonly parts: HttpParts,
  ) {
    this.responder = new Responder(parts.budget, settings.transfer_timeout_ms);
  }

  /** Never rejects. */
  async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { settings, isOnTcp, parts } = this;
    try {
      if (isOnTcp && settings.no_auth) checkHost(request);
      checkOrigin(request, response, settings.cors_origins);
      const isPreflight = answerPreflight(request, response);
      if (isPreflight) return;
      const access = isOnTcp && !settings.no_auth ? authenticate(request, parts.keys) : Access.FULL;
      if (request.url?.split("?")[0] !== RPC_PATH) {
        throw new HttpError(404, "INVALID_REQUEST", `Nothing is at this path. JSON-RPC is at ${RPC_PATH}.`);
      }
      await serveRpc(request, response, access, parts, this.responder);
    } catch (error) {
      this.refuse(request, response, error);
    }
  }

  private refuse(request: IncomingMessage, response: ServerResponse, thrown: unknown): void {
    const error = publicError(thrown, this.parts.log, {});
    if (error.reason === "UNAUTHORIZED")
      response.setHeader("www-authenticate", ['Basic realm="sockdex"', "Bearer", "ApiKey"]);
    // The rest of the body is dropped as it comes. Closing on it would reset the connection, and lose the refusal.
    request.unpipe().resume();
    this.responder.sendJson(response, statusOf(error), [errorReply({ id: null, error })]);
  }
}
