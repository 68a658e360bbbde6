// The log gets the documents that matched, not the query, so a replay deletes the same ones.
import { deletionOf } from "../engines/changes.js";
import type { Scan } from "../engines/engine.js";
import { idsIn, pagesOf } from "../engines/pages.js";
import type { QueryPlan } from "../engines/plan.js";
import type { LiveIndex, Written } from "../indexes/live-index.js";
import type { MemoryBudget } from "../memory/budget.js";
import { withWorkspace } from "../memory/workspace.js";
import { openMatches, type Resources } from "./matches.js";

/** Up to this many documents are deleted by their ids in one write. */
const FEW_DOCUMENTS = 10_000;

/** Without `isCounted`, earlier deletes may not be refreshed first, so `deleted` may be too high. */
export async function deleteByQuery(
  index: LiveIndex,
  plan: () => QueryPlan,
  isCounted: boolean,
  resources: Resources,
): Promise<{ opstamp: number; deleted: number }> {
  const { durable, deleted } = await index.withWriteLock(async () => {
    const { scan, close } = await openMatches(index, plan(), isCounted ? "all" : "additions", resources);
    try {
      const deleteAll = scan.asDeletion && scan.total > FEW_DOCUMENTS ? deleteAtOnce : deleteByIds;
      return { ...(await deleteAll(index, scan, resources.budget)), deleted: scan.total };
    } finally {
      close();
    }
  });
  return { opstamp: (await durable).opstamp, deleted };
}

async function deleteAtOnce(
  index: LiveIndex,
  scan: Scan,
  budget: MemoryBudget,
): Promise<{ durable: Promise<Written> }> {
  const { asDeletion } = scan as Required<Scan>;
  const durable = withWorkspace(budget, async (workspace) =>
    index.write(await workspace.run("The delete", {}, asDeletion)),
  );
  await Promise.allSettled([durable]);
  if (index.journal) {
    for await (const page of pagesOf(scan, budget)) await index.journal?.record(deletionOf(idsIn(page)));
  }
  return { durable };
}

/** Splits a large delete into several writes. That happens only on an engine that has no atomic writes anyway. */
async function deleteByIds(index: LiveIndex, scan: Scan, budget: MemoryBudget): Promise<{ durable: Promise<Written> }> {
  const ids: string[] = [];
  for await (const page of pagesOf(scan, budget)) {
    if (ids.length >= FEW_DOCUMENTS) await index.write(deletionOf(ids.splice(0)));
    ids.push(...idsIn(page));
  }
  return { durable: index.write(deletionOf(ids)) };
}
