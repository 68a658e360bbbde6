// JSON-RPC by POST. A request holds one call or one batch, and is a session of its own.

import type { IncomingMessage, ServerResponse } from "node:http";
import { SockdexError } from "../../../schemas/errors.js";
import type { Access } from "../../access/access.js";
import { putOnOneLine } from "../../common/json/lines.js";
import type { Reservation } from "../../memory/pool.js";
import { CallRunner, type ConnectionParts } from "../jsonrpc/call-runner.js";
import { CallScheduler } from "../jsonrpc/call-scheduler.js";
import type { Message } from "../jsonrpc/message.js";
import { MessageReader, readPlainCall } from "../jsonrpc/message-reader.js";
import { HttpError } from "./http-error.js";
import { readBody } from "./request-body.js";
import type { Responder } from "./responses.js";

async function readMessage(
  body: Buffer,
  { limits, budget }: ConnectionParts,
  reservations: Reservation[],
): Promise<NonNullable<Message>> {
  await putOnOneLine(body);
  const message = readPlainCall(body, limits) ?? (await new MessageReader(body, limits, budget).read(reservations));
  return message ?? { id: null, error: new SockdexError("PARSE_ERROR", "The request has no body.") };
}

export async function serveRpc(
  request: IncomingMessage,
  response: ServerResponse,
  access: Access,
  parts: ConnectionParts,
  responder: Responder,
): Promise<void> {
  if (request.method !== "POST") {
    response.setHeader("allow", "POST");
    throw new HttpError(405, "INVALID_REQUEST", "JSON-RPC takes POST.");
  }
  const reservations: Reservation[] = [];
  try {
    const message = await readMessage(await readBody(request, response, parts, reservations), parts, reservations);
    await new CallRunner(parts, access, new CallScheduler(() => false)).answer(message, (reply) => {
      if (reply) responder.send(response, 200, reply);
      else response.writeHead(204).end();
    });
  } finally {
    for (const reservation of reservations) reservation.release();
  }
}
