import type { Store } from "../engines/engine.js";
import { hitsIn, type StoredHit } from "../engines/pages.js";
import type { QueryPlan } from "../engines/plan.js";
import { onTime } from "../engines/timeout.js";
import { fixedGrant, type Grant } from "../memory/workspace.js";

/** What making a reply may use: its memory, and further searches of the same index. */
export interface Reader {
  memory: Grant;
  /** The hits count against the memory only while they are read, so the caller keeps little of them. */
  find(query: QueryPlan, limit: number, timeoutMs: number): Promise<StoredHit[]>;
}

export function readerOf(store: Store, memory: Grant): Reader {
  return {
    memory,
    async find(query, limit, timeoutMs) {
      const plan = { query, sort: [], offset: 0, limit, countTotal: false, aggregations: [], maxBuckets: 0, timeoutMs };
      return hitsIn((await onTime(store.search(plan, fixedGrant(memory.left)), timeoutMs)).hits);
    },
  };
}
