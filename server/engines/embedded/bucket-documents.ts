// The documents of one bucket as a query, for what is computed by a further search.
import type {
  BucketPlan,
  CompositeSource,
  IntervalsPlan,
  KeySource,
  NumberSource,
  Tuple,
} from "../aggregation-plan.js";
import { anyOf, filtered, not } from "../combine.js";
import { intervalsOf } from "../intervals.js";
import type { QueryPlan, Value } from "../plan.js";

/** The matches of a query among whole documents, or among the items at a level. */
export interface Selection {
  level?: string;
  query: QueryPlan;
}

function lacking({ slot, path }: KeySource): QueryPlan {
  return not({ op: "exists", slot, path });
}

function withTerm(source: KeySource, value: Value): QueryPlan {
  const term: QueryPlan = { op: "term", slot: source.slot, path: source.path, value };
  return value === source.missing ? anyOf([term, lacking(source)]) : term;
}

function between({ slot, path }: KeySource, from: number, to: number | undefined): QueryPlan {
  const upper = to === undefined ? undefined : { value: to, inclusive: false };
  return { op: "range", slot, path, lower: { value: from, inclusive: true }, upper };
}

/** With the documents that have no value, if the plan's `missing` is in the range. */
function inRange(plan: NumberSource, from: number, to: number | undefined): QueryPlan {
  const holdsMissing = plan.missing !== undefined && plan.missing >= from && plan.missing < (to ?? Infinity);
  return anyOf([between(plan, from, to), ...(holdsMissing ? [lacking(plan)] : [])]);
}

function inInterval(plan: IntervalsPlan, key: number): QueryPlan {
  const { start, next } = intervalsOf(plan);
  return inRange(plan, start(key), start(next(key)));
}

function withPart(source: CompositeSource, part: Value | null): QueryPlan {
  if (part === null) return lacking(source);
  return source.op === "terms" ? withTerm(source, part) : inInterval(source, Number(part));
}

/** Matches the items inside what `outer` selects, each with that one's score. Only the addon knows this op. */
function itemsOf({ level, query }: Selection): QueryPlan {
  return { op: "in_parent", level, query } as unknown as QueryPlan;
}

/** `nextKey` is that of the bucket after it. */
export function documentsOf(plan: BucketPlan, outer: Selection, key: Value | Tuple, nextKey: unknown): Selection {
  const narrowed = (...filters: QueryPlan[]): Selection => ({ ...outer, query: filtered(outer.query, filters) });
  const parts = key as Tuple;
  switch (plan.op) {
    case "filters":
      return narrowed(plan.filters[Number(key)] as QueryPlan);
    case "terms":
      return narrowed(withTerm(plan, key as Value));
    case "multi_terms":
      return narrowed(...plan.fields.map((field, at) => withTerm(field, parts[at] as Value)));
    case "composite":
      return narrowed(...plan.sources.map((source, at) => withPart(source, parts[at] ?? null)));
    case "histogram":
    case "date_histogram":
      return narrowed(inInterval(plan, Number(key)));
    case "auto_date_histogram":
      return narrowed(inRange(plan, key as number, nextKey as number | undefined));
    case "global":
      return { query: plan.query };
    case "nested":
      return { level: plan.level, query: itemsOf(outer) };
    case "reverse_nested":
      return {
        level: plan.level,
        query: { op: "nested", level: outer.level as string, query: outer.query, scoreMode: "max" },
      };
  }
}
