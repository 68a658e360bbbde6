import type { Path } from "../../../schemas/errors.js";
import type { FieldEntry } from "../../documents/field-map.js";
import { anyOf, bestOf, boosted } from "../../engines/combine.js";
import type { QueryPlan } from "../../engines/plan.js";
import type { FieldRef, Scope } from "../scope.js";

export interface WeightedField extends FieldRef {
  weight?: number;
}

const WEIGHT = /\^(\d{1,9}(?:\.\d{1,9})?|\.\d{1,9})$/;

/** A field in which a user's words or value can be looked for. */
export function searchedField(scope: Scope, name: string, path: Path): FieldRef {
  const field = scope.comparableField(name, path);
  return field.type === "text" ? scope.requireIndexed(field, path) : field;
}

/** Reads a name with a weight, such as "title^3". A field that has exactly that name takes precedence. */
export function weightedField(scope: Scope, name: string, path: Path): WeightedField {
  const weight = scope.fields.byName.has(name) ? null : WEIGHT.exec(name);
  if (!weight) return searchedField(scope, name, path);
  return { ...searchedField(scope, name.slice(0, weight.index), path), weight: Number(weight[1]) };
}

/** Resolves the `fields` of a query. The default is every indexed text field at its level, unless `byDefault` lists others. */
export function weightedFields(
  scope: Scope,
  names: string[] | undefined,
  path: Path,
  byDefault: FieldEntry[] = scope.fields.searchedByDefault,
): WeightedField[] {
  if (names) return names.map((name, at) => weightedField(scope, name, [...path, at]));
  const reached =
    scope.fields.hasNestedFields || scope.level ? byDefault.filter((entry) => scope.isAtLevel(entry)) : byDefault;
  return reached.map((entry) => scope.asSearched({ name: entry.name, type: entry.type, entry }));
}

/** The fields' scores add up. With a `tieBreaker`, only the best counts in full. */
export function inAny(fields: WeightedField[], plan: (field: FieldRef) => QueryPlan, tieBreaker?: number): QueryPlan {
  const each = fields.map((field) => boosted(plan(field), field.weight));
  return tieBreaker === undefined ? anyOf(each) : bestOf(each, tieBreaker);
}
