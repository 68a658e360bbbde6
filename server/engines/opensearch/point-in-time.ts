// The cluster's own points in time (PITs).

import { SockdexError } from "../../../schemas/errors.js";
import { logFailure } from "../../common/clean-up.js";
import type { Logger } from "../../common/log.js";
import type { Dsl } from "./cluster.js";
import { type Cluster, PRIMARIES } from "./cluster.js";
import { isClusterError } from "./failures.js";
import type { SearchOptions, SearchReply } from "./search.js";
import { search } from "./search.js";

const LOST_VIEW = ["search_context_missing_exception", "index_not_found_exception"];
const MAX_KEEP_ALIVE_MS = 86_400_000;

/** A search's `pit`. It outlives our own timer, which closes it. */
export interface Pit {
  id: string;
  keep_alive: string;
}

export function keptAlive(id: string, idleMs: number): Pit {
  return { id, keep_alive: `${Math.min(idleMs + 60_000, MAX_KEEP_ALIVE_MS)}ms` };
}

export async function openPit(cluster: Cluster, index: string | string[], idleMs: number): Promise<Pit> {
  const { keep_alive } = keptAlive("", idleMs);
  const { pit_id } = await cluster.send<{ pit_id: string }>({
    method: "POST",
    path: `/${index}/_search/point_in_time`,
    // A replica may lag behind a refresh, and a reindex or a delete would then miss acknowledged writes.
    querystring: { keep_alive, allow_partial_pit_creation: false, ...PRIMARIES },
  });
  return { id: pit_id, keep_alive };
}

export function closePit(cluster: Cluster, { id }: Pit, log: Logger): void {
  cluster
    .send({ method: "DELETE", path: "/_search/point_in_time", body: { pit_id: [id] } })
    .catch(logFailure(log, "close a point in time, which the cluster will do when it has been idle"));
}

export function searchPit(cluster: Cluster, pit: Pit, body: Dsl, options: SearchOptions): Promise<SearchReply> {
  return search(cluster, "", { pit, ...body }, options).catch((error) => {
    if (!LOST_VIEW.some((type) => isClusterError(error, type))) throw error;
    throw new SockdexError("CURSOR_EXPIRED", "The cluster has lost this view of the index. Start again.");
  });
}
