import { createHistogram, type RecordableHistogram } from "node:perf_hooks";
import type { Reason } from "../../schemas/errors.js";
import type { Result } from "../../schemas/methods/index.js";
import { DurationHistogram } from "../common/histogram.js";

const toMillis = (micros: number): number => Math.round(micros) / 1000;

interface MethodStats {
  errors: Partial<Record<Reason, number>>;
  /** For percentiles. */
  micros: RecordableHistogram;
  durations: DurationHistogram;
}

/** Calls, errors and latency by method, since the start. */
export class CallStats {
  private readonly methods = new Map<string, MethodStats>();

  record(method: string, millis: number, failure: Reason | undefined): void {
    let stats = this.methods.get(method);
    if (!stats) {
      stats = { errors: {}, micros: createHistogram({ figures: 2 }), durations: new DurationHistogram() };
      this.methods.set(method, stats);
    }
    stats.micros.record(Math.ceil(millis * 1000) || 1);
    stats.durations.record(millis);
    if (failure) stats.errors[failure] = (stats.errors[failure] ?? 0) + 1;
  }

  metrics(): Result<"server.metrics">["methods"] {
    return Object.fromEntries(
      Array.from(this.methods, ([method, { errors, durations }]) => [
        method,
        { seconds: durations.report(), errors: { ...errors } },
      ]),
    );
  }

  report(): Result<"server.stats">["methods"] {
    const entries = [...this.methods].map(([method, { errors, micros }]) => {
      const latency_ms = {
        mean: toMillis(micros.mean),
        p50: toMillis(micros.percentile(50)),
        p99: toMillis(micros.percentile(99)),
        max: toMillis(micros.max),
      };
      return [
        method,
        { calls: micros.count, errors: Object.values(errors).reduce((sum, count) => sum + count, 0), latency_ms },
      ] as const;
    });
    return Object.fromEntries(entries);
  }
}
