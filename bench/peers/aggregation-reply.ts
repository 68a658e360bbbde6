// Reads an aggregation's reply in Elasticsearch's JSON, which sockdex, Tantivy and OpenSearch all give.
import type { Answer } from "../data/workload.js";

const METRICS = ["count", "min", "max", "avg", "sum", "variance", "value"] as const;

interface Reply extends Partial<Record<(typeof METRICS)[number], number>> {
  approximate?: boolean;
  values?: Record<string, number>;
  buckets?: { key: string | number; doc_count: number; latency?: Reply }[];
}

function answerOf(reply: Reply): Answer {
  const { approximate, values = {}, buckets = [] } = reply;
  return [
    // No expected answer holds this word, so an estimate is wrong even when its numbers are right.
    ...(approximate ? ["approximate"] : []),
    ...METRICS.flatMap((metric) => reply[metric] ?? []),
    ...Object.values(values),
    ...buckets.flatMap(({ key, doc_count, latency = {} }) => [key, doc_count, ...answerOf(latency)]),
  ];
}

/** Reads a reply's `aggregations` in the order of `expected`. */
export function aggregationAnswer(aggregations: unknown): Answer {
  return answerOf((aggregations as { result: Reply }).result);
}
