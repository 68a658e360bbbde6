import type { IncomingMessage, ServerResponse } from "node:http";
import type { Readable } from "node:stream";
import { createGunzip, createInflate } from "node:zlib";
import { messageOf, quote } from "../../common/messages.js";
import { MessageBuffer } from "../../memory/message-buffer.js";
import type { Reservation } from "../../memory/pool.js";
import { limitExceeded } from "../../settings/limits.js";
import type { ConnectionParts } from "../jsonrpc/call-runner.js";
import { SHORT_LINE_BYTES } from "../jsonrpc/message-reader.js";
import { HttpError } from "./http-error.js";

function decoded(request: IncomingMessage): Readable {
  const encoding = request.headers["content-encoding"]?.toLowerCase() ?? "identity";
  if (encoding === "identity") return request;
  if (encoding !== "gzip" && encoding !== "deflate") {
    throw new HttpError(
      415,
      "INVALID_REQUEST",
      `The Content-Encoding ${quote(encoding)} is unknown. Send gzip, or none.`,
    );
  }
  const decoder = encoding === "gzip" ? createGunzip() : createInflate();
  // Unlike `pipeline`, this leaves the connection open for the reply when the decoder fails.
  return request.on("error", (error) => decoder.destroy(error)).pipe(decoder);
}

function unreadable(cause: unknown): HttpError {
  return new HttpError(400, "PARSE_ERROR", `The request's body cannot be read: ${messageOf(cause)}.`);
}

async function receive(request: IncomingMessage, buffer: MessageBuffer, maxBytes: number): Promise<void> {
  const stream = decoded(request);
  try {
    for await (const piece of stream.iterator({ destroyOnReturn: stream !== request })) {
      await buffer.add(piece);
      if (buffer.length > maxBytes) return;
    }
  } catch (error) {
    throw unreadable(error);
  }
}

/** Most requests are short. Plain events cost them less than an iterator, and they need no share of the budget. */
function receiveShort(request: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    let body: Buffer = Buffer.alloc(0);
    if (request.destroyed) reject(unreadable(request.errored ?? "it was cut off"));
    request
      .on("data", (piece: Buffer) => {
        body = Buffer.concat([body, piece]);
      })
      .on("end", () => resolve(body))
      .on("error", (error) => reject(unreadable(error)));
  });
}

/** The limit applies after decompression. It appends the body's share of the memory budget to `reservations`. */
export async function readBody(
  request: IncomingMessage,
  response: ServerResponse,
  { limits, budget, spoolFolder }: ConnectionParts,
  reservations: Reservation[],
): Promise<Buffer> {
  const checkLength = (length: number): void => {
    if (length > limits.max_message_bytes)
      throw limitExceeded(limits, "max_message_bytes", "The request has too many bytes");
  };
  const announced = Number(request.headers["content-length"] ?? 0);
  checkLength(announced);
  if (request.headers.expect !== undefined) response.writeContinue();
  const { "content-encoding": encoding, "transfer-encoding": chunking } = request.headers;
  if (announced <= SHORT_LINE_BYTES && encoding === undefined && chunking === undefined) return receiveShort(request);

  const buffer = new MessageBuffer(budget, spoolFolder);
  try {
    await receive(request, buffer, limits.max_message_bytes);
    checkLength(buffer.length);
    if (buffer.length > SHORT_LINE_BYTES)
      reservations.push(await budget.acquire(budget.messages, buffer.length, "The request"));
    return await buffer.read();
  } finally {
    buffer.discard();
  }
}
