import { z } from "zod";
import { Count } from "../common.js";
import { IndexInfo } from "./db.js";
import { method, Success } from "./method.js";

const MethodStats = z.object({
  calls: Count,
  errors: Count,
  latency_ms: z.object({ mean: z.number(), p50: z.number(), p99: z.number(), max: z.number() }),
});

const Histogram = z
  .object({ count: Count, sum: z.number(), buckets: z.array(z.object({ le: z.number(), count: Count })) })
  .describe("Of seconds. A bucket counts all that took at most `le`.");
export type Histogram = z.infer<typeof Histogram>;

const LogLag = z
  .object({ changes: Count, bytes: Count })
  .describe("What the write-ahead log holds past the last commit.");
export type LogLag = z.infer<typeof LogLag>;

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
    example: { params: {}, result: { status: "ok", version: "0.2.0" } },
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
  "server.metrics": method({
    summary: "Give the counters and gauges of /_sockdex/metrics. A key for it may not be limited to some indexes.",
    scheduling: "read",
    access: "read",
    params: {},
    result: z.object({
      version: z.string(),
      methods: z.record(z.string(), z.object({ seconds: Histogram, errors: z.record(z.string(), Count) })),
      indexes: z.array(
        IndexInfo.pick({ name: true, state: true }).extend({
          doc_count: Count.optional(),
          size_bytes: Count.optional(),
          log_lag: LogLag.optional(),
        }),
      ),
      memory: z.object({
        budget_bytes: Count,
        rss_bytes: Count,
        pools: z.record(z.string(), z.object({ capacity_bytes: Count, used_bytes: Count, waiters: Count })),
      }),
      event_loop_delay: Histogram,
      cpu_seconds: z.number(),
    }),
    errors: [],
    example: {
      params: {},
      result: {
        version: "0.2.0",
        methods: {},
        indexes: [
          { name: "books", state: "ready", doc_count: 3, size_bytes: 5120, log_lag: { changes: 3, bytes: 260 } },
        ],
        memory: { budget_bytes: 1_073_741_824, rss_bytes: 71_000_000, pools: {} },
        event_loop_delay: { count: 420, sum: 0.31, buckets: [] },
        cpu_seconds: 0.5,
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
