// The analytics corpus: a week of generated request logs.
import { Random } from "./random.js";
import type { Dataset } from "./workload.js";

export type LogRecord = { timestamp: number; service: string; user: string; status: number; latency_ms: number };

export const HOUR_MS = 3_600_000;
export const DAY_MS = 24 * HOUR_MS;
const START = Date.UTC(2024, 0, 1);
const SERVICES = Array.from({ length: 50 }, (_, i) => `service-${i}`);
const STATUSES = [200, 200, 200, 200, 200, 201, 204, 304, 404, 500];
const USERS = 200_000;

export function logs(millions: number): Dataset<LogRecord> {
  const count = Math.round(millions * 1e6);
  return {
    fields: { timestamp: "date", service: "str", user: "str", status: "u64", latency_ms: "f64" },
    count,
    *rows(): Generator<LogRecord> {
      const random = new Random(2024);
      const users = random.shuffled(Array.from({ length: USERS }, (_, i) => `user-${i}`));
      for (let i = 0; i < count; i++) {
        yield {
          timestamp: START + Math.floor(((i + random.next()) / count) * 7 * DAY_MS),
          service: `${SERVICES[Math.floor(random.next() ** 3 * SERVICES.length)]}`,
          // Each user comes once before any is drawn at random, so that the number of keys is the same at every scale.
          user: users[i] ?? random.pick(users),
          status: random.pick(STATUSES),
          latency_ms: Math.round(-80_000 * Math.log(1 - random.next())) / 1000,
        };
      }
    },
  };
}
