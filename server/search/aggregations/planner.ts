// What the planner of one kind of aggregation is given, and what it gives back.
import type { Path } from "../../../schemas/errors.js";
import type { AggregationPlan, AggregationResult, Bucket, OrderMetric } from "../../engines/plan.js";
import type { Reader } from "../reader.js";
import type { Scope } from "../scope.js";

/** JSON, in which a document may be `RawJson`. */
export type Reply = Record<string, unknown>;

/** An aggregation's plan, and the way from an engine's result to Elasticsearch's reply. */
export interface PlannedAggregation {
  plan: AggregationPlan;
  /** Inside an empty bucket the result is `{}`. */
  reply(result: AggregationResult): Reply | Promise<Reply>;
  /** The memory that one reply takes, buckets and hits aside. Only one larger than a few numbers need say. */
  replyBytes?: number;
  /** What a `terms` around it may be ordered by, under the name that follows its own. "" is its name alone. */
  orderMetrics?: Record<string, OrderMetric>;
  /** The aggregations inside, where it has exactly one bucket. An order can then reach them, as in "cheap>price". */
  inner?: Siblings;
  /** The keys of its buckets besides `doc_count`. No aggregation inside may have one as its name. */
  bucketKeys?: string[];
}

/** The aggregations at one level. */
export interface Siblings {
  names: string[];
  each: PlannedAggregation[];
  plans: AggregationPlan[];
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
  /** A bucket's `doc_count` and its inner aggregations. Each call counts against the limit on buckets. */
  bucketReply(bucket: Omit<Bucket, "key"> | undefined): Promise<Reply>;
}

export type Planner<Options> = (options: Options, context: Context) => PlannedAggregation;
