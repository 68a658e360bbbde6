// The aggregations over the logs, and the answers that a plain computation gives.
import { DAY_MS, HOUR_MS, logs } from "./logs.js";
import { AGGREGATION_KINDS, type Aggregate, type AggregationKind, type Answer, TOP } from "./workload.js";

export const PERCENTS = [50, 95, 99];

class Stats {
  count = 0;
  min = Number.POSITIVE_INFINITY;
  max = Number.NEGATIVE_INFINITY;
  sum = 0;
  squares = 0;

  add(value: number): void {
    this.count++;
    this.min = Math.min(this.min, value);
    this.max = Math.max(this.max, value);
    this.sum += value;
    this.squares += value * value;
  }

  get avg(): number {
    return this.sum / this.count;
  }

  get answer(): Answer {
    return [this.count, this.min, this.max, this.avg, this.sum];
  }
}

class Buckets {
  private readonly byKey = new Map<string | number, Stats>();

  get size(): number {
    return this.byKey.size;
  }

  add(key: string | number, value: number): void {
    const stats = this.byKey.get(key) ?? new Stats();
    if (stats.count === 0) this.byKey.set(key, stats);
    stats.add(value);
  }

  /** Each bucket's key, count and inner metric. With `rank`, only the top buckets; without, all in order of arrival. */
  answer(inner: (stats: Stats) => Answer, rank?: (stats: Stats) => number): Answer {
    const all = [...this.byKey];
    const kept = rank ? all.sort(([, a], [, b]) => rank(b) - rank(a)).slice(0, TOP) : all;
    return kept.flatMap(([key, stats]) => [key, stats.count, ...inner(stats)]);
  }
}

/** Interpolates between the two nearest ranks, as SQL's `percentile_cont` does. */
function percentileOf(sorted: Float64Array, percent: number): number {
  const rank = (percent / 100) * (sorted.length - 1);
  const low = sorted[Math.floor(rank)] as number;
  const high = sorted[Math.ceil(rank)] as number;
  return low + (high - low) * (rank % 1);
}

function expectedAnswers(millions: number): Record<AggregationKind, Answer> {
  const dataset = logs(millions);
  const all = new Stats();
  const services = new Buckets();
  const users = new Buckets();
  const hours = new Buckets();
  const days = new Buckets();
  const latencies = new Float64Array(dataset.count);
  for (const { timestamp, service, user, latency_ms } of dataset.rows()) {
    latencies[all.count] = latency_ms;
    all.add(latency_ms);
    services.add(service, latency_ms);
    users.add(user, latency_ms);
    hours.add(timestamp - (timestamp % HOUR_MS), latency_ms);
    days.add(timestamp - (timestamp % DAY_MS), latency_ms);
  }
  latencies.sort();
  return {
    stats: all.answer,
    extended_stats: [...all.answer, all.squares / all.count - all.avg ** 2],
    terms: services.answer(
      ({ answer }) => answer,
      ({ count }) => count,
    ),
    terms_by_sum: users.answer(
      ({ sum }) => [sum],
      ({ sum }) => sum,
    ),
    date_histogram: hours.answer(() => []),
    daily_avg: days.answer(({ avg }) => [avg]),
    percentiles: PERCENTS.map((percent) => percentileOf(latencies, percent)),
    cardinality: [users.size],
  };
}

const latency = { field: "latency_ms" };

const REQUESTS: Record<AggregationKind, Aggregate["aggs"]["result"]> = {
  stats: { stats: latency },
  extended_stats: { extended_stats: latency },
  terms: { terms: { field: "service", size: TOP }, aggs: { latency: { stats: latency } } },
  terms_by_sum: {
    terms: { field: "user", size: TOP, order: { latency: "desc" } },
    aggs: { latency: { sum: latency } },
  },
  date_histogram: { date_histogram: { field: "timestamp", fixed_interval: "1h" } },
  daily_avg: { date_histogram: { field: "timestamp", calendar_interval: "day" }, aggs: { latency: { avg: latency } } },
  percentiles: { percentiles: { ...latency, percents: PERCENTS } },
  cardinality: { cardinality: { field: "user" } },
};

export function aggregations(millions: number): Aggregate[] {
  const expected = expectedAnswers(millions);
  return AGGREGATION_KINDS.map((kind) => ({ kind, aggs: { result: REQUESTS[kind] }, expected: expected[kind] }));
}
