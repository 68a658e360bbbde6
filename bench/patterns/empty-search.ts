// A search that finds nothing, against `server.ping`: what a search costs before it reads any postings.
import { INDEX as db } from "../peers/peer.js";
import type { PatternRound } from "../results.js";
import { latencyOf, timeCalls } from "../support/timing.js";
import { clientOf, type PatternOptions, serveDictionary } from "./pattern.js";

export async function* emptySearch({ scale, seconds, rounds }: PatternOptions): AsyncGenerator<PatternRound> {
  const { instance } = await serveDictionary("sockdex", scale);
  const client = await clientOf(instance);
  const ping = (): Promise<unknown> => client.call("server.ping");
  const search = async (): Promise<void> => {
    const query = { type: "match", field: "body", value: "unheardofword" } as const;
    const { hits } = await client.call("search.query", { query, db });
    if (hits.length > 0) throw new Error("The search for an unknown word found something.");
  };
  // The two alternate call by call.
  const measure = async (length: number): Promise<PatternRound> => {
    const { samples } = await timeCalls([search, ping], { seconds: length, inFlight: 1 }, (call) => call());
    const [value = Number.NaN, baseline = Number.NaN] = samples.map((times) => latencyOf([times]).p50);
    return { emptySearch: { value, baseline } };
  };
  try {
    // A warm-up.
    await measure(2 * seconds);
    for (let round = 0; round < rounds; round++) yield await measure(seconds / 2);
  } finally {
    await client.close();
    await instance.stop();
  }
}
