import type { QueryOf } from "../../../schemas/queries.js";
import { anyOf, bool } from "../../engines/combine.js";
import type { QueryPlan } from "../../engines/plan.js";
import { minimumOf } from "./minimum-should-match.js";
import type { Context } from "./planner.js";

export function planBooleanQuery(query: QueryOf<"boolean">, { scope, path, planInner }: Context): QueryPlan {
  const planClauses = (kind: "must" | "should" | "filter" | "must_not"): QueryPlan[] =>
    query[kind]?.map((inner, at) => planInner(inner, [...path, kind, at])) ?? [];
  const must = planClauses("must");
  const should = planClauses("should");
  const filter = planClauses("filter");
  const not = planClauses("must_not");
  const minimumShould = minimumOf(query.minimum_should_match, should.length);
  const others = must.length + filter.length + not.length;
  if (others + should.length === 0) scope.countClauses(1, path);
  const isUnion = others === 0 && should.length > 0 && minimumShould <= 1;
  return isUnion ? anyOf(should) : bool({ must, should, filter, not, minimumShould });
}
