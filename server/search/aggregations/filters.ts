import type { AggregationOptions } from "../../../schemas/aggregations.js";
import { anyOf, not } from "../../engines/combine.js";
import type { QueryPlan } from "../../engines/plan.js";
import { planQuery } from "../queries/index.js";
import type { Context, PlannedAggregation, Reply } from "./planner.js";
import { bucketsReply } from "./replies.js";

/** One bucket for each query. `present` gets their contents in order, the empty ones too. */
export function bucketsBy(
  filters: QueryPlan[],
  context: Context,
  present: (contents: Reply[]) => Reply,
): PlannedAggregation {
  return {
    plan: { op: "filters", filters, children: context.children.plans },
    async reply({ buckets = [] }) {
      const found = new Map(buckets.map((bucket) => [Number(bucket.key), bucket]));
      const contents: Reply[] = [];
      for (const position of filters.keys()) contents.push(await context.bucketReply(found.get(position)));
      return present(contents);
    },
  };
}

/** An aggregation whose reply is one bucket: the documents that match a query. */
export function singleBucket(filter: QueryPlan, context: Context): PlannedAggregation {
  return {
    ...bucketsBy([filter], context, ([only]) => only as Reply),
    orderMetrics: { "": "doc_count", doc_count: "doc_count", _count: "doc_count" },
    inner: context.children,
  };
}

export function planFilter(query: AggregationOptions["filter"], context: Context): PlannedAggregation {
  return singleBucket(planQuery(context.scope, query, context.path), context);
}

export function planFilters(options: AggregationOptions["filters"], context: Context): PlannedAggregation {
  const { scope, path } = context;
  const isKeyed = !Array.isArray(options.filters);
  const names = Object.keys(options.filters);
  if (names.length === 0) throw scope.refusal('"filters" must hold at least one query.', [...path, "filters"]);
  const filters = Object.entries(options.filters).map(([name, query], at) =>
    planQuery(scope, query, [...path, "filters", isKeyed ? name : at]),
  );
  if (options.other_bucket ?? options.other_bucket_key !== undefined) {
    names.push(options.other_bucket_key ?? "_other_");
    filters.push(not(anyOf(filters)));
  }
  const present = (contents: Reply[]): Reply =>
    bucketsReply(
      contents.map((bucket, at) => [names[at] as string, bucket]),
      isKeyed,
    );
  return { ...bucketsBy(filters, context, present), replyBytes: names.join().length };
}
