import { SockdexError } from "../../../../schemas/errors.js";
import { quote } from "../../../common/messages.js";
import type { Analyzer } from "../../../engines/analysis/plan.js";
import { analyze, type Token } from "../../../engines/analyzer.js";
import { anyOf, NONE } from "../../../engines/combine.js";
import type { QueryPlan } from "../../../engines/plan.js";
import type { FieldRef } from "../../scope.js";
import { pathsThrough } from "./graph.js";

const GRAM_CHARACTERS = 3;
/** Each way to read a text is a phrase of its own. */
export const MAX_PATHS = 64;

const charactersIn = ({ text }: Token): number => [...text].length;

/** A phrase of the tokens, or a term if there is only one. */
export function planTokensAsPhrase(field: FieldRef, tokens: Token[], slop: number): QueryPlan {
  const slot = field.entry.slots.main.name;
  const [first] = tokens;
  if (!first) return NONE;
  if (tokens.length === 1) return { op: "term", slot, value: first.text };
  return { op: "phrase", slot, slop, tokens: tokens.map(({ position, text }) => [position - first.position, text]) };
}

/**
 * Matches a substring in an ngram field. The text's last two grams are short only because the text ends there, so they
 * are dropped: in a document the word may go on.
 */
function planSubstring(field: FieldRef, grams: Token[], slop: number): QueryPlan {
  const first = grams[0];
  const lastFull = grams.at(-GRAM_CHARACTERS);
  if (lastFull && !lastFull.unspaced && charactersIn(lastFull) === GRAM_CHARACTERS) {
    return planTokensAsPhrase(field, grams.slice(0, 1 - GRAM_CHARACTERS), slop);
  }
  const isOneShortWord = first && !first.unspaced && charactersIn(first) === grams.length;
  return isOneShortWord
    ? { op: "prefix", slot: field.entry.slots.main.name, value: first.text }
    : planTokensAsPhrase(field, grams, slop);
}

/** As `planTextAsPhrase`, but it gives undefined where that would fail. */
export function tryPlanTextAsPhrase(field: FieldRef, text: string, slop: number = 0): QueryPlan | undefined {
  const { searchAnalyzer, slots } = field.entry;
  const analyzer = searchAnalyzer ?? (slots.main.analyzer as Analyzer);
  const tokens = analyze(analyzer, text);
  if (!searchAnalyzer) return (analyzer === "ngram" ? planSubstring : planTokensAsPhrase)(field, tokens, slop);
  const paths = pathsThrough(tokens, MAX_PATHS);
  return paths && anyOf(paths.map((path) => planTokensAsPhrase(field, path, slop)));
}

/** Matches a text as a phrase in a text field, using the field's own analyzer. */
export function planTextAsPhrase(field: FieldRef, text: string, slop: number = 0): QueryPlan {
  const plan = tryPlanTextAsPhrase(field, text, slop);
  if (plan) return plan;
  const message = `The analyzer of ${quote(field.name)} reads the phrase ${quote(text)} in more than ${MAX_PATHS} ways. Shorten it, or give the field a plainer search_tokenizer.`;
  throw new SockdexError("LIMIT_EXCEEDED", message, ["query"]);
}

function planTokensAsPhrasePrefix(slot: string, tokens: Token[], slop: number): QueryPlan {
  const [first] = tokens;
  if (!first) return NONE;
  if (tokens.length === 1) return { op: "prefix", slot, value: first.text };
  return {
    op: "phrase_prefix",
    slot,
    slop,
    tokens: tokens.map(({ position, text }) => [position - first.position, text]),
  };
}

/**
 * One plan for each slot to look in. The start of a word need not start its stem, so a stemmed field is searched among
 * its unstemmed terms. It is searched among its stems too, where the earlier words match in any of their forms.
 */
export function planTextAsPhrasePrefixes({ entry }: FieldRef, text: string, slop: number): QueryPlan[] {
  const { main, plain } = entry.slots;
  const tokens = analyze(entry.searchAnalyzer ?? (main.analyzer as Analyzer), text);
  if (entry.searchAnalyzer || !plain) {
    const paths = pathsThrough(tokens, MAX_PATHS) ?? [];
    return [anyOf(paths.map((path) => planTokensAsPhrasePrefix(main.name, path, slop)))];
  }
  const unstemmed = analyze(plain.analyzer as Analyzer, text);
  const asWritten = planTokensAsPhrasePrefix(plain.name, unstemmed, slop);
  if (tokens.length < 2) return [asWritten];
  return [asWritten, planTokensAsPhrasePrefix(main.name, [...tokens.slice(0, -1), ...unstemmed.slice(-1)], slop)];
}
