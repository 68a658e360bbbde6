import type { Histogram } from "../../schemas/methods/server.js";

// biome-ignore format: one row reads better than sixteen
const BOUNDS_SECONDS = [0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 30];

/** Counts durations in fixed buckets, which can be subtracted over time and added across daemons, as percentiles cannot. */
export class DurationHistogram {
  private readonly counts = BOUNDS_SECONDS.map(() => 0);
  private count = 0;
  private sum = 0;

  record(millis: number): void {
    const seconds = millis / 1000;
    const at = BOUNDS_SECONDS.findIndex((bound) => seconds <= bound);
    if (at !== -1) this.counts[at] = (this.counts[at] as number) + 1;
    this.count++;
    this.sum += seconds;
  }

  report(): Histogram {
    let count = 0;
    const buckets = BOUNDS_SECONDS.map((le, at) => {
      count += this.counts[at] as number;
      return { le, count };
    });
    return { count: this.count, sum: this.sum, buckets };
  }
}
