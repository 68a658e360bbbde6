// A write that must be searchable at once, against one that need not be, and against OpenSearch's.
import { readEntries } from "../data/gcide.js";
import type { Row } from "../data/workload.js";
import { PEERS, type PeerName } from "../peers/registry.js";
import type { PatternRound } from "../results.js";
import { untilQuiet } from "../support/processes.js";
import { cycle, medianMs, type PatternOptions, serveDictionary } from "./pattern.js";

interface Writer {
  /** The median time of a write, in milliseconds. */
  time(refresh: boolean): Promise<number>;
  stop(): Promise<unknown>;
}

async function startWriter(peer: PeerName, { scale, seconds }: PatternOptions): Promise<Writer> {
  const { instance, session } = await serveDictionary(peer, scale);
  const { label, warmUp = 1 } = PEERS[peer];
  const { write, search } = session;
  if (!write || !search) throw new Error(`${label} takes no single writes.`);
  const nextEntry = cycle<Row>(readEntries(scale));

  await write({ ...nextEntry(), body: "unheardofword" }, true);
  const [hits] = await search({ kind: "term", text: "unheardofword", total: false, expected: [1] });
  if (hits !== 1) throw new Error(`After a write with refresh, ${label} found ${hits} documents, not 1.`);

  for (const refresh of [false, true]) await medianMs((warmUp * seconds) / 2, () => write(nextEntry(), refresh));
  await untilQuiet(Number(instance.pid));
  return {
    async time(refresh) {
      const ms = await medianMs(seconds / 2, () => write(nextEntry(), refresh));
      await untilQuiet(Number(instance.pid));
      return ms;
    },
    stop: () => instance.stop(),
  };
}

export async function* refreshedWrites(options: PatternOptions): AsyncGenerator<PatternRound> {
  const theirs = options.withOpenSearch ? await startWriter("opensearch", options) : undefined;
  const ours = await startWriter("sockdex", options);
  try {
    for (let round = 0; round < options.rounds; round++) {
      const baseline = await ours.time(false);
      const value = await ours.time(true);
      yield {
        refresh: { value, baseline },
        refreshInOpenSearch: theirs && { value, baseline: await theirs.time(true) },
      };
    }
  } finally {
    await ours.stop();
    await theirs?.stop();
  }
}
