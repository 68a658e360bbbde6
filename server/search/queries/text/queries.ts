// The match, phrase and fuzzy queries. Query strings share their planning, which is in match.ts.
import type { QueryOf } from "../../../../schemas/queries.js";
import { NONE } from "../../../engines/combine.js";
import type { QueryPlan } from "../../../engines/plan.js";
import { stringField } from "../patterns.js";
import type { Context } from "../planner.js";
import { searchedField, weightedField, weightedFields } from "../weighted-fields.js";
import { planFuzzy, planMatch, planPhrase } from "./match.js";

export function planMatchQuery(query: QueryOf<"match">, { scope, path }: Context): QueryPlan {
  if (query.field !== undefined && query.fields) {
    throw scope.refusal('A match query takes "field" or "fields", but not both.', [...path, "fields"]);
  }
  const fields =
    query.field === undefined
      ? weightedFields(scope, query.fields, [...path, "fields"])
      : [weightedField(scope, query.field, [...path, "field"])];
  return planMatch(scope, fields, query.value, query, [...path, "value"]) ?? NONE;
}

export function planPhraseQuery(query: QueryOf<"phrase">, { scope, path }: Context): QueryPlan {
  const field = searchedField(scope, query.field, [...path, "field"]);
  return planPhrase(scope, [field], query.value, query.slop ?? 0, [...path, "value"]);
}

export function planFuzzyQuery(query: QueryOf<"fuzzy">, { scope, path }: Context): QueryPlan {
  const field = stringField(scope, query.field, "fuzzy", [...path, "field"]);
  const tolerance = { fuzziness: query.distance ?? 1, prefix: query.prefix };
  return planFuzzy(scope, field, query.value, tolerance, [...path, "value"]);
}
