import { shouldYield, yieldToEventLoop } from "../../common/event-loop.js";
import type { AggregationPlan, AggregationResult, Bucket, BucketPlan, Metrics } from "../aggregation-plan.js";
import type { Value } from "../plan.js";
import { keysWanted, nameAt, orderedBy, sortOf, type Translation, within } from "./aggregations.js";
import { type AutoHistogramReply, readAutoHistogram } from "./auto-histogram.js";
import { type Hits, linesOf } from "./hits.js";
import { toIntervalKey } from "./intervals.js";
import { decodeJsonTerm } from "./json-slot.js";
import { signedColumnFor } from "./key-filters.js";
import { fromSortColumn } from "./mapping.js";
import { readPoints } from "./points.js";
import { decodeComposite, decodeTerm } from "./tuples.js";

/** OpenSearch returns a metric that is not finite as a string. */
type Metric = number | string | null | undefined;

export type Replies = Record<string, unknown>;

interface BucketReply extends Replies {
  key?: unknown;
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
const ESTIMATED: AggregationPlan["op"][] = ["cardinality", "percentiles", "median_absolute_deviation"];

function readStats({ op }: AggregationPlan, reply: Reply): AggregationResult {
  const names = ["count", "sum", "min", "max", "avg", "sum_of_squares", "variance"] as const;
  const metrics: Metrics = Object.fromEntries(names.map((name) => [name, numberOf(reply[name])]));
  const { count, min, max, avg, variance } = metrics;
  if (op !== "extended_stats" || !count) return metrics;
  if (min === max) return { ...metrics, variance: 0 };
  return { ...metrics, approximate: Number(variance) < MIN_RELIABLE_VARIANCE * Number(avg) ** 2 };
}

function estimated(percentiles: (number | null)[]): AggregationResult {
  return { percentiles, approximate: percentiles.some((value) => value !== null) };
}

/** Reads the aggregations of one reply. */
export class ResultReader {
  /** A `terms` result may be wrong because a shard returned too few keys. */
  lacksKeys = false;

  constructor(private readonly outermost: Translation) {}

  async readAll(
    plans: AggregationPlan[],
    parent: Replies,
    translation: Translation = this.outermost,
  ): Promise<AggregationResult[]> {
    const results: AggregationResult[] = [];
    for (const [position, plan] of plans.entries())
      results.push(await this.read(plan, parent[nameAt(position)] as Reply, translation));
    return results;
  }

  private async read(plan: AggregationPlan, reply: Reply, translation: Translation): Promise<AggregationResult> {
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
      case "percentiles":
        return estimated(
          plan.percents.map((percent) => numberOf(reply.values.find(({ key }) => key === percent)?.value)),
        );
      case "median_absolute_deviation":
        return estimated([numberOf(reply.value)]);
      case "percentile_ranks":
        return { percentiles: plan.values.map((_, at) => numberOf((reply[nameAt(at)] as Reply).value)) };
      case "geo_bounds":
      case "geo_centroid":
        return readPoints(reply);
      case "top_hits": {
        const hits = linesOf(
          reply.hits.hits.slice(0, plan.limit),
          sortOf(plan, translation),
          { sort: true },
          translation,
        );
        return { top: { total: reply.hits.total.value, hits } };
      }
      case "terms":
      case "multi_terms":
        return this.readTerms(plan, reply, translation);
      case "global":
        return { buckets: await this.readBuckets(plan, reply[nameAt(0)] as Reply, translation) };
      case "auto_date_histogram": {
        const buckets = await this.readBuckets(plan, reply.histogram as Reply, translation);
        return readAutoHistogram(plan, reply as Reply & AutoHistogramReply, buckets);
      }
      case "histogram":
      case "date_histogram": {
        const { minKey = Number.NEGATIVE_INFINITY, maxKey = Number.POSITIVE_INFINITY } = plan;
        const buckets = await this.readBuckets(plan, reply, translation);
        return { buckets: buckets.filter(({ key }) => Number(key) >= minKey && Number(key) <= maxKey) };
      }
      default:
        return { buckets: await this.readBuckets(plan, reply, translation) };
    }
  }

  private async readTerms(
    plan: BucketPlan & { op: "terms" | "multi_terms" },
    reply: Reply,
    translation: Translation,
  ): Promise<AggregationResult> {
    const { keysPerShard } = translation;
    const { sum_other_doc_count: others = 0, doc_count_error_upper_bound: errorBound = 0 } = reply;
    const { maxDocCount = Number.POSITIVE_INFINITY } = plan;
    const found = reply.buckets?.filter(({ doc_count }) => doc_count <= maxDocCount);
    const buckets = await this.readBuckets(plan, { ...reply, buckets: found }, translation);
    // The error bound misses keys that a shard dropped in favour of keys that then failed `min_doc_count`.
    const [first] = plan.order;
    const isCommonestFirst = first?.by === "count" && first.descending;
    const mayHideKeys = plan.minDocCount > 1 && !isCommonestFirst && others + buckets.length >= keysPerShard;
    const hasMoreRareKeys = buckets.length < plan.size && buckets.length === keysWanted(plan, keysPerShard);
    const lacksKeys = errorBound !== 0 || mayHideKeys || hasMoreRareKeys;
    this.lacksKeys ||= lacksKeys;
    const isOrderEstimated = plan.order.some(
      (key) => key.by === "metric" && ESTIMATED.includes(orderedBy(key, plan.children).op),
    );
    return { buckets, others, errorBound, approximate: lacksKeys || (isOrderEstimated && buckets.length > 0) };
  }

  private async readBuckets(plan: BucketPlan, reply: Reply, translation: Translation): Promise<Bucket[]> {
    const inner = within(plan, translation);
    const buckets: Bucket[] = [];
    for (const [position, bucket] of (reply.buckets ?? [reply]).entries()) {
      const children = bucket.doc_count === 0 ? undefined : await this.readAll(plan.children, bucket, inner);
      buckets.push({ key: this.keyOf(plan, bucket.key ?? position), count: bucket.doc_count, children });
      if (shouldYield()) await yieldToEventLoop();
    }
    return buckets;
  }

  private keyOf(plan: BucketPlan, key: unknown): Bucket["key"] {
    const { columns } = this.outermost;
    switch (plan.op) {
      case "histogram":
        return toIntervalKey(plan, Number(key), columns);
      case "multi_terms":
        return plan.fields.map((field, at) => decodeTerm(field, (key as Value[])[at] as Value, columns));
      case "composite":
        return decodeComposite(plan, key as Record<string, Value | null>, columns);
      case "terms":
        if (signedColumnFor(plan, columns)) return fromSortColumn(key as Value);
        return columns.get(plan.slot)?.kind === "json" ? decodeJsonTerm(key as string) : (key as Value);
      default:
        return key as Value;
    }
  }
}
