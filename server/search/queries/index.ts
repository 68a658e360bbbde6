import type { Path } from "../../../schemas/errors.js";
import { stringifyJson } from "../../../schemas/json.js";
import type { Query } from "../../../schemas/queries.js";
import { ALL, boosted } from "../../engines/combine.js";
import type { QueryPlan } from "../../engines/plan.js";
import type { Scope } from "../scope.js";
import { chosenAnalyzer } from "../scope.js";
import { planBooleanQuery } from "./boolean.js";
import { planByDbQuery, planConstantScoreQuery, planDisMaxQuery, planNestedQuery } from "./compound.js";
import { planFunctionScoreQuery } from "./function-score.js";
import { planGeoBoxQuery, planGeoDistanceQuery } from "./geo.js";
import { planPatternQuery } from "./patterns.js";
import type { Planner } from "./planner.js";
import { planQueryString } from "./query-string/lower.js";
import { planRangeQuery } from "./range.js";
import { planSearchBoxQuery } from "./search-box/index.js";
import { planExistsQuery, planIdsQuery, planTermQuery, planTermsQuery } from "./term.js";
import { planFuzzyQuery, planMatchQuery, planPhraseQuery } from "./text/queries.js";

/** Counts the query as one against `max_query_clauses`. Any other planner counts its own words or inner queries. */
function oneClause<Type extends Query["type"]>(planner: Planner<Type>): Planner<Type> {
  return (query, context) => {
    context.scope.countClauses(1, context.path);
    return planner(query, context);
  };
}

/** A planner for each type in schemas/queries.ts. A missing one does not compile. */
const PLANNERS: { [Type in Query["type"]]: Planner<Type> } = {
  all: oneClause(() => ALL),
  term: oneClause(planTermQuery),
  terms: oneClause(planTermsQuery),
  exists: oneClause(planExistsQuery),
  ids: oneClause(planIdsQuery),
  range: oneClause(planRangeQuery),
  prefix: oneClause<"prefix">(planPatternQuery),
  wildcard: oneClause<"wildcard">(planPatternQuery),
  regex: oneClause<"regex">(planPatternQuery),
  geo_distance: oneClause(planGeoDistanceQuery),
  geo_box: oneClause(planGeoBoxQuery),
  match: planMatchQuery,
  search_box: planSearchBoxQuery,
  phrase: planPhraseQuery,
  fuzzy: planFuzzyQuery,
  query_string: planQueryString,
  boolean: planBooleanQuery,
  boost: ({ query }, { path, planInner }) => planInner(query, [...path, "query"]),
  constant_score: planConstantScoreQuery,
  dis_max: planDisMaxQuery,
  function_score: planFunctionScoreQuery,
  nested: planNestedQuery,
  by_db: planByDbQuery,
};

/** Indexes with different schemas may read a query differently. Those that agree share a plan. */
function planForEachVariant(scope: Scope, query: Query, path: Path): QueryPlan {
  const cases = new Map<string, { indexes: string[]; query: QueryPlan }>();
  for (const part of scope.parts) {
    const plan = part.at(scope.level, () => planQuery(part, query, path));
    const text = stringifyJson(plan);
    cases.set(text, { indexes: [...(cases.get(text)?.indexes ?? []), ...part.names], query: plan });
  }
  const [only, second] = cases.values();
  return only && !second ? only.query : { op: "by_index", cases: [...cases.values()] };
}

/** Checks a query against the schema, and lowers it to a plan. No query means all documents. */
export function planQuery(scope: Scope, query: Query | undefined, path: Path = ["query"]): QueryPlan {
  if (!query) return ALL;
  if (scope.parts.length > 0) return planForEachVariant(scope, query, path);
  const planInner = (inner: Query, innerPath: Path): QueryPlan => planQuery(scope, inner, innerPath);
  const plan = (): QueryPlan => boosted(PLANNERS[query.type](query as never, { scope, path, planInner }), query.boost);
  if (!("search_tokenizer" in query) || query.search_tokenizer === undefined) return plan();
  return scope.analyzing(chosenAnalyzer(scope, query.search_tokenizer, [...path, "search_tokenizer"]), plan);
}

/** For filters, of which any may be missing. */
export function allOfQueries(...queries: (Query | undefined)[]): Query | undefined {
  const filter = queries.filter((query) => query !== undefined);
  return filter.length > 1 ? { type: "boolean", filter } : filter[0];
}
