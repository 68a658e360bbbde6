// Drives native/examples/bare, which times itself, so that its times include no pipe and no JavaScript.
import { appendFileSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Readable, Writable } from "node:stream";
import type { Slot } from "../../server/engines/layout.js";
import { DAY_MS, HOUR_MS } from "../data/logs.js";
import { type Aggregate, type Dataset, LENGTH_FILTER, type Search, searchAnswer, TOP } from "../data/workload.js";
import { runTool } from "../support/install.js";
import { exchangeOver, jsonLines } from "../support/lines.js";
import { ROOT } from "../support/paths.js";
import { launch, stop } from "../support/processes.js";
import { aggregationAnswer } from "./aggregation-reply.js";
import type { Peer } from "./peer.js";

const TARGET = resolve(ROOT, process.env.CARGO_TARGET_DIR ?? "native/target");

const KINDS = { text: "words", str: "keyword", u64: "u64", f64: "f64", date: "i64" } as const;

/** The daemon's main slots, but named after the dataset's fields. Those for a search box are left out. */
function slotsFor(fields: Dataset["fields"]): Slot[] {
  return Object.entries(fields).map(([name, type], source) => {
    return { name, source, kind: KINDS[type], indexed: true, fast: type !== "text" };
  });
}

function wireForm(request: Search | Aggregate): object {
  if ("aggs" in request) {
    const { date_histogram, aggs } = request.aggs.result;
    if (!date_histogram) return { aggregate: request.aggs };
    // As in sockdex, a date is a number of milliseconds.
    const interval = request.kind === "daily_avg" ? DAY_MS : HOUR_MS;
    return { aggregate: { result: { histogram: { field: date_histogram.field, interval }, aggs } } };
  }
  const { kind, text, total } = request;
  return { search: { kind, text, total, limit: TOP, lengths: [LENGTH_FILTER.gte, LENGTH_FILTER.lte] } };
}

export const peer: Peer = {
  install() {
    const place = ["--manifest-path", join(ROOT, "native/Cargo.toml"), "--target-dir", TARGET];
    runTool("cargo", "build", "--quiet", "--release", "--locked", "--example", "bare", ...place);
  },
  async start(folder) {
    const dataDir = join(folder, "data");
    const staged = join(folder, "documents.jsonl");
    const child = launch(join(TARGET, "release/examples/bare"), [], ["pipe", "pipe", "inherit"]);
    const command = exchangeOver(child.stdout as Readable, child.stdin as Writable);
    return {
      version: await command({ do: "version" }),
      pid: child.pid,
      dataDir,
      create: async (fields) => ({
        prepareBatch(rows) {
          appendFileSync(staged, jsonLines(rows));
          return async () => undefined;
        },
        async finish() {
          const seconds = await command<number>({
            do: "load",
            folder: dataDir,
            slots: slotsFor(fields),
            documents: staged,
          });
          rmSync(staged);
          return seconds;
        },
        async search(request) {
          const reply = await command<{ hits: unknown[]; total?: number }>({ do: "ask", request: wireForm(request) });
          return searchAnswer(reply.hits.length, reply.total);
        },
        aggregate: async (request) => aggregationAnswer(await command({ do: "ask", request: wireForm(request) })),
        time: (requests, { seconds, inFlight }) =>
          command({ do: "time", requests: requests.map(wireForm), seconds, in_flight: inFlight }),
        segments: () => command({ do: "segments" }),
      }),
      stop: () => stop(child),
    };
  },
};
