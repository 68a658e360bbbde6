// A page deep in the sorted records, against the second page.
import type { SortValues } from "../../schemas/methods/search.js";
import type { PatternRound } from "../results.js";
import { startDaemon } from "../support/daemon.js";
import { scratchFolder } from "../support/paths.js";
import { alternatingMs, loadLogs, type PatternOptions } from "./pattern.js";

const PAGE = 100;
const STRIDE = 10_000;

export async function* deepPages({ scale, seconds, rounds }: PatternOptions): AsyncGenerator<PatternRound> {
  const daemon = await startDaemon(scratchFolder());
  const pageAfter = async (
    search_after: SortValues | undefined,
    limit: number = PAGE,
  ): Promise<SortValues | undefined> => {
    const { hits } = await daemon.client.call("search.query", {
      db: "logs",
      sort: [{ field: "latency_ms" }],
      search_after,
      limit,
    });
    if (hits.length < limit) throw new Error("A page was not full.");
    return hits.at(-1)?.sort;
  };
  try {
    const count = await loadLogs(daemon, ["logs"], scale);
    const shallow = await pageAfter(undefined);
    let deep: SortValues | undefined;
    for (let left = Math.floor(0.9 * count); left > 0; left -= STRIDE)
      deep = await pageAfter(deep, Math.min(left, STRIDE));
    for (let round = 0; round < rounds; round++) {
      yield {
        deepPage: await alternatingMs(
          seconds,
          () => pageAfter(deep),
          () => pageAfter(shallow),
        ),
      };
    }
  } finally {
    await daemon.stop();
  }
}
