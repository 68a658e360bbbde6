// Holds the write lock throughout, so only another daemon can change a match before its turn comes.
import { SockdexError } from "../../schemas/errors.js";
import { quote } from "../common/messages.js";
import { deletionOf } from "../engines/changes.js";
import { type Page, WriteConflict } from "../engines/engine.js";
import { idsIn, pagesOf } from "../engines/pages.js";
import type { QueryPlan } from "../engines/plan.js";
import type { LiveIndex } from "../indexes/live-index.js";
import type { Edit } from "./edit.js";
import type { Edits, Outcome } from "./edits.js";
import { openMatches, type Resources } from "./matches.js";

export interface Updated {
  opstamp: number;
  updated: number;
  conflicts: number;
}

const isConflict = (outcome: Outcome): boolean =>
  outcome instanceof WriteConflict || (outcome instanceof SockdexError && outcome.reason === "VERSION_CONFLICT");

function tally(totals: Updated, outcomes: Outcome[], edits: Edit[]): void {
  totals.updated += outcomes.filter((outcome) => !(outcome instanceof Error)).length;
  totals.conflicts += outcomes.filter(isConflict).length;
  const at = outcomes.findIndex((outcome) => outcome instanceof Error && !isConflict(outcome));
  if (at === -1) return;
  const error = outcomes[at];
  if (!(error instanceof SockdexError)) throw error;
  const message = `The update stopped at document ${quote(edits[at]?.id)}, with ${totals.updated} others updated. ${error.message}`;
  throw new SockdexError(error.reason, message, error.path);
}

export async function updateByQuery(
  index: LiveIndex,
  plan: () => QueryPlan,
  patch: Buffer,
  resources: Resources & { edits: Edits },
): Promise<Updated> {
  const totals: Updated = { opstamp: 0, updated: 0, conflicts: 0 };
  // These outlive the job, which starts again if another daemon changes the schema, and must then go on where it was.
  let matches: Awaited<ReturnType<typeof openMatches>> | undefined;
  let pages: AsyncGenerator<Page> | undefined;
  let waiting: Edit[] = [];
  try {
    await index.withWriteLock(async () => {
      matches ??= await openMatches(index, plan(), "all", resources);
      pages ??= pagesOf(matches.scan, resources.budget);
      for (;;) {
        if (waiting.length === 0) {
          const { done, value: page } = await pages.next();
          if (done) return;
          waiting = idsIn(page).map((id, at) => ({ op: "update", id, patch, if_version: page.versions[at] }));
        }
        const { count, outcomes } = await resources.edits.startLocked(index, waiting);
        tally(totals, await outcomes, waiting.splice(0, count));
      }
    });
  } finally {
    matches?.close();
  }
  return { ...totals, opstamp: (await index.write(deletionOf([]))).opstamp };
}
