// Elasticsearch's REST API. It knows nothing of sockets: the HTTP listener hands it whole requests.

import type { IncomingHttpHeaders } from "node:http";
import { Mutex } from "async-mutex";
import { parseJson, stringifyJson } from "../../../schemas/json.js";
import type { Access } from "../../access/access.js";
import type { PathFilter } from "../../common/json/paths.js";
import { filterPaths } from "../../common/json/paths.js";
import type { Chunks } from "../../common/json/print.js";
import { concatChunks, lengthOf, printJson } from "../../common/json/print.js";
import { publicError } from "../../common/public-error.js";
import type { ConnectionParts } from "../jsonrpc/call-runner.js";
import type { ApiParts } from "./call.js";
import { RestCall } from "./call.js";
import { BackgroundTasks } from "./cluster/tasks.js";
import { fromRefusal, illegalArgument, RestError } from "./errors.js";
import { Options } from "./options.js";
import type { Route } from "./route.js";
import { COMMON_PARAMS, Reply } from "./route.js";
import { RestRouter } from "./router.js";
import { ROUTES } from "./routes.js";
import { Scrolls } from "./search/scrolls.js";

const JSON_TYPE = /^application\/(vnd\.(elasticsearch|opensearch)\+)?(json|x-ndjson)\b/i;
/** Indenting parses the reply on the event loop. */
const MAX_PRETTY_BYTES = 1 << 20;

export interface HttpRequest {
  method: string;
  url: string;
  headers: IncomingHttpHeaders;
  /** Called only once the request has a route. */
  readBody(): Promise<Buffer>;
}

export interface HttpResponse {
  status: number;
  contentType: string;
  body: Chunks;
}

/** The official clients check that a reply has the media type that they asked for. */
export function jsonTypeFor({ accept = "" }: IncomingHttpHeaders): string {
  const version = /^application\/vnd\.elasticsearch\+.*compatible-with=(\d+)/.exec(accept)?.[1];
  return version ? `application/vnd.elasticsearch+json;compatible-with=${version}` : "application/json";
}

function readParams(query: string, route: Route): Options {
  const given = query === "" ? {} : Object.fromEntries(new URLSearchParams(query));
  for (const name of Object.keys(given)) {
    if (route.params?.includes(name) || COMMON_PARAMS.includes(name)) continue;
    throw illegalArgument(`the parameter [${name}] is unrecognized, or sockdex does not support it here`);
  }
  const params = new Options(given, "the URL", illegalArgument);
  params.choice("format", ["json", "txt", "text"]);
  return params;
}

async function bodyOf({ headers, readBody }: HttpRequest, params: Options): Promise<Buffer> {
  const body = await readBody();
  if (body.length === 0) return Buffer.from(params.string("source") ?? "");
  const type = headers["content-type"] ?? "";
  if (JSON_TYPE.test(type)) return body;
  throw new RestError(
    406,
    "media_type_header_exception",
    `Content-Type header [${type}] is not supported. Send application/json.`,
  );
}

function pathFilterOf(paths: string[]): PathFilter {
  const keysOf = (path: string): string[] => path.split(/(?<!\\)\./).map((key) => key.replaceAll("\\.", "."));
  return {
    includes: paths.filter((path) => !path.startsWith("-")).map(keysOf),
    excludes: paths.filter((path) => path.startsWith("-")).map((path) => keysOf(path.slice(1))),
  };
}

async function print(json: unknown, params: Options, isError: boolean): Promise<Chunks> {
  let chunks = await printJson(json);
  const paths = params.names("filter_path");
  if (paths.length > 0 && !isError) chunks = [await filterPaths(concatChunks(chunks), pathFilterOf(paths))];
  if (!params.boolean("pretty") || lengthOf(chunks) > MAX_PRETTY_BYTES) return chunks;
  return [`${stringifyJson(parseJson(chunks.join("")), 2)}\n`];
}

export class ElasticsearchApi {
  private readonly router = new RestRouter(ROUTES);
  private readonly parts: ApiParts;

  constructor(parts: ConnectionParts) {
    this.parts = {
      ...parts,
      scrolls: new Scrolls(parts),
      tasks: new BackgroundTasks(parts.log),
      metadataLock: new Mutex(),
    };
  }

  /** The request keeps its memory until `send` returns. It rejects only if the request cannot be read. */
  async serve(request: HttpRequest, access: Access, send: (response: HttpResponse) => void): Promise<void> {
    const { method, url, headers } = request;
    const [, path = "", query = ""] = /^([^?]*)\??(.*)$/s.exec(url) ?? [];
    const { route, parts } = this.router.find(method, path);
    const params = readParams(query, route);
    const call = new RestCall(this.parts, access, { parts, params, body: await bodyOf(request, params), headers });
    try {
      const { status, body } = await this.replyTo(route, call);
      if (typeof body === "string") send({ status, contentType: "text/plain; charset=UTF-8", body: [body] });
      else
        send({
          status,
          contentType: jsonTypeFor(headers),
          body: body === undefined ? [] : await print(body, params, status >= 400),
        });
    } finally {
      call.release();
    }
  }

  /** Stops the work that goes on without a request. */
  close(): Promise<void> {
    return this.parts.tasks.close();
  }

  private async replyTo(route: Route, call: RestCall): Promise<Reply> {
    try {
      const reply = await route.handle(call);
      return reply instanceof Reply ? reply : new Reply(200, reply);
    } catch (thrown) {
      const error = thrown instanceof RestError ? thrown : fromRefusal(publicError(thrown, this.parts.log, {}));
      return new Reply(error.status, error.toJson());
    }
  }
}
