// The match, phrase and fuzzy queries. Query strings share their planning, which is in match.ts.
import type { QueryOf } from "../../../../schemas/queries.js";
import { anyOf, bestOf, NONE } from "../../../engines/combine.js";
import type { QueryPlan } from "../../../engines/plan.js";
import { planPatternQuery, stringField } from "../patterns.js";
import type { Context } from "../planner.js";
import { searchedField, weightedField, weightedFields } from "../weighted-fields.js";
import { planFuzzy, planMatch, planPhrase, planPhrasePrefix } from "./match.js";

export function planMatchQuery(query: QueryOf<"match">, { scope, path }: Context): QueryPlan {
  if (query.field !== undefined && query.fields) {
    throw scope.refusal('A match query takes "field" or "fields", but not both.', [...path, "fields"]);
  }
  const fields =
    query.field === undefined
      ? weightedFields(scope, query.fields, [...path, "fields"])
      : [weightedField(scope, query.field, [...path, "field"])];
  const { value, mode = "cross_fields", tie_breaker } = query;
  if (tie_breaker !== undefined && mode === "most_fields") {
    throw scope.refusal('"tie_breaker" needs the mode "best_fields" or "cross_fields".', [...path, "tie_breaker"]);
  }
  if (mode === "cross_fields") return planMatch(scope, fields, value, query, [...path, "value"]) ?? NONE;
  const options = { ...query, isAmongOthers: fields.length > 1 };
  const each = fields.map((field) => planMatch(scope, [field], value, options, [...path, "value"]) ?? NONE);
  return mode === "best_fields" ? bestOf(each, tie_breaker) : anyOf(each);
}

export function planPhraseQuery(query: QueryOf<"phrase">, context: Context): QueryPlan {
  const { scope, path } = context;
  const field = searchedField(scope, query.field, [...path, "field"]);
  const atValue = [...path, "value"];
  if (!query.prefix) return planPhrase(scope, [field], query.value, query.slop ?? 0, atValue);
  if (field.type === "text") return planPhrasePrefix(scope, field, query.value, query.slop ?? 0, atValue);
  scope.countClauses(1, path);
  return planPatternQuery({ type: "prefix", field: query.field, value: String(query.value) }, context);
}

export function planFuzzyQuery(query: QueryOf<"fuzzy">, { scope, path }: Context): QueryPlan {
  const field = stringField(scope, query.field, "fuzzy", [...path, "field"]);
  const tolerance = { fuzziness: query.distance ?? 1, prefix: query.prefix, prefix_length: query.prefix_length };
  return planFuzzy(scope, field, query.value, tolerance, [...path, "value"]);
}
