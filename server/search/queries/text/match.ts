// The queries that take a user's words: match, phrase and fuzzy.

import type { Scalar } from "../../../../schemas/common.js";
import type { Path } from "../../../../schemas/errors.js";
import { growthOf } from "../../../engines/analysis/plan.js";
import { analyze } from "../../../engines/analyzer.js";
import { allOf, anyOf, bestOf, boosted, NONE } from "../../../engines/combine.js";
import type { QueryPlan } from "../../../engines/plan.js";
import type { FieldRef, Scope } from "../../scope.js";
import { atLeast } from "../minimum-should-match.js";
import { foldFor } from "../patterns.js";
import { planTerm, tryPlanTerm } from "../term.js";
import { inAny, type WeightedField } from "../weighted-fields.js";
import { analyzeQuery, bySearchAnalyzer, planAnalyzedUnits } from "./analyzed.js";
import { planTextAsPhrase, planTextAsPhrasePrefixes } from "./phrase.js";
import { SynonymMap, type TokenRun } from "./synonyms.js";
import { planFuzzyTerm, planWord, type Tolerance, unstemmedTerm, type Word, wholeWord, wordsOf } from "./words.js";

export interface MatchOptions extends Tolerance {
  operator?: "or" | "and";
  minimum_should_match?: number | string;
  /** A word scores by its best field, plus this share of the others. */
  tie_breaker?: number;
  /** The fields are not all that are searched, so a value that fits none of them is no error. */
  isAmongOthers?: boolean;
}

export const splitsWords = ({ type, entry }: FieldRef): boolean =>
  type === "text" && (entry.tokenizer !== "raw" || entry.searchAnalyzer !== undefined);

function splitIntoRuns(scope: Scope, fields: WeightedField[], text: string): TokenRun[] {
  const keepsSigns = ({ entry }: FieldRef): boolean => entry.tokenizer === "whitespace";
  const tokens = fields.every(keepsSigns) ? [] : analyze("default", text);
  const synonymMap = SynonymMap.of(scope.schema, fields);
  if (tokens.length > 0 || !fields.some(keepsSigns)) return synonymMap.splitIntoRuns(text, tokens);
  return synonymMap.splitIntoRuns(text, analyze("whitespace", text));
}

/** One plan for each word or synonym run. The operator decides whether one, some or all of them must match. */
function planUnits(
  scope: Scope,
  fields: WeightedField[],
  text: string,
  options: MatchOptions,
  path: Path,
): QueryPlan[] {
  scope.checkWords(text, path);
  const runs = splitIntoRuns(scope, fields, text);
  const last = runs.findLast(({ tokens }) => tokens.length > 0);
  const units: QueryPlan[] = [];
  for (const run of runs) {
    const { tokens, alternatives, stemmer } = run;
    const words = wordsOf(text, tokens);
    scope.countClauses((words.length + alternatives.length) * fields.length, path);
    const own = words.map((word, at) => {
      const tolerance = run === last && at === words.length - 1 ? options : { ...options, prefix: false };
      return inAny(fields, (field) => planWord(field, word, tolerance), options.tie_breaker);
    });
    if (alternatives.length === 0) units.push(...own);
    else {
      const reached = fields.filter(({ entry }) => !stemmer || entry.tokenizer === stemmer);
      const others = alternatives.map((other) => inAny(reached, (field) => planTextAsPhrase(field, other)));
      if (options.operator === "and") units.push(anyOf([allOf(own), ...others]));
      else if (options.minimum_should_match === undefined) units.push(anyOf([...own, ...others]));
      else {
        // Each word counts towards the minimum by itself, and a synonym counts for all of them, but scores once.
        scope.countClauses((own.length - 1) * alternatives.length * fields.length, path);
        units.push(...own.map((word) => anyOf([word, boosted(anyOf(others), 1 / own.length)])));
      }
    }
  }
  return units;
}

/**
 * Matches the value as one term. A value of the wrong type is an error for a lone field, and no match among several.
 */
function planWhole(scope: Scope, isLone: boolean, field: FieldRef, value: Scalar, path: Path): QueryPlan | undefined {
  scope.countClauses(1, path);
  return isLone ? planTerm(scope, field, value, path) : tryPlanTerm(field, value);
}

