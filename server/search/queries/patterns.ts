import type { Path } from "../../../schemas/errors.js";
import type { QueryOf } from "../../../schemas/queries.js";
import { analyze, fold } from "../../engines/analyzer.js";
import { NONE } from "../../engines/combine.js";
import type { QueryPlan } from "../../engines/plan.js";
import { type FieldRef, type Scope, unstemmedTermsOf } from "../scope.js";
import type { Context } from "./planner.js";
import { planTokensAsPhrase } from "./text/phrase.js";

export type PatternKind = "prefix" | "wildcard" | "regex";

export function holdsStrings({ type }: FieldRef): boolean {
  return type === "text" || type === "str" || type === "json";
}

/** A field with a term dictionary of strings. `job` names what needs one, for the error. */
export function stringField(scope: Scope, name: string, job: string, path: Path): FieldRef {
  const field = scope.scalarField(name, path);
  if (holdsStrings(field)) return scope.requireIndexed(field, path);
  throw scope.fieldError(field, `, but ${job} needs text or str`, path);
}

export function foldFor({ entry }: FieldRef, text: string): string {
  const analyzer = entry.searchAnalyzer ?? entry.slots.main.analyzer ?? entry.normalizing;
  return analyzer ? fold(analyzer, text) : text;
}

/** Folds the text between the operators. Some characters fold to an operator, as a full-width star does. */
function foldWildcard(field: FieldRef, pattern: string): string {
  return pattern.replace(/\\(.)|[^*?\\]+/gsu, (literal, escaped?: string) =>
    foldFor(field, escaped ?? literal).replace(/[*?\\]/g, "\\$&"),
  );
}

export function planPattern(
  { reason }: Scope,
  kind: PatternKind,
  field: FieldRef,
  written: string,
  path: Path,
  lenient?: boolean,
): QueryPlan {
  const target = unstemmedTermsOf(field);
  const origin = { reason, path };
  if (kind === "regex") return { op: kind, ...target, value: written, lenient, origin };
  if (kind === "wildcard") return { op: kind, ...target, value: foldWildcard(field, written), lenient, origin };
  const value = foldFor(field, written);
  const { analyzer } = field.entry.slots.main;
  if (analyzer && value === "") return NONE;
  // In a script without spaces each character is a term, so a longer prefix becomes a phrase.
  const tokens = typeof analyzer === "string" && !/^[ -~]*$/.test(value) ? analyze(analyzer, value) : [];
  if (tokens.length > 1 && tokens.every(({ unspaced }) => unspaced)) return planTokensAsPhrase(field, tokens, 0);
  return { op: kind, ...target, value };
}

export function planPatternQuery({ type, field, value }: QueryOf<PatternKind>, { scope, path }: Context): QueryPlan {
  const atValue = [...path, "value"];
  scope.checkLength(value, atValue);
  return planPattern(scope, type, stringField(scope, field, type, [...path, "field"]), value, atValue);
}
