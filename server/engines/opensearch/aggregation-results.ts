import { shouldYield, yieldToEventLoop } from "../../common/event-loop.js";
import type { AggregationPlan, AggregationResult, Bucket, Metrics, Value } from "../plan.js";
import { hasExactEdges, nameAt, orderedBy, type Translation } from "./aggregations.js";
import { type Hits, linesOf } from "./hits.js";
import { decodeJsonTerm } from "./json-slot.js";
import { signedColumnFor } from "./key-filters.js";
import { fromSortColumn } from "./mapping.js";

/** OpenSearch returns a metric that is not finite as a string. */
type Metric = number | string | null | undefined;

type BucketPlan = Extract<AggregationPlan, { children: unknown }>;

export type Replies = Record<string, unknown>;

interface BucketReply extends Replies {
  key?: Value;
  doc_count: number;
}

/** The members of every kind of aggregation reply. A real reply has only those of its own kind. */
interface Reply extends BucketReply, Record<"value" | "count" | "sum" | "min" | "max" | "avg", Metric> {
  sum_of_squares: Metric;
  variance: Metric;
  values: { key: number; value: Metric }[];
  hits: Required<Hits>;
  buckets?: BucketReply[];
  sum_other_doc_count?: number;
  doc_count_error_upper_bound?: number;
}

const numberOf = (metric: Metric): number | null => (metric === null || metric === undefined ? null : Number(metric));

/** Below this fraction of the squared mean, cancellation leaves a variance with fewer than nine correct digits. */
const MIN_RELIABLE_VARIANCE = 1e-6;
const ESTIMATED: AggregationPlan["op"][] = ["cardinality", "percentiles"];

function readStats({ op }: AggregationPlan, reply: Reply): AggregationResult {
  const names = ["count", "sum", "min", "max", "avg", "sum_of_squares", "variance"] as const;
  const metrics: Metrics = Object.fromEntries(names.map((name) => [name, numberOf(reply[name])]));
  const { count, min, max, avg, variance } = metrics;
  if (op !== "extended_stats" || !count) return metrics;
  if (min === max) return { ...metrics, variance: 0 };
  return { ...metrics, approximate: Number(variance) < MIN_RELIABLE_VARIANCE * Number(avg) ** 2 };
}

/** Reads the aggregations of one reply. */
export class ResultReader {
  /** A `terms` result may be wrong because a shard returned too few keys. */
  lacksKeys = false;

  constructor(private readonly translation: Translation) {}

  async readAll(plans: AggregationPlan[], parent: Replies): Promise<AggregationResult[]> {
    const results: AggregationResult[] = [];
    for (const [position, plan] of plans.entries())
      results.push(await this.read(plan, parent[nameAt(position)] as Reply));
    return results;
  }

  private async read(plan: AggregationPlan, reply: Reply): Promise<AggregationResult> {
    switch (plan.op) {
      case "avg":
      case "sum":
        return { [plan.op]: numberOf(reply.value) };
      case "weighted_avg":
        return { avg: numberOf(reply.value) };
      case "value_count":
        return { count: Number(reply.value) };
      case "cardinality":
        return { distinct: Number(reply.value), approximate: Number(reply.value) > 0 };
      case "min":
      case "max":
      case "stats":
      case "extended_stats":
        return readStats(plan, reply);
      case "percentiles": {
        const percentiles = plan.percents.map((percent) =>
          numberOf(reply.values.find(({ key }) => key === percent)?.value),
        );
        return { percentiles, approximate: percentiles.some((value) => value !== null) };
      }
      case "top_hits":
        return { top: { total: reply.hits.total.value, hits: linesOf(reply.hits.hits.slice(0, plan.limit)) } };
      case "terms":
        return this.readTerms(plan, reply);
      default:
        return { buckets: await this.readBuckets(plan, reply) };
    }
  }

  private async readTerms(plan: BucketPlan & { op: "terms" }, reply: Reply): Promise<AggregationResult> {
    const { sum_other_doc_count: others = 0, doc_count_error_upper_bound: errorBound = 0 } = reply;
    const buckets = await this.readBuckets(plan, reply);
    // The error bound misses keys that a shard dropped in favour of keys that then failed `min_doc_count`.
    const [first] = plan.order;
    const isCommonestFirst = first?.by === "count" && first.descending;
    const mayHideKeys =
      plan.minDocCount > 1 && !isCommonestFirst && others + buckets.length >= this.translation.keysPerShard;
    const lacksKeys = errorBound !== 0 || mayHideKeys;
    this.lacksKeys ||= lacksKeys;
    const isOrderEstimated = plan.order.some(
      (key) => key.by === "metric" && ESTIMATED.includes(orderedBy(key, plan.children).op),
    );
    return { buckets, others, errorBound, approximate: lacksKeys || (isOrderEstimated && buckets.length > 0) };
  }

  private async readBuckets(plan: BucketPlan, reply: Reply): Promise<Bucket[]> {
    const buckets: Bucket[] = [];
    for (const [position, bucket] of (reply.buckets ?? [reply]).entries()) {
      const children = bucket.doc_count === 0 ? undefined : await this.readAll(plan.children, bucket);
      buckets.push({ key: this.keyOf(plan, bucket.key ?? position), count: bucket.doc_count, children });
      if (shouldYield()) await yieldToEventLoop();
    }
    return buckets;
  }

  private keyOf(plan: BucketPlan, key: Value): Value {
    const { columns } = this.translation;
    if (plan.op === "histogram" && hasExactEdges(plan, columns))
      return Math.round((Number(key) - plan.offset) / plan.interval);
    if (plan.op === "terms" && signedColumnFor(plan, columns)) return fromSortColumn(key);
    return plan.op === "terms" && columns.get(plan.slot)?.kind === "json" ? decodeJsonTerm(key as string) : key;
  }
}
