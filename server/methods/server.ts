import { RawJson } from "../common/json/raw-json.js";
import { readPackageFile, VERSION } from "../common/version.js";
import type { Handlers } from "./handlers.js";
import type { Services } from "./services.js";

export function serverHandlers(services: Services): Handlers<"rpc" | "server"> {
  const { catalog, limits, calls, countConnections, stop } = services;
  const started = performance.now();
  let description: Buffer | undefined;
  return {
    "rpc.discover"() {
      description ??= Buffer.from(JSON.stringify(JSON.parse(readPackageFile("openrpc.json"))));
      return new RawJson(description);
    },

    "server.ping": () => ({ status: "ok", version: VERSION }),

    async "server.stats"() {
      const indexes = await catalog.list();
      const { rss, heapUsed, external } = process.memoryUsage();
      return {
        uptime_secs: Math.floor((performance.now() - started) / 1000),
        databases: indexes.length,
        total_docs: indexes.reduce((sum, { doc_count }) => sum + doc_count, 0),
        memory: { rss_bytes: rss, heap_used_bytes: heapUsed, external_bytes: external },
        connections: countConnections(),
        limits,
        methods: calls.report(),
      };
    },

    "server.exit"() {
      stop();
      return { success: true, message: "The daemon is stopping." };
    },
  };
}
