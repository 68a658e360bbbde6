// What the planner of one kind of aggregation is given, and what it gives back.
import type { Path } from "../../../schemas/errors.js";
import type { AggregationPlan, AggregationResult, Bucket, OrderMetric } from "../../engines/aggregation-plan.js";
import type { QueryPlan } from "../../engines/plan.js";
import type { Reader } from "../reader.js";
import type { Scope } from "../scope.js";

/** JSON, in which a document may be `RawJson`. */
export type Reply = Record<string, unknown>;

/** A bucket, and its key as text. */
export type NamedBucket = [name: string, bucket: Reply];

/** How a pipeline reads each number of a reply, keyed as `orderMetrics` is. */
export type Figures = Record<string, (reply: Reply) => unknown>;

/** An aggregation's plan, and the function that turns an engine's result into Elasticsearch's reply. */
export interface PlannedAggregation {
  plan: AggregationPlan;
  /** Inside an empty bucket the result is `{}`. */
  reply(result: AggregationResult): Reply | Promise<Reply>;
  /** The memory that one reply takes, excluding buckets and hits. Omit it for a reply of only a few numbers. */
  replyBytes?: number;
  /** The metrics that an enclosing `terms` can order by, keyed by suffix: "avg" for "price.avg", and "" for "price". */
  orderMetrics?: Record<string, OrderMetric>;
  figures?: Figures;
  /** The sub-aggregations, if there is exactly one bucket. An order can then reach them, as in "cheap>price". */
  inner?: Siblings;
  /** Set if there are several buckets. `reply` then gives them as `buckets: NamedBucket[]`. */
  buckets?: { inner: Siblings; keyed?: boolean; hasEveryInterval?: boolean };
  /** The keys of each bucket besides `doc_count`. No sub-aggregation may have one as its name. */
  bucketKeys?: string[];
}

/** The aggregations at one level. */
export interface Siblings {
  /** These three leave out the pipelines, of which an engine knows nothing. */
  names: string[];
  each: PlannedAggregation[];
  plans: AggregationPlan[];
  pipelines: Map<string, Figures>;
  reply(results: AggregationResult[] | undefined): Promise<Reply>;
}

export interface Context {
  scope: Scope;
  reader: Reader;
  /** The aggregation's kind, such as "terms", for messages. */
  kind: string;
  /** Leads from the call's params to the aggregation's options. */
  path: Path;
  children: Siblings;
  /** The request's `filter`. */
  filter: QueryPlan;
  /** A bucket's `doc_count` and its inner aggregations. Each call counts against the limit on buckets. */
  bucketReply(bucket: Omit<Bucket, "key"> | undefined): Promise<Reply>;
}

export type Planner<Options> = (options: Options, context: Context) => PlannedAggregation;
