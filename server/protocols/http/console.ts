// The console's static files. They hold no data, so they need no key, and a link from any site may open them.
import { createHash } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { gzipSync } from "node:zlib";
import { readPackageFile } from "../../common/version.js";
import { HttpError } from "./http-error.js";
import { checkIsRead, pathOf } from "./request-line.js";
import { acceptsGzip } from "./responses.js";

export const CONSOLE_PATH = "/_sockdex/console";

/** By the rest of the path. No part of a request ever becomes a file's name. */
const FILES = new Map([
  ["", { name: "index.html", type: "text/html" }],
  ["/main.js", { name: "main.js", type: "text/javascript" }],
  ["/style.css", { name: "style.css", type: "text/css" }],
  ["/icon.svg", { name: "icon.svg", type: "image/svg+xml" }],
]);

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  // With no policy allowed, the browser refuses every string that is given to innerHTML and the like.
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
];

export const CONSOLE_HEADERS = {
  "content-security-policy": POLICY.join("; "),
  "x-content-type-options": "nosniff",
  "referrer-policy": "no-referrer",
} as const;

interface Content {
  plain: Buffer;
  gzipped: Buffer;
  etag: string;
}

const contents = new Map<string, Content>();

function contentOf(name: string): Content {
  const known = contents.get(name);
  if (known) return known;
  const plain = Buffer.from(readPackageFile(`dist/console/${name}`));
  const etag = `W/"${createHash("sha256").update(plain).digest("base64url")}"`;
  const content = { plain, gzipped: gzipSync(plain), etag };
  contents.set(name, content);
  return content;
}

export function isConsolePath(path: string): boolean {
  return `${path}/`.startsWith(`${CONSOLE_PATH}/`);
}

/** Fails with an `HttpError`. */
export function serveConsole(request: IncomingMessage, response: ServerResponse): void {
  checkIsRead(request, response, "The console's files take GET.");
  const rest = pathOf(request).slice(CONSOLE_PATH.length);
  if (rest === "/") {
    // This address is relative, as the page's own are, since a proxy may serve the daemon under a path.
    response.writeHead(308, { location: "../console" }).end();
    return;
  }
  const file = FILES.get(rest);
  if (!file) throw new HttpError(404, "INVALID_REQUEST", `Nothing is at this path. The console is at ${CONSOLE_PATH}.`);

  const { plain, gzipped, etag } = contentOf(file.name);
  const headers = { ...CONSOLE_HEADERS, etag, "cache-control": "no-cache", vary: "Accept-Encoding" };
  if (request.headers["if-none-match"] === etag) {
    response.writeHead(304, headers).end();
    return;
  }
  const body = acceptsGzip(request) ? gzipped : plain;
  response.writeHead(200, {
    ...headers,
    "content-type": `${file.type}; charset=utf-8`,
    "content-length": body.length,
    ...(body === gzipped && { "content-encoding": "gzip" }),
  });
  response.end(body);
}
