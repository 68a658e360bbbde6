// `doc.update`, which reads before it writes, while other clients run slow searches, against on an idle daemon.
import { INDEX as db } from "../peers/peer.js";
import type { PatternRound } from "../results.js";
import { whileRunning } from "../support/background.js";
import { untilQuiet } from "../support/processes.js";
import { clientOf, cycle, medianMs, type PatternOptions, serveDictionary } from "./pattern.js";
import { slowSearch } from "./slow-search.js";

const DOCUMENTS = 10_000;

export async function* updateUnderSearches({ scale, seconds, rounds }: PatternOptions): AsyncGenerator<PatternRound> {
  const { instance } = await serveDictionary("sockdex", scale);
  const client = await clientOf(instance);
  try {
    // Each update takes another document, since one that was just written could be found without reading the index.
    const { hits } = await client.call("search.query", { limit: DOCUMENTS, db });
    const nextId = cycle(hits.map(({ id }) => id));
    let length = 0;
    const update = (): Promise<unknown> => {
      length++;
      return client.call("doc.update", { id: nextId(), patch: { length }, db });
    };
    const searcher = new URL("background-searches.js", import.meta.url);
    await medianMs(seconds, update);
    for (let round = 0; round < rounds; round++) {
      await untilQuiet(Number(instance.pid));
      const searchAlone = await medianMs(seconds / 4, () => slowSearch(client));
      const idle = await medianMs(seconds / 2, update);
      const busy = await whileRunning<number, number>(searcher, [String(instance.address)], () =>
        medianMs(seconds, update),
      );
      yield {
        update: { value: busy.result, baseline: idle },
        slowSearch: { value: busy.report, baseline: searchAlone },
      };
    }
  } finally {
    await client.close();
    await instance.stop();
  }
}
