import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Echo } from "../results.js";
import { exchangeOver, openSocket } from "../support/lines.js";
import { scratchFolder } from "../support/paths.js";
import { launch, onceListening, stop } from "../support/processes.js";
import { callsPerSecond, latencyOf, timeCalls } from "../support/timing.js";
import { CONCURRENCY } from "../trial/queries.js";

const MESSAGE = {
  jsonrpc: "2.0",
  id: 1,
  method: "search.query",
  params: { query: { type: "match", field: "body", value: "tide table" }, limit: 10, db: "bench" },
};

/** The round trip of a search's request between two Node processes that do nothing else. */
export async function measureEcho(seconds: number): Promise<Echo> {
  const path = join(scratchFolder(), "socket");
  const program = fileURLToPath(new URL("../peers/echo-server.js", import.meta.url));
  const server = launch(process.execPath, [program, path], "inherit");
  const socket = await onceListening(server, () => openSocket(path));
  const exchange = exchangeOver(socket, socket);
  const busy = await timeCalls([MESSAGE], { seconds: seconds / 2, inFlight: CONCURRENCY }, exchange);
  const single = await timeCalls([MESSAGE], { seconds: seconds / 2, inFlight: 1 }, exchange);
  socket.destroy();
  await stop(server);
  return { latency: latencyOf(single.samples), busyRate: callsPerSecond(busy) };
}
