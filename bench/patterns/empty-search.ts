// A search that finds nothing, against `server.ping`: what a search costs before it reads any postings.
import { INDEX as db } from "../peers/peer.js";
import type { PatternRound } from "../results.js";
import { alternatingMs, clientOf, type PatternOptions, serveDictionary } from "./pattern.js";

export async function* emptySearch({ scale, seconds, rounds }: PatternOptions): AsyncGenerator<PatternRound> {
  const { instance } = await serveDictionary("sockdex", scale);
  const client = await clientOf(instance);
  const ping = (): Promise<unknown> => client.call("server.ping");
  const search = async (): Promise<void> => {
    const query = { type: "match", field: "body", value: "unheardofword" } as const;
    const { hits } = await client.call("search.query", { query, db });
    if (hits.length > 0) throw new Error("The search for an unknown word found something.");
  };
  try {
    // A warm-up.
    await alternatingMs(2 * seconds, search, ping);
    for (let round = 0; round < rounds; round++) yield { emptySearch: await alternatingMs(seconds / 2, search, ping) };
  } finally {
    await client.close();
    await instance.stop();
  }
}
