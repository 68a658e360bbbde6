// Keeps web pages from elsewhere out. A browser sends their requests from inside the machine, with any login that it has.
import type { IncomingMessage, ServerResponse } from "node:http";
import { SockdexError } from "../../../schemas/errors.js";
import { quote } from "../../common/messages.js";
import { isLoopback } from "../../settings/listeners.js";

const PREFLIGHT_SECONDS = 600;

/** For a listener with no key. A page whose own name is made to resolve to loopback still sends that name. */
export function checkHost({ headers: { host = "" } }: IncomingMessage): void {
  const [, inBrackets, name = ""] = /^(?:\[([^\]]+)\]|([^:]+))(?::\d+)?$/.exec(host) ?? [];
  if (isLoopback(inBrackets ?? name)) return;
  throw new SockdexError(
    "FORBIDDEN",
    `With no key, the Host must be localhost or a loopback address, but is ${quote(host)}.`,
  );
}

export function isFromElsewhere({ headers }: IncomingMessage): boolean {
  const { origin, host, "sec-fetch-site": site } = headers;
  // An image, a script or a link sends no Origin.
  if (site !== undefined) return site !== "same-origin" && site !== "none";
  return origin !== undefined && origin !== `http://${host}` && origin !== `https://${host}`;
}

/** Refuses another site's request, unless its origin is listed. It then sets the headers that let the page read the reply. */
export function checkOrigin(request: IncomingMessage, response: ServerResponse, listed: string[]): void {
  const { origin } = request.headers;
  if (listed.length > 0) response.appendHeader("vary", "Origin");
  if (origin !== undefined && listed.includes(origin)) {
    response.setHeader("access-control-allow-origin", origin);
    response.setHeader("access-control-expose-headers", "*");
  } else if (isFromElsewhere(request)) {
    throw new SockdexError(
      "FORBIDDEN",
      "A web page from elsewhere may not call this daemon. cors_origins, under [http], lists those that may.",
    );
  }
}

/** Answers a browser that asks whether it may send a request, which it does with no key. Returns whether it did. */
export function answerPreflight({ method, headers }: IncomingMessage, response: ServerResponse): boolean {
  if (method !== "OPTIONS" || !response.hasHeader("access-control-allow-origin")) return false;
  response.writeHead(204, {
    "access-control-allow-methods": "GET, HEAD, POST, PUT, DELETE",
    "access-control-allow-headers": headers["access-control-request-headers"] ?? "",
    "access-control-max-age": String(PREFLIGHT_SECONDS),
  });
  response.end();
  return true;
}
