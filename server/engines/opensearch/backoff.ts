import { setTimeout as sleep } from "node:timers/promises";

/** How long the cluster itself waits for a shard in each try. It is short, so that the tries end after about 3 s. */
export const SHARD_TIMEOUT = "250ms";
const RETRY_FOR_MS = 2750;
const FIRST_DELAY_MS = 50;

/** The pauses between the tries at one request. They go by the clock, since a try can itself take long. */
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
