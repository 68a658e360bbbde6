import type { Searchable } from "../engines/engine.js";
import { hitsIn, type StoredHit } from "../engines/pages.js";
import type { QueryPlan } from "../engines/plan.js";
import { onTime } from "../engines/timeout.js";
import { fixedGrant, type Grant } from "../memory/workspace.js";

/** What the code that builds a reply may use: the call's memory, and further searches of the same index. */
export interface Reader {
  memory: Grant;
  /** The hits count against `memory` only during this call, so the caller must not hold on to much of them. */
  find(query: QueryPlan, limit: number, timeoutMs: number): Promise<StoredHit[]>;
}

export function readerOf(store: Searchable, memory: Grant): Reader {
  return {
    memory,
    async find(query, limit, timeoutMs) {
      const plan = { query, sort: [], offset: 0, limit, countTotal: false, aggregations: [], maxBuckets: 0, timeoutMs };
      return hitsIn((await onTime(store.search(plan, fixedGrant(memory.left)), timeoutMs)).hits);
    },
  };
}
