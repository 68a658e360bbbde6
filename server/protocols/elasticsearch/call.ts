import type { IncomingHttpHeaders } from "node:http";
import type { Mutex } from "async-mutex";
import type { JsonObject } from "../../../schemas/json.js";
import type { MethodName, Params, Result } from "../../../schemas/methods/index.js";
import type { Access } from "../../access/access.js";
import { parseInPieces } from "../../common/json/parse.js";
import type { Reservation } from "../../memory/pool.js";
import { Workspace } from "../../memory/workspace.js";
import type { Caller } from "../../methods/handlers.js";
import type { ConnectionParts } from "../jsonrpc/call-runner.js";
import { parseShortObject, SHORT_LINE_BYTES } from "../jsonrpc/message-reader.js";
import { bytesOnceParsed, outlineBody } from "./bodies.js";
import type { BackgroundTasks } from "./cluster/tasks.js";
import { RestError } from "./errors.js";
import type { Options } from "./options.js";
import type { Scrolls } from "./search/scrolls.js";

/** What all requests share. */
export interface ApiParts extends ConnectionParts {
  scrolls: Scrolls;
  tasks: BackgroundTasks;
  /** Held while a mapping, a setting or a template is read and written back. */
  metadataLock: Mutex;
}

export interface RestRequest {
  /** The variables of the route's path. */
  parts: Record<string, string>;
  params: Options;
  body: Buffer;
  headers: IncomingHttpHeaders;
}

/** One request, and its way into the core. Its calls must not overlap, since they share one workspace. */
export class RestCall implements RestRequest {
  readonly parts: Record<string, string>;
  readonly params: Options;
  readonly body: Buffer;
  readonly headers: IncomingHttpHeaders;
  readonly workspace: Workspace;
  private readonly caller: Caller;
  private reservation: Reservation | undefined;
  private readonly started = performance.now();

  constructor(
    readonly api: ApiParts,
    readonly access: Access,
    request: RestRequest,
  ) {
    ({ parts: this.parts, params: this.params, body: this.body, headers: this.headers } = request);
    this.workspace = new Workspace(api.budget);
    this.caller = { session: { selected: undefined }, access, workspace: this.workspace };
  }

  get took(): number {
    return Math.round(performance.now() - this.started);
  }

  /** For the methods whose results hold no documents. */
  invoke<Name extends MethodName>(method: Name, params: Params<Name>): Promise<Result<Name>> {
    return this.invokeWithDocuments(method, params);
  }

  /** The caller knows which parts of the params and of the result are `RawJson`. */
  invokeWithDocuments<Reply>(method: MethodName, params: Record<string, unknown>): Promise<Reply> {
    return this.api.invoke(method, params, this.caller) as Promise<Reply>;
  }

  /** Reserves memory for what is made of the body. Call it at most once, and before the core. */
  async reserve(bytes: number): Promise<void> {
    const { budget } = this.api;
    if (this.body.length > SHORT_LINE_BYTES)
      this.reservation = await budget.acquire(budget.params, bytes, "What the request holds");
  }

  /** The body, which holds no document. It is undefined if there is none. */
  async json(): Promise<JsonObject | undefined> {
    const { body, api } = this;
    const short = body.length > 0 && parseShortObject(body, api.limits);
    if (short) return short;
    const outline = await outlineBody(body, api.limits);
    if (!outline) return undefined;
    await this.reserve(bytesOnceParsed(outline.values, body.length, api.limits));
    return (await parseInPieces(body.subarray(outline.start, outline.end))) as JsonObject;
  }

  async requiredJson(): Promise<JsonObject> {
    const json = await this.json();
    if (json) return json;
    throw new RestError(400, "parse_exception", "request body is required");
  }

  /** For work that goes on after the reply. */
  detached(): RestCall {
    return new RestCall(this.api, this.access, { ...this, body: Buffer.alloc(0) });
  }

  release(): void {
    this.reservation?.release();
    this.workspace.release();
  }
}
