import { RawJson } from "../common/json/raw-json.js";
import { readPackageFile, VERSION } from "../common/version.js";
import type { Handlers } from "./handlers.js";
import type { Services } from "./services.js";

export function serverHandlers(services: Services): Handlers<"rpc" | "server"> {
  const { catalog, limits, budget, calls, eventLoopDelay, countConnections, stop } = services;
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

    async "server.metrics"(_, { access }) {
      access.checkUnlimited("server.metrics");
      const infos = await catalog.list();
      const lags = await Promise.all(
        catalog.all.map(async (index) => [index.name, await index.read(async (store) => store.logLag?.())] as const),
      );
      const lagOf = new Map(lags);
      const indexes = infos.map(({ name, state, doc_count, size_bytes }) =>
        state === "ready" || state === "read_only"
          ? { name, state, doc_count, size_bytes, log_lag: lagOf.get(name) }
          : { name, state },
      );
      const pools = Object.fromEntries(Object.entries(budget.pools).map(([name, pool]) => [name, pool.report()]));
      const { user, system } = process.cpuUsage();
      return {
        version: VERSION,
        methods: calls.metrics(),
        indexes,
        memory: { budget_bytes: limits.memory_bytes, rss_bytes: process.memoryUsage.rss(), pools },
        event_loop_delay: eventLoopDelay.histogram.report(),
        cpu_seconds: (user + system) / 1e6,
      };
    },

    "server.exit"() {
      stop();
      return { success: true, message: "The daemon is stopping." };
    },
  };
}
