// The analytics corpus: a week of generated request logs, and what its aggregations must give.
import { Random } from "./random.js";
import type { Aggregate, AggregationKind, Answer, Dataset } from "./workload.js";

type LogRecord = { timestamp: number; service: string; status: number; latency_ms: number };

const HOUR_MS = 3_600_000;
const HOURS = 7 * 24;
const START = Date.UTC(2024, 0, 1);
const SERVICES = Array.from({ length: 50 }, (_, i) => `service-${i}`);
const STATUSES = [200, 200, 200, 200, 200, 201, 204, 304, 404, 500];
const TOP_SERVICES = 10;

export function logs(millions: number): Dataset<LogRecord> {
  const count = Math.round(millions * 1e6);
  return {
    fields: { timestamp: "date", service: "str", status: "u64", latency_ms: "f64" },
    count,
    *rows(): Generator<LogRecord> {
      const random = new Random(2024);
      for (let i = 0; i < count; i++) {
        yield {
          timestamp: START + Math.floor(((i + random.next()) / count) * HOURS * HOUR_MS),
          service: `${SERVICES[Math.floor(random.next() ** 3 * SERVICES.length)]}`,
          status: random.pick(STATUSES),
          latency_ms: Math.round(-80_000 * Math.log(1 - random.next())) / 1000,
        };
      }
    },
  };
}

class Sums {
  count = 0;
  sum = 0;
  squares = 0;

  add(value: number): void {
    this.count++;
    this.sum += value;
    this.squares += value * value;
  }
}

export function aggregations(millions: number): Aggregate[] {
  const all = new Sums();
  const byService = new Map(SERVICES.map((service) => [service, new Sums()]));
  const byHour = Array.from({ length: HOURS }, () => new Sums());
  for (const { timestamp, service, latency_ms } of logs(millions).rows()) {
    all.add(latency_ms);
    byService.get(service)?.add(latency_ms);
    byHour[Math.floor((timestamp - START) / HOUR_MS)]?.add(latency_ms);
  }
  const busiest = [...byService.values()].sort((a, b) => b.count - a.count).slice(0, TOP_SERVICES);
  const variance = all.squares / all.count - (all.sum / all.count) ** 2;
  const stats = { stats: { field: "latency_ms" } };
  const request = (kind: AggregationKind, result: object, expected: Answer): Aggregate => ({
    kind,
    aggs: { result },
    expected,
  });
  return [
    request("stats", stats, [all.count, all.sum]),
    request("extended_stats", { extended_stats: stats.stats }, [all.count, all.sum, variance]),
    request(
      "terms",
      { terms: { field: "service", size: TOP_SERVICES }, aggs: { latency: stats } },
      busiest.flatMap(({ count, sum }) => [count, sum]),
    ),
    request(
      "date_histogram",
      { date_histogram: { field: "timestamp", fixed_interval: "1h" } },
      byHour.map(({ count }) => count),
    ),
  ];
}

interface Metrics {
  count?: number;
  sum?: number;
  variance?: number;
  buckets?: { doc_count: number; latency?: Metrics }[];
}

/** Reads a reply's `aggregations` in the order of `expected`. */
export function aggregationAnswer(aggregations: unknown): Answer {
  const { count, sum, variance, buckets } = (aggregations as { result: Metrics }).result;
  const values = buckets?.flatMap(({ doc_count, latency }) => [doc_count, latency?.sum]) ?? [count, sum, variance];
  return values.filter((value) => value !== undefined);
}
