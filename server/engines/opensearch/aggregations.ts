// Aggregation plans as OpenSearch's JSON. Each is named by its position, so users' names never reach the cluster.
import { SockdexError } from "../../../schemas/errors.js";
import type { AggregationPlan, BucketOrder } from "../aggregation-plan.js";
import type { Target, Value } from "../plan.js";
import { autoHistogramAggregations } from "./auto-histogram.js";
import type { Dsl } from "./cluster.js";
import type { Orders } from "./collation.js";
import { itemTextAt } from "./hits.js";
import { intervalOptions, looseBounds } from "./intervals.js";
import { termsScript } from "./json-slot.js";
import { keyFiltersOf, signedColumnFor } from "./key-filters.js";
import { integersOr } from "./key-scripts.js";
import { type Column, type Columns, type Layout, MAX_INT, toSortColumn } from "./mapping.js";
import { missingOf, numbersOf, percentsAtMost, TO_ZERO } from "./numbers.js";
import { pointAggregations } from "./points.js";
import { translateQuery } from "./queries.js";
import { Sort } from "./sort.js";
import { compositeOptions, multiTermsFields } from "./tuples.js";

type Plan<Op extends AggregationPlan["op"]> = AggregationPlan & { op: Op };

/** `shard_size` for the first try and for the retry. A result is certain to be exact if no shard has more keys. */
export const KEYS_PER_SHARD = { first: 5000, second: 1_000_000 };
/** Under the cluster's default limit on buckets. */
const MAX_RARE_KEYS = 60_000;
const EVERYTHING = { match_all: {} };

export interface Translation extends Layout {
  orders: Orders;
  keysPerShard: number;
  /** That of the enclosing `nested` aggregation. */
  level?: string;
  isInsideGlobal?: boolean;
}

type MetricOrder = Extract<BucketOrder, { by: "metric" }>;

export const nameAt = (position: number): string => `a${position}`;

export function termsSizes(size: number, keysPerShard: number): Dsl {
  return { size: Math.min(size, MAX_INT), shard_size: Math.min(Math.max(2 * size, keysPerShard), MAX_INT) };
}

/** How many keys are asked for. Rare ones are the first of all by their counts, and seldom many. */
export function keysWanted({ size, maxDocCount }: Plan<"terms" | "multi_terms">, keysPerShard: number): number {
  return maxDocCount === undefined ? size : Math.min(size, keysPerShard, MAX_RARE_KEYS);
}

/** The translation for the aggregations inside a plan. */
export function within(plan: AggregationPlan, translation: Translation): Translation {
  if (plan.op === "global") return { ...translation, isInsideGlobal: true };
  return plan.op === "nested" || plan.op === "reverse_nested" ? { ...translation, level: plan.level } : translation;
}

export const sortOf = ({ sort }: Plan<"top_hits">, translation: Translation): Sort =>
  new Sort(sort, translation, translation.orders, translation.level);

/** The sub-aggregation whose metric an order sorts by. */
export function orderedBy(order: MetricOrder, children: AggregationPlan[]): AggregationPlan {
  let last: AggregationPlan | undefined;
  for (const position of order.children) last = (last && "children" in last ? last.children : children)[position];
  return last as AggregationPlan;
}

/**
 * `min` and `max` run as `stats`. OpenSearch's own take an array's first or last value, and it sorts unsigned values as
 * signed.
 */
const kindOf = ({ op }: AggregationPlan): string => (op === "min" || op === "max" ? "stats" : op);

/**
 * The `min` or `max` of no values is infinite, so its bucket could sort first. An empty `avg` always sorts last, so
 * such an order starts with one.
 */
const needsPresence = (order: BucketOrder): order is MetricOrder =>
  order.by === "metric" && (order.metric === "min" || order.metric === "max");
const PRESENCE = "_present";

/** An `avg` that is 0 if the metric has values. OpenSearch applies `missing` after the script, so that is 0 too. */
function presenceOf(metric: Target & { missing?: Value }, { columns }: Translation): Dsl {
  return { avg: numbersOf({ ...metric, missing: metric.missing === undefined ? undefined : 0 }, columns, TO_ZERO) };
}

function valuesOf(plan: Target & { missing?: Value }, columns: Columns): Dsl {
  const { slot, missing } = plan;
  if (columns.get(slot)?.kind === "json") return { script: termsScript(plan, missing) };
  return { field: slot, ...missingOf(plan, columns) };
}

function orderKeys(order: BucketOrder, children: AggregationPlan[]): Dsl[] {
  const direction = order.descending ? "desc" : "asc";
  if (order.by !== "metric") return [{ [`_${order.by}`]: direction }];
  const path = order.children.map(nameAt).join(">");
  const metric = orderedBy(order, children);
  if (typeof order.metric === "object") {
    const { percent } = order.metric;
    if (metric.op === "percentile_ranks") return [{ [`${path}>${nameAt(metric.values.indexOf(percent))}`]: direction }];
    return [{ [metric.op === "percentiles" ? `${path}[${percent}]` : path]: direction }];
  }
  const key = { [kindOf(metric).endsWith("stats") ? `${path}.${order.metric}` : path]: direction };
  return needsPresence(order) ? [{ [path + PRESENCE]: "asc" }, key] : [key];
}

function choiceOf(plan: Plan<"terms" | "multi_terms">, keysPerShard: number): Dsl {
  return {
    ...termsSizes(keysWanted(plan, keysPerShard), keysPerShard),
    min_doc_count: plan.minDocCount,
    order: plan.order.flatMap((key) => orderKeys(key, plan.children)),
  };
}

