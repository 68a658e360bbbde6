// The order of a `terms` aggregation's buckets.
import type { AggregationOptions } from "../../../schemas/aggregations.js";
import { offerNames, quote } from "../../common/messages.js";
import type { BucketOrder } from "../../engines/aggregation-plan.js";
import type { Context, PlannedAggregation, Siblings } from "./planner.js";

/** Splits "price.avg" or "load[99.9]" into the aggregation's name and its metric. */
export function splitLastStep(step: string, names: string[]): { name: string; metric: string } {
  const name = names.includes(step)
    ? step
    : (names.find((known) => step.startsWith(`${known}.`)) ?? step.split(/[.[]/)[0] ?? "");
  return { name, metric: step.slice(name.length + 1).replace(/\]$/, "") };
}

/** `written` is a path such as "cheap>price.avg". */
function orderByMetric(context: Context, written: string, descending: boolean): BucketOrder {
  const refuse = (problem: string): Error =>
    context.scope.refusal(`Cannot order by ${quote(written)}: ${problem}`, [...context.path, "order"]);
  const children: number[] = [];

  function stepInto({ names, each, pipelines }: Siblings, name: string): PlannedAggregation {
    if (pipelines.has(name)) throw refuse("a pipeline runs once the buckets are chosen. Use bucket_sort.");
    const position = names.indexOf(name);
    const found = each[position];
    if (!found) throw refuse(`no inner aggregation is called so.${offerNames(name, [...names, "_count", "_key"])}`);
    children.push(position);
    return found;
  }

  const steps = written.split(">");
  let level = context.children;
  for (const step of steps.slice(0, -1)) {
    const { inner } = stepInto(level, step);
    if (!inner) throw refuse('only an aggregation with one bucket can stand before ">".');
    level = inner;
  }
  const last = splitLastStep(steps.at(-1) as string, level.names);
  const metrics = new Map(Object.entries(stepInto(level, last.name).orderMetrics ?? {}));
  // A percent may be written in several ways, such as "50" and "50.0".
  const metric = metrics.get(last.metric) ?? (last.metric ? metrics.get(String(Number(last.metric))) : undefined);
  if (metric) return { by: "metric", children, metric, descending };
  const choices = [...metrics.keys()].map((key) => (key === "" ? last.name : `${last.name}.${key}`));
  throw refuse(`it is not one figure.${offerNames(written, choices)}`);
}

export function planOrder({ order = [] }: Pick<AggregationOptions["terms"], "order">, context: Context): BucketOrder[] {
  const given = [order].flat().flatMap((keys) => Object.entries(keys));
  const plans = (given.length > 0 ? given : [["_count", "desc"] as const]).map(([key, direction]): BucketOrder => {
    const descending = direction === "desc";
    if (key === "_count" || key === "_key") return { by: key === "_key" ? "key" : "count", descending };
    return orderByMetric(context, key, descending);
  });
  // Keys are unique, so the first order by key breaks every tie.
  const byKey = plans.findIndex(({ by }) => by === "key");
  return byKey === -1 ? [...plans, { by: "key", descending: false }] : plans.slice(0, byKey + 1);
}
