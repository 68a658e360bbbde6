// One search over many small indexes, against the same search of one that holds all their records.
import { isDeepStrictEqual } from "node:util";
import type { Params } from "../../schemas/methods/index.js";
import type { PatternRound } from "../results.js";
import { startDaemon } from "../support/daemon.js";
import { scratchFolder } from "../support/paths.js";
import { alternatingMs, loadLogs, type PatternOptions } from "./pattern.js";

export const UNION_INDEXES = 100;

const latency = { field: "latency_ms" };

const REQUESTS = {
  unionPage: { query: { type: "term", field: "service", value: "service-7" } },
  unionSorted: { sort: [{ ...latency, order: "desc" }] },
  unionAggregation: {
    limit: 0,
    aggs: {
      services: { terms: { field: "service" }, aggs: { spread: { extended_stats: latency } } },
      ranks: { percentiles: latency },
    },
  },
} satisfies Partial<Record<keyof PatternRound, Params<"search.query">>>;

export async function* manyIndexes({ scale, seconds, rounds }: PatternOptions): AsyncGenerator<PatternRound> {
  const daemon = await startDaemon(scratchFolder());
  const search = (request: Params<"search.query">, db: string) =>
    daemon.client.call("search.query", { ...request, db });
  try {
    await loadLogs(daemon, ["whole"], scale);
    await loadLogs(
      daemon,
      Array.from({ length: UNION_INDEXES }, (_, i) => `logs-${i}`),
      scale,
    );
    for (const request of Object.values(REQUESTS)) {
      const answers = await Promise.all(["logs-*", "whole"].map((db) => search(request, db)));
      const [many, one] = answers.map(({ total_hits, hits, aggregations }) => [
        total_hits,
        hits.map(({ sort }) => sort?.[0]),
        aggregations?.ranks,
      ]);
      if (!isDeepStrictEqual(many, one)) throw new Error("The many indexes and the one gave different answers.");
    }
    for (let round = 0; round < rounds; round++) {
      const measured: PatternRound = {};
      for (const [row, request] of Object.entries(REQUESTS)) {
        measured[row as keyof typeof REQUESTS] = await alternatingMs(
          seconds,
          () => search(request, "logs-*"),
          () => search(request, "whole"),
        );
      }
      yield measured;
    }
  } finally {
    await daemon.stop();
  }
}
