import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import { createConnection } from "node:net";
import { buffer } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { noDaemonError } from "../../client/errors.js";
import { HttpError } from "../../server/protocols/http/http-error.js";

const NEWLINE = 0x0a;
const TAB = 0x09;

/** On the socket, a message is one line. */
async function* asOneLine(request: IncomingMessage): AsyncIterable<Uint8Array> {
  for await (const piece of request) yield (piece as Uint8Array).map((byte) => (byte === NEWLINE ? TAB : byte));
  yield Uint8Array.of(NEWLINE);
}

/**
 * Sends a request's body to the daemon, and returns the reply, which for a notification is empty. Each request has a
 * connection of its own, so `db.select` lasts for that request, and a restart of the daemon needs no recovery.
 */
export async function forward(request: IncomingMessage, path: string, signal: AbortSignal): Promise<Buffer> {
  const socket = createConnection({ path, signal });
  await once(socket, "connect").catch((cause) => {
    throw new HttpError(503, "INTERNAL_ERROR", noDaemonError(path, cause).message);
  });
  const [reply] = await Promise.all([buffer(socket), pipeline(asOneLine(request), socket)]).catch(() => {
    throw new HttpError(502, "INTERNAL_ERROR", `The connection to ${path} closed before the call was answered.`);
  });
  return reply;
}
