import type { Scan } from "../engines/engine.js";
import type { QueryPlan } from "../engines/plan.js";
import { onTime } from "../engines/timeout.js";
import type { LiveIndex } from "../indexes/live-index.js";
import type { MemoryBudget } from "../memory/budget.js";
import { withWorkspace } from "../memory/workspace.js";
import type { Limits } from "../settings/limits.js";

export interface Resources {
  limits: Limits;
  budget: MemoryBudget;
}

/** Needs the write lock. The matches include those of every earlier write. The caller calls `close`. */
export async function openMatches(
  index: LiveIndex,
  query: QueryPlan,
  refreshed: "all" | "additions",
  { limits: { search_timeout_ms: timeoutMs }, budget }: Resources,
): Promise<{ scan: Scan; close(): void }> {
  await index.waitForWrites();
  const scan = await index.read(async (store) => {
    await store.refresh(refreshed);
    return withWorkspace(budget, (workspace) =>
      workspace.run("The query", {}, (memory) => onTime(store.scan(query, timeoutMs, memory), timeoutMs)),
    );
  });
  const reservation = budget.cursors.charge(scan.memoryBytes);
  return {
    scan,
    close() {
      scan.close();
      reservation.release();
    },
  };
}
