// Loads a corpus into a peer, and times it.
import { batchesOf, type Dataset } from "../data/workload.js";
import type { AddBatch, Session } from "../peers/peer.js";
import type { Load } from "../results.js";
import { forEachConcurrently, secondsTaken } from "../support/timing.js";

const BATCH_SIZE = 1000;
export const BATCHES_IN_FLIGHT = 4;

const SAMPLE_MS = 25;

export class OverBudget extends Error {
  constructor(budgetSeconds: number, when: string) {
    super(`too slow for the ${budgetSeconds} s allowed for a load (stopped ${when})`);
  }
}

export interface Batch {
  size: number;
  add: AddBatch;
}

/** Builds and encodes the whole corpus, before any clock starts. */
export function prepareBatches(session: Session, dataset: Dataset): Batch[] {
  return Array.from(batchesOf(dataset.rows(), BATCH_SIZE), (rows) => ({
    size: rows.length,
    add: session.prepareBatch(rows),
  }));
}

/**
 * Returns a check that throws once a load cannot end in time. It uses the latest rate, since some peers start slowly.
 */
function budgetCheck(count: number, budgetSeconds: number): (loaded: number) => void {
  const start = performance.now();
  let last = { seconds: 0, loaded: 0 };
  return (loaded) => {
    const seconds = (performance.now() - start) / 1000;
    if (seconds - last.seconds < budgetSeconds / 10) return;
    const rate = (loaded - last.loaded) / (seconds - last.seconds);
    const willOverrun = last.seconds > 0 && seconds + (count - loaded) / rate > 1.5 * budgetSeconds;
    last = { seconds, loaded };
    if (!willOverrun && seconds <= budgetSeconds) return;
    const progress = `${loaded.toLocaleString("en")} of ${count.toLocaleString("en")} in ${Math.round(seconds)} s`;
    throw new OverBudget(budgetSeconds, `after ${progress}`);
  };
}

/** A peer that only queues its batches does its work here, so the budget holds here too. */
function finishWithin(session: Session, budgetSeconds: number, start: number): Promise<number | undefined> {
  if (!Number.isFinite(budgetSeconds)) return session.finish();
  return new Promise((resolve, reject) => {
    const giveUp = (): void => reject(new OverBudget(budgetSeconds, "while it was still indexing"));
    const timer = setTimeout(giveUp, Math.max(0, start + budgetSeconds * 1000 - performance.now()));
    session
      .finish()
      .then(resolve, reject)
      .finally(() => clearTimeout(timer));
  });
}

export async function load(
  session: Session,
  batches: Batch[],
  privateMb: () => number = () => 0,
  budgetSeconds = Number.POSITIVE_INFINITY,
): Promise<Load> {
  let documents = 0;
  let peakPrivateMb = 0;
  let ownSeconds: number | undefined;
  const count = batches.reduce((sum, { size }) => sum + size, 0);
  const checkBudget = budgetCheck(count, budgetSeconds);
  const sample = (): void => {
    peakPrivateMb = Math.max(peakPrivateMb, privateMb());
  };
  const start = performance.now();
  const sampler = setInterval(sample, SAMPLE_MS);
  const seconds = await secondsTaken(async () => {
    await forEachConcurrently(batches.values(), BATCHES_IN_FLIGHT, async ({ add, size }) => {
      await add();
      documents += size;
      checkBudget(documents);
    });
    ownSeconds = await finishWithin(session, budgetSeconds, start);
  }).finally(() => clearInterval(sampler));
  // A synchronous peer keeps the timer from firing, so sample once more.
  sample();
  return { documents, seconds: ownSeconds ?? seconds, peakPrivateMb };
}
