import { setTimeout as sleep } from "node:timers/promises";

/** How long the cluster waits for a shard in each attempt. It is short, so that retries end after about 3 s. */
export const SHARD_TIMEOUT = "250ms";
const RETRY_FOR_MS = 2750;
const FIRST_DELAY_MS = 50;

/** Exponential backoff for one request. A deadline bounds it, not a count, since one attempt can take long. */
export class Backoff {
  private deadline: number | undefined;
  private delay = FIRST_DELAY_MS;

  /** The first call starts the clock. */
  mayRetry(): boolean {
    this.deadline ??= performance.now() + RETRY_FOR_MS;
    return performance.now() < this.deadline;
  }

  async pause(): Promise<void> {
    await sleep(Math.max(0, Math.min(this.delay, (this.deadline ?? 0) - performance.now())));
    this.delay *= 2;
  }
}
