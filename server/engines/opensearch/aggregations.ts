// Aggregation plans as OpenSearch's JSON. Each is named by its position, so users' names never reach the cluster.
import { SockdexError } from "../../../schemas/errors.js";
import type { AggregationPlan, BucketOrder, Target, Value } from "../plan.js";
import type { Dsl } from "./cluster.js";
import { translateSort } from "./hits.js";
import { termsScript } from "./json-slot.js";
import { keyFiltersOf, signedColumnFor } from "./key-filters.js";
import type { Columns } from "./mapping.js";
import { numbersOf, TO_ZERO, toPosition } from "./numbers.js";
import { encodeValue, translateQuery } from "./queries.js";

type Plan<Op extends AggregationPlan["op"]> = AggregationPlan & { op: Op };

/** `shard_size` for the first try and for the retry. A result is certain to be exact if no shard has more keys. */
export const KEYS_PER_SHARD = { first: 5000, second: 1_000_000 };
const MAX_INT = 2 ** 31 - 1;

export interface Translation {
  columns: Columns;
  keysPerShard: number;
}

type MetricOrder = Extract<BucketOrder, { by: "metric" }>;

export const nameAt = (position: number): string => `a${position}`;

export function termsSizes(size: number, keysPerShard: number): Dsl {
  return { size: Math.min(size, MAX_INT), shard_size: Math.min(Math.max(2 * size, keysPerShard), MAX_INT) };
}

/** OpenSearch's bucket edges are exact only for integers. Otherwise a script makes each key an interval's position. */
export function hasExactEdges({ slot, interval, offset }: Plan<"histogram">, columns: Columns): boolean {
  const kind = columns.get(slot)?.kind;
  return kind !== "f64" && kind !== "json" && Number.isSafeInteger(interval) && Number.isSafeInteger(offset);
}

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
  return { field: slot, missing: missing === undefined ? undefined : encodeValue(plan, missing, columns) };
}

function orderKeys(order: BucketOrder, children: AggregationPlan[]): Dsl[] {
  const direction = order.descending ? "desc" : "asc";
  if (order.by !== "metric") return [{ [`_${order.by}`]: direction }];
  const path = order.children.map(nameAt).join(">");
  if (typeof order.metric === "object") return [{ [`${path}[${order.metric.percent}]`]: direction }];
  const key = { [kindOf(orderedBy(order, children)).endsWith("stats") ? `${path}.${order.metric}` : path]: direction };
  return needsPresence(order) ? [{ [path + PRESENCE]: "asc" }, key] : [key];
}

function terms(plan: Plan<"terms">, { columns, keysPerShard }: Translation): Dsl {
  if (typeof plan.missing === "bigint" && plan.path === undefined) {
    throw new SockdexError("UNSUPPORTED", "OpenSearch would round a terms aggregation's missing value past 2^53.");
  }
  const options = {
    ...termsSizes(plan.size, keysPerShard),
    min_doc_count: plan.minDocCount,
    order: plan.order.flatMap((key) => orderKeys(key, plan.children)),
    ...keyFiltersOf(plan, columns),
  };
  const signed = signedColumnFor(plan, columns);
  if (signed && plan.missing !== undefined) {
    const message = "On OpenSearch, terms on a u64 field cannot have missing beside include or exclude.";
    throw new SockdexError("UNSUPPORTED", message);
  }
  if (signed) return { field: signed, ...options };
  if (columns.get(plan.slot)?.kind !== "json") return { ...valuesOf(plan, columns), ...options };
  if (plan.missing === undefined) return { field: plan.slot, ...options };
  if (plan.minDocCount > 0) return { ...valuesOf(plan, columns), ...options };
  throw new SockdexError(
    "UNSUPPORTED",
    "On OpenSearch, terms inside a json field cannot have both missing and min_doc_count 0.",
  );
}

function optionsOf(plan: AggregationPlan, translation: Translation): Dsl {
  const { columns } = translation;
  switch (plan.op) {
    case "top_hits":
      return { from: plan.offset, size: Math.max(plan.limit, 1), ...translateSort(plan.sort, columns) };
    case "terms":
      return terms(plan, translation);
    case "histogram": {
      const { interval, offset, minDocCount } = plan;
      const min_doc_count = Math.max(minDocCount, 1);
      if (hasExactEdges(plan, columns)) return { ...numbersOf(plan, columns), interval, offset, min_doc_count };
      return { ...numbersOf(plan, columns, toPosition(interval, offset)), interval: 1, min_doc_count };
    }
    case "date_histogram": {
      const { slot, interval, zone, minDocCount } = plan;
      const step = typeof interval === "number" ? { fixed_interval: `${interval}ms` } : { calendar_interval: interval };
      return { field: slot, ...step, time_zone: zone, min_doc_count: Math.max(minDocCount, 1) };
    }
    case "filters":
      return { filters: plan.filters.map((filter) => translateQuery(filter, columns)) };
    case "percentiles":
      return { ...numbersOf(plan, columns), percents: [...new Set(plan.percents)], keyed: false };
    case "weighted_avg":
      return { value: numbersOf(plan.value, columns), weight: numbersOf(plan.weight, columns) };
    case "value_count":
    case "cardinality":
      return valuesOf(plan, columns);
    default:
      return numbersOf(plan, columns);
  }
}

function translate(plan: AggregationPlan, translation: Translation, ordering: AggregationPlan[]): Dsl {
  const inner =
    plan.op === "terms" ? plan.order.filter(needsPresence).map((key) => orderedBy(key, plan.children)) : ordering;
  const aggs = "children" in plan ? translateAggregations(plan.children, translation, inner) : undefined;
  // An order path can pass through a `filter` aggregation, but not through `filters`.
  const [only, second] = plan.op === "filters" ? plan.filters : [];
  if (only && !second) return { filter: translateQuery(only, translation.columns), aggs };
  return { [kindOf(plan)]: optionsOf(plan, translation), aggs };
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
