// `server.metrics` in Prometheus's text format.
import type { Result } from "../../../schemas/methods/index.js";
import type { Histogram } from "../../../schemas/methods/server.js";

export const METRICS_CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8";

type Labels = Record<string, string | number>;
/** A value that is not known is left out, since a 0 would look like a loss. */
type Sample = [labels: Labels, value: number | Histogram | undefined];

function line(name: string, labels: Labels, value: number): string {
  const escaped = (text: string): string => text.replace(/[\\"]/g, "\\$&").replaceAll("\n", "\\n");
  const pairs = Object.entries(labels).map(([key, text]) => `${key}="${escaped(String(text))}"`);
  return `${name}${pairs.length > 0 ? `{${pairs.join()}}` : ""} ${value}\n`;
}

function linesOf(name: string, [labels, value]: Sample): string {
  if (value === undefined) return "";
  if (typeof value === "number") return line(name, labels, value);
  const buckets = [...value.buckets, { le: "+Inf", count: value.count }];
  return [
    ...buckets.map(({ le, count }) => line(`${name}_bucket`, { ...labels, le }, count)),
    line(`${name}_sum`, labels, value.sum),
    line(`${name}_count`, labels, value.count),
  ].join("");
}

function family(name: string, type: "counter" | "gauge" | "histogram", help: string, samples: Sample[]): string {
  return `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${samples.map((sample) => linesOf(name, sample)).join("")}`;
}

export function printMetrics(metrics: Result<"server.metrics">): string {
  const { methods, indexes, memory } = metrics;
  const byMethod = (read: (each: (typeof methods)[string]) => Sample[1]): Sample[] =>
    Object.entries(methods).map(([method, each]) => [{ method }, read(each)]);
  const byIndex = (read: (each: (typeof indexes)[number]) => Sample[1]): Sample[] =>
    indexes.map((each) => [{ index: each.name }, read(each)]);
  const byPool = (key: keyof (typeof memory.pools)[string]): Sample[] =>
    Object.entries(memory.pools).map(([pool, each]) => [{ pool }, each[key]]);
  const errors = Object.entries(methods).flatMap(([method, { errors }]) =>
    Object.entries(errors).map(([reason, count]): Sample => [{ method, reason }, count]),
  );
  return [
    family("sockdex_build_info", "gauge", "The daemon's version.", [[{ version: metrics.version }, 1]]),
    family(
      "sockdex_calls_total",
      "counter",
      "Calls that have ended, through any protocol.",
      byMethod(({ seconds }) => seconds.count),
    ),
    family("sockdex_call_errors_total", "counter", "Calls that failed.", errors),
    family(
      "sockdex_call_duration_seconds",
      "histogram",
      "How long calls ran.",
      byMethod(({ seconds }) => seconds),
    ),
    family(
      "sockdex_index_ready",
      "gauge",
      "Whether an index takes reads and writes.",
      byIndex(({ state }) => Number(state === "ready")),
    ),
    family(
      "sockdex_index_documents",
      "gauge",
      "Searchable documents.",
      byIndex(({ doc_count }) => doc_count),
    ),
    family(
      "sockdex_index_size_bytes",
      "gauge",
      "Size on disk.",
      byIndex(({ size_bytes }) => size_bytes),
    ),
    family(
      "sockdex_index_log_lag_bytes",
      "gauge",
      "What the write-ahead log holds past the last commit.",
      byIndex(({ log_lag }) => log_lag?.bytes),
    ),
    family(
      "sockdex_index_log_lag_changes",
      "gauge",
      "Changes that a start after a crash would replay.",
      byIndex(({ log_lag }) => log_lag?.changes),
    ),
    family("sockdex_memory_budget_bytes", "gauge", "The setting memory_bytes.", [[{}, memory.budget_bytes]]),
    family("sockdex_memory_pool_capacity_bytes", "gauge", "A pool's share of the budget.", byPool("capacity_bytes")),
    family("sockdex_memory_pool_used_bytes", "gauge", "What calls hold of a pool.", byPool("used_bytes")),
    family("sockdex_memory_pool_waiters", "gauge", "Calls that wait for room in a pool.", byPool("waiters")),
    family("sockdex_event_loop_delay_seconds", "histogram", "How late a timer fired, ten times a second.", [
      [{}, metrics.event_loop_delay],
    ]),
    family("process_resident_memory_bytes", "gauge", "Resident memory, mapped files included.", [
      [{}, memory.rss_bytes],
    ]),
    family("process_cpu_seconds_total", "counter", "User and system time.", [[{}, metrics.cpu_seconds]]),
  ].join("");
}
