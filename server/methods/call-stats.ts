import { createHistogram, type RecordableHistogram } from "node:perf_hooks";
import type { Result } from "../../schemas/methods/index.js";

const toMillis = (micros: number): number => Math.round(micros) / 1000;

/** Calls, errors and latency by method, since the start. */
export class CallStats {
  private readonly methods = new Map<string, { errors: number; micros: RecordableHistogram }>();

  record(method: string, millis: number, failed: boolean): void {
    let stats = this.methods.get(method);
    if (!stats) {
      stats = { errors: 0, micros: createHistogram({ figures: 2 }) };
      this.methods.set(method, stats);
    }
    stats.micros.record(Math.ceil(millis * 1000) || 1);
    if (failed) stats.errors++;
  }

  report(): Result<"server.stats">["methods"] {
    const entries = [...this.methods].map(([method, { errors, micros }]) => {
      const latency_ms = {
        mean: toMillis(micros.mean),
        p50: toMillis(micros.percentile(50)),
        p99: toMillis(micros.percentile(99)),
        max: toMillis(micros.max),
      };
      return [method, { calls: micros.count, errors, latency_ms }] as const;
    });
    return Object.fromEntries(entries);
  }
}
