// Admits a request, and hands it to the protocol that its path names.
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Result } from "../../../schemas/methods/index.js";
import { Access } from "../../access/access.js";
import type { Keys } from "../../access/keys.js";
import { publicError } from "../../common/public-error.js";
import { withWorkspace } from "../../memory/workspace.js";
import type { HttpSettings } from "../../settings/listeners.js";
import { ElasticsearchApi } from "../elasticsearch/api.js";
import { RestError } from "../elasticsearch/errors.js";
import type { ConnectionParts } from "../jsonrpc/call-runner.js";
import { errorReply } from "../jsonrpc/message.js";
import { authenticate } from "./authentication.js";
import { answerPreflight, checkHost, checkOrigin } from "./browsers.js";
import { isConsolePath, serveConsole } from "./console.js";
import { refuseInElasticsearchForm, serveElasticsearch } from "./elasticsearch.js";
import { HttpError, statusOf } from "./http-error.js";
import { METRICS_CONTENT_TYPE, printMetrics } from "./metrics.js";
import { checkIsRead, pathOf } from "./request-line.js";
import { Responder } from "./responses.js";
import { serveRpc } from "./rpc.js";

/** Every other path is Elasticsearch's. */
const OWN_PATHS = "/_sockdex/";
const RPC_PATH = "/_sockdex/rpc";
const HEALTH_PATH = "/_sockdex/health";
const METRICS_PATH = "/_sockdex/metrics";

export interface HttpParts extends ConnectionParts {
  keys: Keys;
  /** False while logs are replayed after a start, and once the daemon is stopping. */
  isReady(): boolean;
}

export class Router {
  private readonly responder: Responder;
  private readonly withApi: HttpParts & { api: ElasticsearchApi };

  constructor(
    private readonly settings: HttpSettings,
    /** On a Unix socket, the file's mode says who may connect. */
    private readonly isOnTcp: boolean,
    private readonly parts: HttpParts,
  ) {
    this.responder = new Responder(parts.budget, settings.transfer_timeout_ms);
    this.withApi = { ...parts, api: new ElasticsearchApi(parts) };
  }

  /** Ends the work that requests have left running. */
  close(): Promise<void> {
    return this.withApi.api.close();
  }

  /** Never rejects. */
  async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { settings, isOnTcp, parts } = this;
    try {
      if (isOnTcp && settings.no_auth) checkHost(request);
      const path = pathOf(request);
      if (isConsolePath(path)) return serveConsole(request, response);
      checkOrigin(request, response, settings.cors_origins);
      const isPreflight = answerPreflight(request, response);
      if (isPreflight) return;
      if (path === HEALTH_PATH) return this.serveHealth(request, response);
      const access = isOnTcp && !settings.no_auth ? authenticate(request, parts.keys) : Access.FULL;
      if (!request.url?.startsWith(OWN_PATHS))
        return await serveElasticsearch(request, response, access, this.withApi, this.responder);
      if (path === METRICS_PATH) return await this.serveMetrics(request, response, access);
      if (path !== RPC_PATH) {
        throw new HttpError(404, "INVALID_REQUEST", `Nothing is at this path. JSON-RPC is at ${RPC_PATH}.`);
      }
      await serveRpc(request, response, access, parts, this.responder);
    } catch (error) {
      this.refuse(request, response, error);
    }
  }

  private serveHealth(request: IncomingMessage, response: ServerResponse): void {
    checkIsRead(request, response);
    const ready = this.parts.isReady();
    this.responder.send(response, ready ? 200 : 503, [JSON.stringify({ ready })]);
  }

  private async serveMetrics(request: IncomingMessage, response: ServerResponse, access: Access): Promise<void> {
    checkIsRead(request, response);
    const { invoke, budget } = this.parts;
    const metrics = await withWorkspace(budget, (workspace) =>
      invoke("server.metrics", {}, { session: { selected: undefined }, access, workspace }),
    );
    this.responder.send(response, 200, [printMetrics(metrics as Result<"server.metrics">)], METRICS_CONTENT_TYPE);
  }

  private refuse(request: IncomingMessage, response: ServerResponse, thrown: unknown): void {
    const error = thrown instanceof RestError ? thrown : publicError(thrown, this.parts.log, {});
    if ("reason" in error && error.reason === "UNAUTHORIZED")
      response.setHeader("www-authenticate", ['Basic realm="sockdex"', "Bearer", "ApiKey"]);
    // The rest of the body is dropped as it comes. Closing on it would reset the connection, and lose the refusal.
    request.unpipe().resume();
    if (error instanceof RestError || !request.url?.startsWith(OWN_PATHS))
      refuseInElasticsearchForm(response, error, this.responder);
    else this.responder.send(response, statusOf(error), [errorReply({ id: null, error })]);
  }
}
