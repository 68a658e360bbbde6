// Queries that hold others: constant_score, dis_max, nested and by_db.
import type { QueryOf } from "../../../schemas/queries.js";
import { bestOf, NONE } from "../../engines/combine.js";
import type { QueryPlan } from "../../engines/plan.js";
import type { Context } from "./planner.js";

export function planConstantScoreQuery({ filter }: QueryOf<"constant_score">, { path, planInner }: Context): QueryPlan {
  const query = planInner(filter, [...path, "filter"]);
  return query.op === "none" ? NONE : { op: "constant", query };
}

export function planDisMaxQuery(
  { queries, tie_breaker }: QueryOf<"dis_max">,
  { scope, path, planInner }: Context,
): QueryPlan {
  scope.countClauses(1, path);
  const plans = queries.map((inner, at) => planInner(inner, [...path, "queries", at]));
  return bestOf(plans, tie_breaker);
}

export function planNestedQuery(nested: QueryOf<"nested">, { scope, path, planInner }: Context): QueryPlan {
  scope.countClauses(1, path);
  const level = scope.innerLevel(nested.path, [...path, "path"]);
  const query = scope.at(level, () => planInner(nested.query, [...path, "query"]));
  return query.op === "none"
    ? NONE
    : { op: "nested", level: level.slots.main.name, query, scoreMode: nested.score_mode ?? "avg" };
}

/** An index gets the first case that names it. */
export function planByDbQuery({ cases }: QueryOf<"by_db">, { scope, path, planInner }: Context): QueryPlan {
  const left = new Set(scope.names);
  const planned = cases.flatMap(({ dbs, query }, at) => {
    const indexes = dbs.filter((db) => left.has(db));
    for (const db of indexes) left.delete(db);
    return indexes.length > 0
      ? [{ indexes, query: scope.alone(() => planInner(query, [...path, "cases", at, "query"])) }]
      : [];
  });
  const [only, second] = planned;
  if (!only) return NONE;
  return second || left.size > 0 ? { op: "by_index", cases: planned } : only.query;
}
