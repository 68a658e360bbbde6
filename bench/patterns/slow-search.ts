import type { Client } from "../../client/index.js";
import { INDEX as db } from "../peers/peer.js";

/** Counts the entries that hold a word with a vowel, which reads the whole term dictionary and most of the postings. */
export async function slowSearch(client: Client): Promise<void> {
  const query = { type: "regex", field: "body", value: ".*[aeiou].*" } as const;
  const { total_hits } = await client.call("search.query", { query, track_total_hits: true, db });
  if (!total_hits) throw new Error("The slow search found nothing.");
}
