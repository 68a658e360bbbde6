// Queries for whole values: term, terms, ids and exists.

import type { Scalar } from "../../../schemas/common.js";
import type { Path } from "../../../schemas/errors.js";
import type { QueryOf } from "../../../schemas/queries.js";
import { encodeBlock } from "../../documents/addresses.js";
import { idIn, isPossibleId } from "../../documents/ids.js";
import { toNumeric } from "../../documents/scalars.js";
import { ALL, anyOf, havingItem, NONE } from "../../engines/combine.js";
import type { QueryPlan, Value } from "../../engines/plan.js";
import { limitExceeded } from "../../settings/limits.js";
import { periodNamed } from "../dates/instants.js";
import { type FieldRef, type Scope, valuesOf } from "../scope.js";
import { invalidValue, isIntegerField, slotValue, slotValues } from "../values.js";
import type { Context } from "./planner.js";

/** Gives undefined for a value of the wrong type. */
export function tryPlanTerm(field: FieldRef, given: Scalar): QueryPlan | undefined {
  const period = field.type === "date" ? periodNamed(given, "month") : undefined;
  if (period) return rangeOver(field, period);
  const value = slotValue(field, given);
  if (value !== undefined) return { op: "term", ...valuesOf(field), value };
  // A fraction such as 1.5 is a valid value to look for in an integer field. It just matches nothing.
  if (isIntegerField(field) && toNumeric(given) !== undefined) return NONE;
  const block = field.type === "ip" ? encodeBlock(String(given)) : undefined;
  return block && rangeOver(field, block);
}

export function rangeOver(field: FieldRef, [first, last]: [first: Value, last: Value]): QueryPlan {
  const lower = { value: first, inclusive: true };
  const upper = { value: last, inclusive: true };
  return { op: "range", ...valuesOf(field), lower, upper };
}

export function planTerm(scope: Scope, field: FieldRef, value: Scalar, path: Path): QueryPlan {
  const plan = tryPlanTerm(field, value);
  if (plan) return plan;
  throw invalidValue(scope, field, value, path);
}

export function planTermQuery({ field, value }: QueryOf<"term">, { scope, path }: Context): QueryPlan {
  return planTerm(scope, scope.comparableField(field, [...path, "field"]), value, [...path, "value"]);
}

export function planTermsQuery({ field, values }: QueryOf<"terms">, { scope, path }: Context): QueryPlan {
  return planTerms(scope, scope.comparableField(field, [...path, "field"]), values, [...path, "values"]);
}

export function planTerms(scope: Scope, field: FieldRef, given: Scalar[], path: Path): QueryPlan {
  if (given.length > scope.limits.max_terms_values) {
    throw limitExceeded(scope.limits, "max_terms_values", `The terms query has ${given.length} values`, path);
  }
  const values: Value[] = [];
  const blocks: QueryPlan[] = [];
  for (const [at, value] of slotValues(field, given).entries()) {
    if (value !== undefined) values.push(value);
    else {
      const plan = planTerm(scope, field, given[at] as Scalar, [...path, at]);
      if (plan === NONE) continue;
      scope.countClauses(1, path);
      blocks.push(plan);
    }
  }
  return anyOf(values.length > 0 ? [{ op: "terms", ...valuesOf(field), values }, ...blocks] : blocks);
}

export function planIdsQuery({ values }: QueryOf<"ids">, { scope, path }: Context): QueryPlan {
  if (scope.level) throw scope.refusal("Items have no ids. Move the ids query out of the nested one.", path);
  if (values.length > scope.limits.max_terms_values) {
    throw limitExceeded(scope.limits, "max_terms_values", `The ids query has ${values.length} values`, [
      ...path,
      "values",
    ]);
  }
  const ids = values.map((value) => idIn(scope.schema, value)).filter(isPossibleId);
  return ids.length > 0 ? { op: "ids", values: ids } : NONE;
}

export function existsIn({ entry, inside }: FieldRef): QueryPlan {
  return { op: "exists", slot: entry.slots.main.name, path: inside };
}

/** An object exists where any field inside it does, and a nested field where it has an item. */
export function planExists(scope: Scope, name: string, path: Path): QueryPlan {
  const existsHere = (field: FieldRef): QueryPlan =>
    field.type === "nested" ? { op: "constant", query: havingItem(field.entry.slots.main.name, ALL) } : existsIn(field);
  if (!scope.find(name, path) && scope.allFields.some(({ branches }) => branches.has(name))) {
    const inner = [...scope.fields.byName.values()].filter((other) => other.name.startsWith(`${name}.`));
    const here = inner.filter((other) => scope.isAtLevel(other));
    scope.countClauses(here.length, path);
    // With none at this level, the look-up of the first fails, and says where it is.
    return anyOf((here.length > 0 ? here : inner).map((other) => existsHere(scope.field(other.name, path))));
  }
  const field = scope.field(name, path);
  return existsHere(field.entry.fast ? field : scope.requireIndexed(field, path));
}

export function planExistsQuery({ field }: QueryOf<"exists">, { scope, path }: Context): QueryPlan {
  return planExists(scope, field, [...path, "field"]);
}