function terms(plan: Plan<"terms">, { columns, keysPerShard }: Translation): Dsl {
  const { missing } = plan;
  const column = columns.get(plan.slot) as Column;
  const options = { ...choiceOf(plan, keysPerShard), ...keyFiltersOf(plan, columns) };
  const signed = signedColumnFor(plan, columns);
  if (signed)
    return { ...(missing === undefined ? { field: signed } : integersOr(column, toSortColumn(missing))), ...options };
  if (column.kind === "i64" && typeof missing === "bigint") return { ...integersOr(column, missing), ...options };
  if (column.kind !== "json") return { ...valuesOf(plan, columns), ...options };
  if (plan.missing === undefined) return { field: plan.slot, ...options };
  if (plan.minDocCount > 0) return { ...valuesOf(plan, columns), ...options };
  throw new SockdexError(
    "UNSUPPORTED",
    "On OpenSearch, terms inside a json field cannot have both missing and min_doc_count 0.",
  );
}

/** The plans that are a `filter` with other aggregations inside. */
type Wrapped = Plan<"global" | "auto_date_histogram" | "percentile_ranks" | "geo_bounds" | "geo_centroid">;

function optionsOf(plan: Exclude<AggregationPlan, Wrapped>, translation: Translation): Dsl {
  const { columns, level } = translation;
  switch (plan.op) {
    case "top_hits": {
      // No `track_scores`: it runs the search's query on each hit, which fails on an item and under `global`.
      const { dsl: sort } = sortOf(plan, translation);
      return { from: plan.offset, size: Math.max(plan.limit, 1), sort, ...(level && itemTextAt(level)) };
    }
    case "terms":
      return terms(plan, translation);
    case "multi_terms":
      return { terms: multiTermsFields(plan, columns), ...choiceOf(plan, translation.keysPerShard) };
    case "composite":
      if (translation.isInsideGlobal) {
        throw new SockdexError(
          "UNSUPPORTED",
          "On OpenSearch, composite cannot be inside global. Ask for it without the query.",
        );
      }
      return compositeOptions(plan, columns);
    case "histogram":
    case "date_histogram":
      return {
        ...intervalOptions(plan, columns),
        min_doc_count: Math.max(plan.minDocCount, 1),
        hard_bounds: looseBounds(plan, columns),
      };
    case "filters":
      return { filters: plan.filters.map((filter) => translateQuery(filter, translation)) };
    case "nested":
    case "reverse_nested":
      return { path: plan.level };
    case "percentiles":
      return { ...numbersOf(plan, columns), percents: [...new Set(plan.percents)], keyed: false };
    case "weighted_avg": {
      // It takes only numbers, and no `value_type`.
      const [value, weight] = [plan.value, plan.weight].map((source) => ({
        ...numbersOf(source, columns),
        value_type: undefined,
      }));
      return { value, weight };
    }
    case "value_count":
      return valuesOf(plan, columns);
    case "cardinality": {
      // An index that lacks an unsigned column would count its `missing` as another value than the others do.
      const column = columns.get(plan.slot) as Column;
      const needsScript = column.kind === "u64" && translation.partial?.has(plan.slot);
      return needsScript && plan.missing !== undefined
        ? integersOr(column, toSortColumn(plan.missing))
        : valuesOf(plan, columns);
    }
    default:
      return numbersOf(plan, columns);
  }
}

function translate(plan: AggregationPlan, translation: Translation, ordering: AggregationPlan[]): Dsl {
  const inner =
    "order" in plan ? plan.order.filter(needsPresence).map((key) => orderedBy(key, plan.children)) : ordering;
  const aggs = "children" in plan ? translateAggregations(plan.children, within(plan, translation), inner) : undefined;
  switch (plan.op) {
    case "global":
      return { global: {}, aggs: { [nameAt(0)]: { filter: translateQuery(plan.query, translation), aggs } } };
    case "auto_date_histogram":
      return { filter: EVERYTHING, aggs: autoHistogramAggregations(plan, aggs) };
    case "geo_bounds":
    case "geo_centroid":
      return { filter: EVERYTHING, aggs: pointAggregations(plan.slot) };
    case "percentile_ranks": {
      // OpenSearch's own would be estimates.
      const ranks = plan.values.map((limit, at) => [
        nameAt(at),
        { avg: percentsAtMost(plan, limit, translation.columns) },
      ]);
      return { filter: EVERYTHING, aggs: Object.fromEntries(ranks) };
    }
    default: {
      // An order path can pass through a `filter` aggregation, but not through `filters`.
      const [only, second] = plan.op === "filters" ? plan.filters : [];
      if (only && !second) return { filter: translateQuery(only, translation), aggs };
      return { [kindOf(plan)]: optionsOf(plan, translation), aggs };
    }
  }
}

/** Each plan in `ordering` gets a sibling aggregation that tells whether it has values. */
export function translateAggregations(
  plans: AggregationPlan[],
  translation: Translation,
  ordering: AggregationPlan[] = [],
): Dsl | undefined {
  if (plans.length === 0) return undefined;
  const aggs: Dsl = {};
  for (const [position, plan] of plans.entries()) {
    aggs[nameAt(position)] = translate(plan, translation, ordering);
    if (ordering.includes(plan)) aggs[nameAt(position) + PRESENCE] = presenceOf(plan as Plan<"min">, translation);
  }
  return aggs;
}
