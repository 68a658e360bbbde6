import type { Path } from "../../../schemas/errors.js";
import type { BooleanQuery, Query, QueryOf } from "../../../schemas/queries.js";
import { ALL, anyOf, bool, boosted, NONE } from "../../engines/combine.js";
import type { QueryPlan } from "../../engines/plan.js";
import type { Scope } from "../scope.js";
import { geoSlot, planBox, wrapPoint } from "./geo.js";
import { minimumOf } from "./minimum-should-match.js";
import { planPattern, stringField } from "./patterns.js";
import { planQueryString } from "./query-string/lower.js";
import { planRange } from "./range.js";
import { planExists, planTerm, planTerms } from "./term.js";
import { planFuzzy, planMatch, planPhrase } from "./text/match.js";
import { searchedField, weightedField, weightedFields } from "./weighted-fields.js";

/** These count their own clauses, by their words. */
const WORDED = new Set<Query["type"]>(["match", "phrase", "fuzzy", "query_string"]);

/** Checks a query against the schema, and lowers it to a plan. No query means all documents. */
export function planQuery(scope: Scope, query: Query | undefined, path: Path = ["query"]): QueryPlan {
  if (!query) return ALL;
  const isLeaf = query.type !== "boolean" && query.type !== "boost";
  if (isLeaf && !WORDED.has(query.type)) scope.countClauses(1, path);
  return boosted(planUnboosted(scope, query, path), query.boost);
}

function planUnboosted(scope: Scope, query: Query, path: Path): QueryPlan {
  const [atField, atValue] = [
    [...path, "field"],
    [...path, "value"],
  ];
  switch (query.type) {
    case "all":
      return ALL;
    case "match":
      return planMatchQuery(scope, query, path);
    case "term":
      return planTerm(scope, scope.comparableField(query.field, atField), query.value, atValue);
    case "terms":
      return planTerms(scope, scope.comparableField(query.field, atField), query.values, [...path, "values"]);
    case "phrase":
      return planPhrase(scope, [searchedField(scope, query.field, atField)], query.value, query.slop ?? 0, atValue);
    case "fuzzy": {
      const tolerance = { fuzziness: query.distance ?? 1, prefix: query.prefix };
      return planFuzzy(scope, stringField(scope, query.field, "fuzzy", atField), query.value, tolerance, atValue);
    }
    case "prefix":
    case "wildcard":
    case "regex":
      scope.checkLength(query.value, atValue);
      return planPattern(scope, query.type, stringField(scope, query.field, query.type, atField), query.value, atValue);
    case "range":
      return planRange(scope, scope.comparableField(query.field, atField), query, path);
    case "exists":
      return planExists(scope, query.field, atField);
    case "query_string":
      return planQueryString(scope, query, path);
    case "geo_distance":
      return {
        op: query.type,
        slot: geoSlot(scope, query.field, atField),
        center: wrapPoint(query.center),
        meters: query.radius_m,
      };
    case "geo_box":
      return planBox(scope, query, path);
    case "boolean":
      return planBoolean(scope, query, path);
    case "boost":
      return planQuery(scope, query.query, [...path, "query"]);
  }
}

function planMatchQuery(scope: Scope, query: QueryOf<"match">, path: Path): QueryPlan {
  if (query.field !== undefined && query.fields) {
    throw scope.refusal('A match query takes "field" or "fields", but not both.', [...path, "fields"]);
  }
  const fields =
    query.field === undefined
      ? weightedFields(scope, query.fields, [...path, "fields"])
      : [weightedField(scope, query.field, [...path, "field"])];
  return planMatch(scope, fields, query.value, query, [...path, "value"]) ?? NONE;
}

function planBoolean(scope: Scope, query: BooleanQuery, path: Path): QueryPlan {
  const planAll = (kind: "must" | "should" | "filter" | "must_not"): QueryPlan[] =>
    query[kind]?.map((inner, at) => planQuery(scope, inner, [...path, kind, at])) ?? [];
  const [must, should, filter, not] = [planAll("must"), planAll("should"), planAll("filter"), planAll("must_not")];
  const minimumShould = minimumOf(query.minimum_should_match, should.length);
  const others = must.length + filter.length + not.length;
  if (others + should.length === 0) scope.countClauses(1, path);
  const isUnion = others === 0 && should.length > 0 && minimumShould <= 1;
  return isUnion ? anyOf(should) : bool({ must, should, filter, not, minimumShould });
}
