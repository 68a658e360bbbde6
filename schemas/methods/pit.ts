import { z } from "zod";
import { Query } from "../queries.js";
import { method, Success, searchMethod } from "./method.js";

export const Pit = z.string().describe("A point in time, from pit.open.");
export const KeepAlive = z
  .int()
  .min(1)
  .max(86_400_000)
  .describe("How long the point in time lasts unused. Default the daemon's cursor_idle_ms.");

const EXAMPLE_PIT = "5d41402abc4b2a76b9719d911017c592";

export const pitMethods = {
  "pit.open": searchMethod({
    summary: "Open a point in time: a fixed view of some indexes, which later writes do not change.",
    scheduling: "search",
    access: "read",
    params: { keep_alive_ms: KeepAlive.optional(), filter: Query.optional().describe("Joins that of every search.") },
    result: z.object({ pit: z.string() }),
    errors: ["LIMIT_EXCEEDED", "UNSUPPORTED"],
    example: { params: { keep_alive_ms: 60_000 }, result: { pit: EXAMPLE_PIT } },
  }),
  "pit.close": method({
    summary: "Close a point in time, which frees the files that it holds.",
    scheduling: "read",
    access: "read",
    params: { pit: Pit },
    result: Success.extend({ was_open: z.boolean() }),
    errors: [],
    example: { params: { pit: EXAMPLE_PIT }, result: { success: true, was_open: false } },
  }),
};
