import { z } from "zod";
import { Count } from "../common.js";
import { method, Success } from "./method.js";

const MethodStats = z.object({
  calls: Count,
  errors: Count,
  latency_ms: z.object({ mean: z.number(), p50: z.number(), p99: z.number(), max: z.number() }),
});

export const serverMethods = {
  "rpc.discover": method({
    summary: "Describe this API as an OpenRPC document.",
    scheduling: "read",
    access: "read",
    params: {},
    result: z.looseObject({ openrpc: z.string(), info: z.looseObject({}), methods: z.array(z.looseObject({})) }),
    errors: [],
    example: { params: {}, result: { openrpc: "1.3.2", info: { title: "sockdex" }, methods: [], components: {} } },
  }),
  "server.ping": method({
    summary: "Check that the daemon answers.",
    scheduling: "read",
    access: "read",
    params: {},
    result: z.object({ status: z.literal("ok"), version: z.string() }),
    errors: [],
    example: { params: {}, result: { status: "ok", version: "0.1.0" } },
  }),
  "server.stats": method({
    summary: "Report the daemon's size, memory, connections, limits and calls.",
    scheduling: "read",
    access: "daemon",
    params: {},
    result: z.object({
      uptime_secs: Count,
      databases: Count,
      total_docs: Count,
      memory: z.object({ rss_bytes: Count, heap_used_bytes: Count, external_bytes: Count }),
      connections: z.object({ open: Count, total: Count }),
      limits: z.record(z.string(), Count),
      methods: z.record(z.string(), MethodStats),
    }),
    errors: [],
    example: {
      params: {},
      result: {
        uptime_secs: 42,
        databases: 1,
        total_docs: 3,
        memory: { rss_bytes: 71_000_000, heap_used_bytes: 14_000_000, external_bytes: 2_000_000 },
        connections: { open: 1, total: 1 },
        limits: { max_connections: 1024 },
        methods: {},
      },
    },
  }),
  "server.exit": method({
    summary: "Stop the daemon, as SIGTERM does.",
    scheduling: "change",
    access: "daemon",
    params: {},
    result: Success.extend({ message: z.string() }),
    errors: [],
    example: { params: {}, result: { success: true, message: "The daemon is stopping." } },
  }),
};
