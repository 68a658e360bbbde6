import type { IncomingMessage, ServerResponse } from "node:http";
import { pipeline, Readable } from "node:stream";
import { constants, createGzip } from "node:zlib";
import type { Chunks } from "../../common/json/print.js";
import type { MemoryBudget } from "../../memory/budget.js";

/** A shorter reply fits in one packet as it is. */
const MIN_COMPRESSED_BYTES = 1024;
/** What zlib holds while it compresses. */
const GZIP_BYTES = 256 << 10;

export function acceptsGzip({ headers }: IncomingMessage): boolean {
  const [named, weight] = /\bgzip\b(?: *; *q=([\d.]+))?/i.exec(String(headers["accept-encoding"])) ?? [];
  return named !== undefined && Number(weight ?? 1) > 0;
}

export class Responder {
  constructor(
    private readonly budget: MemoryBudget,
    private readonly timeoutMs: number,
  ) {}

  /** The body counts against the memory budget until it is read. A client that takes too long is dropped. */
  send(response: ServerResponse, status: number, body: Chunks, contentType: string = "application/json"): void {
    if (response.destroyed) return;
    const length = body.reduce((sum, chunk) => sum + Buffer.byteLength(chunk), 0);
    const isCompressed = length >= MIN_COMPRESSED_BYTES && acceptsGzip(response.req);
    const reservation = this.budget.work.charge(length + (isCompressed ? GZIP_BYTES : 0));
    const deadline = setTimeout(() => response.destroy(), this.timeoutMs);
    response.once("close", () => {
      clearTimeout(deadline);
      reservation.release();
    });
    response.writeHead(status, {
      "content-type": contentType,
      "x-content-type-options": "nosniff",
      ...(isCompressed ? { "content-encoding": "gzip" } : { "content-length": length }),
    });
    if (isCompressed) {
      // It fails only if the client has gone.
      pipeline(Readable.from(body), createGzip({ level: constants.Z_BEST_SPEED }), response, () => {});
      return;
    }
    for (const chunk of body.slice(0, -1)) response.write(chunk);
    response.end(body.at(-1));
  }
}
