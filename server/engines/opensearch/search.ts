import { stringifyJson } from "../../../schemas/json.js";
import type { Grant } from "../../memory/workspace.js";
import { timedOut } from "../timeout.js";
import type { Replies } from "./aggregation-results.js";
import { type Cluster, type Dsl, PRIMARIES, type Request } from "./cluster.js";
import { ClusterError } from "./failures.js";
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
  /** Nothing reads the scores, which saves a round among the shards. */
  isUnscored?: boolean;
}

/** The names of many indexes would not fit in a URL, and a multi-search has them in its body. */
async function searchSeveral(
  cluster: Cluster,
  indexes: string[],
  { querystring, body, ...request }: Request,
): Promise<SearchReply> {
  const bulkBody = [{ index: indexes, ...querystring }, body].map((line) => `${stringifyJson(line)}\n`).join("");
  type Reply = SearchReply & { status: number; error?: unknown; _shards: { failed: number; failures?: unknown } };
  const { responses } = await cluster.send<{ responses: [Reply] }>({ ...request, path: "/_msearch", bulkBody });
  const [reply] = responses;
  if (reply.error) throw new ClusterError(cluster.name, reply.status, reply.error);
  if (reply._shards.failed > 0) throw new ClusterError(cluster.name, 503, reply._shards.failures);
  return reply;
}

/** Returns a complete result within the timeout, or fails. `index` is empty if the body names a point in time. */
export async function search(
  cluster: Cluster,
  index: string | string[],
  body: Dsl,
  { timeoutMs, memory, onPrimaries, isUnscored }: SearchOptions,
): Promise<SearchReply> {
  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(timedOut()), timeoutMs);
  try {
    const request: Request = {
      method: "POST",
      path: index ? `/${index}/_search` : "/_search",
      querystring: {
        allow_partial_search_results: false,
        ...(onPrimaries && PRIMARIES),
        // Scores terms by their IDF in the whole index, not in each shard.
        ...(!isUnscored && body.size !== 0 && { search_type: "dfs_query_then_fetch" }),
      },
      body,
      memory,
      signal: deadline.signal,
    };
    const reply = await (Array.isArray(index)
      ? searchSeveral(cluster, index, request)
      : cluster.send<SearchReply>(request));
    // The cluster may have a shorter timeout of its own.
    if (reply.timed_out) throw timedOut();
    return reply;
  } finally {
    clearTimeout(timer);
  }
}
