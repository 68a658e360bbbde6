import type { Tokenizer } from "../../../../schemas/fields.js";
import { analyze, type Token } from "../../../engines/analyzer.js";
import { NONE } from "../../../engines/combine.js";
import type { QueryPlan } from "../../../engines/plan.js";
import type { FieldRef } from "../../scope.js";

const GRAM_CHARACTERS = 3;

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

/** Matches a text as a phrase in a text field, using the field's own tokenizer. */
export function planTextAsPhrase(field: FieldRef, text: string, slop: number = 0): QueryPlan {
  const tokenizer = field.entry.tokenizer as Tokenizer;
  const tokens = analyze(tokenizer, text);
  return tokenizer === "ngram" ? planSubstring(field, tokens, slop) : planTokensAsPhrase(field, tokens, slop);
}
