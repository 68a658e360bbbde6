import type { Grant } from "../../memory/workspace.js";
import { timedOut } from "../timeout.js";
import type { Replies } from "./aggregation-results.js";
import { type Cluster, type Dsl, PRIMARIES } from "./cluster.js";
import type { Hits } from "./hits.js";

export interface SearchReply {
  timed_out: boolean;
  hits: Hits;
  aggregations?: Replies;
}

export interface SearchOptions {
  timeoutMs: number;
  /** Bounds the memory of a reply that may be large. */
  memory?: Grant;
  /** Searches only primary shards. Under segment replication, a replica can lag behind a refresh. */
  onPrimaries?: boolean;
}

/** Returns a complete result within the timeout, or fails. `index` is empty if the body names a point in time. */
export async function search(
  cluster: Cluster,
  index: string,
  body: Dsl,
  { timeoutMs, memory, onPrimaries }: SearchOptions,
): Promise<SearchReply> {
  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(timedOut()), timeoutMs);
  try {
    const reply = await cluster.send<SearchReply>({
      method: "POST",
      path: index ? `/${index}/_search` : "/_search",
      querystring: {
        allow_partial_search_results: false,
        ...(onPrimaries && PRIMARIES),
        // Scores terms by their IDF in the whole index, not in each shard.
        ...(index && body.size !== 0 && { search_type: "dfs_query_then_fetch" }),
      },
      body,
      memory,
      signal: deadline.signal,
    });
    // The cluster may have a shorter timeout of its own.
    if (reply.timed_out) throw timedOut();
    return reply;
  } finally {
    clearTimeout(timer);
  }
}
