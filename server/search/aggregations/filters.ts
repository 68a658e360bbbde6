import type { AggregationOptions } from "../../../schemas/aggregations.js";
import type { BucketPlan } from "../../engines/aggregation-plan.js";
import { anyOf, not } from "../../engines/combine.js";
import type { QueryPlan } from "../../engines/plan.js";
import { planQuery } from "../queries/index.js";
import type { Context, NamedBucket, PlannedAggregation, Reply } from "./planner.js";

export interface FilterBucket {
  name: string;
  filter: QueryPlan;
  /** What the bucket shows before its contents. */
  head?: Reply;
}

/** One bucket for each query, in order, the empty ones too. */
export function bucketsBy(wanted: FilterBucket[], keyed: boolean | undefined, context: Context): PlannedAggregation {
  return {
    plan: { op: "filters", filters: wanted.map(({ filter }) => filter), children: context.children.plans },
    buckets: { inner: context.children, keyed },
    replyBytes: wanted.map(({ name }) => name).join().length,
    async reply({ buckets = [] }) {
      const found = new Map(buckets.map((bucket) => [Number(bucket.key), bucket]));
      const named: NamedBucket[] = [];
      for (const [position, { name, head }] of wanted.entries()) {
        named.push([name, { ...head, ...(await context.bucketReply(found.get(position))) }]);
      }
      return { buckets: named };
    },
  };
}

/** An aggregation whose reply is its only bucket. */
export function singleBucket(plan: BucketPlan, context: Context): PlannedAggregation {
  return {
    plan,
    orderMetrics: { "": "doc_count", doc_count: "doc_count", _count: "doc_count" },
    inner: context.children,
    reply: ({ buckets }) => context.bucketReply(buckets?.[0]),
  };
}

export function bucketOf(filter: QueryPlan, context: Context): PlannedAggregation {
  return singleBucket({ op: "filters", filters: [filter], children: context.children.plans }, context);
}

export function planFilter(query: AggregationOptions["filter"], context: Context): PlannedAggregation {
  return bucketOf(planQuery(context.scope, query, context.path), context);
}

/** It ignores the query, but not the request's `filter`, which may be what keeps one user from another's documents. */
export function planGlobal(_: AggregationOptions["global"], context: Context): PlannedAggregation {
  return singleBucket({ op: "global", query: context.filter, children: context.children.plans }, context);
}

export function planFilters(options: AggregationOptions["filters"], context: Context): PlannedAggregation {
  const { scope, path } = context;
  const isKeyed = !Array.isArray(options.filters);
  const wanted = Object.entries(options.filters).map(([name, query], at): FilterBucket => {
    return { name, filter: planQuery(scope, query, [...path, "filters", isKeyed ? name : at]) };
  });
  if (wanted.length === 0) throw scope.refusal('"filters" must hold at least one query.', [...path, "filters"]);
  if (options.other_bucket ?? options.other_bucket_key !== undefined) {
    wanted.push({
      name: options.other_bucket_key ?? "_other_",
      filter: not(anyOf(wanted.map(({ filter }) => filter))),
    });
  }
  return bucketsBy(wanted, isKeyed, context);
}