/** Gives undefined for a value with no words in it. */
export function planMatch(
  scope: Scope,
  fields: WeightedField[],
  value: Scalar,
  options: MatchOptions,
  path: Path,
): QueryPlan | undefined {
  const text = String(value);
  scope.checkLength(text, path);
  const ways: QueryPlan[] = [];
  const addWay = (units: QueryPlan[]): void => {
    if (units.length === 0) return;
    ways.push(options.operator === "and" ? allOf(units) : atLeast(units, options.minimum_should_match));
  };
  const worded = fields.filter((field) => splitsWords(field) && !field.entry.searchAnalyzer);
  if (worded.length > 0) addWay(planUnits(scope, worded, text, options, path));
  // Analyzers may disagree on what the words are, so the fields of each match by themselves.
  if (worded.length < fields.length) {
    for (const group of bySearchAnalyzer(fields)) addWay(planAnalyzedUnits(scope, group, text, options, path));
  }
  for (const field of fields) {
    if (splitsWords(field)) continue;
    const isLone = fields.length === 1 && !options.isAmongOthers;
    const whole =
      field.type === "text" ? planWord(field, wholeWord(text), options) : planWhole(scope, isLone, field, value, path);
    if (whole) ways.push(boosted(whole, field.weight));
  }
  if (ways.length === 0) return undefined;
  return options.tie_breaker === undefined ? anyOf(ways) : bestOf(ways, options.tie_breaker);
}

function tokensIn(plan: QueryPlan): number {
  if (plan.op === "phrase_prefix") return plan.tokens.length;
  if (plan.op === "bool") return plan.should.reduce((sum, phrase) => sum + tokensIn(phrase), 0);
  return plan.op === "phrase" ? plan.tokens.length : 1;
}

export function planPhrase(scope: Scope, fields: WeightedField[], value: Scalar, slop: number, path: Path): QueryPlan {
  const text = String(value);
  scope.checkLength(text, path);
  const ways = fields.flatMap((field) => {
    if (field.type !== "text")
      return boosted(planWhole(scope, fields.length === 1, field, value, path) ?? NONE, field.weight);
    const growth = growthOf(field.entry.searchAnalyzer);
    scope.checkWords(text, path, growth);
    const plans = SynonymMap.of(scope.schema, [field])
      .expansions(text)
      .map((expansion, at) => {
        if (at > 0) scope.checkWords(expansion, path, growth);
        const plan = planTextAsPhrase(field, expansion, slop);
        scope.countClauses(tokensIn(plan), path);
        return plan;
      });
    return plans.map((plan) => boosted(plan, field.weight));
  });
  return anyOf(ways);
}

/** The last word may be unfinished. A document that has the phrase whole scores as that phrase. */
export function planPhrasePrefix(scope: Scope, field: FieldRef, value: Scalar, slop: number, path: Path): QueryPlan {
  const whole = planPhrase(scope, [field], value, slop, path);
  const unfinished = planTextAsPhrasePrefixes(field, String(value), slop);
  for (const plan of unfinished) scope.countClauses(tokensIn(plan), path);
  return bestOf([whole, ...unfinished]);
}

export function planFuzzy(scope: Scope, field: FieldRef, text: string, tolerance: Tolerance, path: Path): QueryPlan {
  const { searchAnalyzer } = field.entry;
  if (searchAnalyzer) {
    const tokens = analyzeQuery(scope, searchAnalyzer, text, path);
    scope.countClauses(tokens.length, path);
    return anyOf(tokens.map((token) => planFuzzyTerm(field, token.text, tolerance)));
  }
  scope.checkWords(text, path);
  const tokenizer = field.entry.tokenizer === "whitespace" ? "whitespace" : "default";
  let words: Word[] = [];
  if (splitsWords(field)) words = wordsOf(text, analyze(tokenizer, text));
  else if (text !== "") words = [wholeWord(foldFor(field, text))];
  scope.countClauses(words.length, path);
  return anyOf(
    words.map((word) => {
      const term = unstemmedTerm(field, word);
      return term === undefined ? planTextAsPhrase(field, word.written) : planFuzzyTerm(field, term, tolerance);
    }),
  );
}
