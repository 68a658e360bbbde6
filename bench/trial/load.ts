// Loads a corpus into a peer, and times it.
import { batchesOf, type Dataset } from "../data/workload.js";
import type { Session } from "../peers/peer.js";
import type { Load } from "../results.js";
import { forEachConcurrently, secondsTaken } from "../support/timing.js";

export const BATCH_SIZE = 1000;
export const BATCHES_IN_FLIGHT = 4;

export class OverBudget extends Error {}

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
    throw new OverBudget(`too slow for the ${budgetSeconds} s allowed for a load (stopped after ${progress})`);
  };
}

export async function load(
  session: Session,
  dataset: Dataset,
  budgetSeconds: number,
  privateMb: () => number,
): Promise<Load> {
  let documents = 0;
  let peakPrivateMb = 0;
  let ownSeconds: number | undefined;
  const checkBudget = budgetCheck(dataset.count, budgetSeconds);
  const sample = (): void => {
    peakPrivateMb = Math.max(peakPrivateMb, privateMb());
  };
  const sampler = setInterval(sample, 100);
  const seconds = await secondsTaken(async () => {
    await forEachConcurrently(batchesOf(dataset.rows(), BATCH_SIZE), BATCHES_IN_FLIGHT, async (batch) => {
      await session.add(batch);
      documents += batch.length;
      checkBudget(documents);
    });
    ownSeconds = await session.finish();
  }).finally(() => clearInterval(sampler));
  // A synchronous peer keeps the timer from firing, so sample once more.
  sample();
  return { documents, seconds: ownSeconds ?? seconds, peakPrivateMb };
}
