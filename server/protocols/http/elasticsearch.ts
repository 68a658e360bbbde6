// Hands a request to Elasticsearch's API, and sends its reply.
import type { IncomingMessage, ServerResponse } from "node:http";
import type { SockdexError } from "../../../schemas/errors.js";
import { stringifyJson } from "../../../schemas/json.js";
import type { Access } from "../../access/access.js";
import type { Reservation } from "../../memory/pool.js";
import { type ElasticsearchApi, jsonTypeFor } from "../elasticsearch/api.js";
import { asRestError, RestError } from "../elasticsearch/errors.js";
import type { ConnectionParts } from "../jsonrpc/call-runner.js";
import { statusOf } from "./http-error.js";
import { readBody } from "./request-body.js";
import type { Responder } from "./responses.js";

/** The official clients refuse a server that lacks it. */
const PRODUCT_HEADER = ["x-elastic-product", "Elasticsearch"] as const;

export async function serveElasticsearch(
  request: IncomingMessage,
  response: ServerResponse,
  access: Access,
  parts: ConnectionParts & { api: ElasticsearchApi },
  responder: Responder,
): Promise<void> {
  const { method = "GET", url = "/", headers } = request;
  const reservations: Reservation[] = [];
  try {
    await parts.api.serve(
      { method, url, headers, readBody: () => readBody(request, response, parts, reservations) },
      access,
      ({ status, contentType, body }) =>
        responder.send(response.setHeader(...PRODUCT_HEADER), status, body, contentType),
    );
  } finally {
    for (const reservation of reservations) reservation.release();
  }
}

/** For a request that was refused before it was run. */
export function refuseInElasticsearchForm(
  response: ServerResponse,
  error: RestError | SockdexError,
  responder: Responder,
): void {
  const { type, message } = asRestError(error);
  const refusal = error instanceof RestError ? error : new RestError(statusOf(error), type, message);
  responder.send(
    response.setHeader(...PRODUCT_HEADER),
    refusal.status,
    [stringifyJson(refusal.toJson())],
    jsonTypeFor(response.req.headers),
  );
}
