// The words of a query's text, and the plan for one of them in one field.
import type { Token } from "../../../engines/analyzer.js";
import { anyOf } from "../../../engines/combine.js";
import type { QueryPlan } from "../../../engines/plan.js";
import { type FieldRef, unstemmedTermsOf } from "../../scope.js";
import { planTextAsPhrase } from "./phrase.js";

export interface Word {
  written: string;
  /** The word as the default tokenizer gives it. Undefined for characters of a script without spaces. */
  folded: string | undefined;
  /** The whitespace-delimited text around the word, which is its token in a `whitespace` field. */
  chunk: () => string;
}

/** It may name the lengths from which a word has one typo and two. */
export type Automatic = "auto" | `auto:${number},${number}`;

export interface Tolerance {
  fuzziness?: number | Automatic;
  /** The word may be unfinished. With "exact", it then has no typos. */
  prefix?: boolean | "exact";
  prefix_length?: number;
}

/** The engine's automaton grows with the word, and no word of a language is this long. */
const MAX_FUZZY_LENGTH = 255;

function chunkAround(text: string, start: number, end: number): string {
  let from = start;
  let to = end;
  while (/\S/.test(text[from - 1] ?? "") && start - from <= MAX_FUZZY_LENGTH) from--;
  while (/\S/.test(text[to] ?? "") && to - end <= MAX_FUZZY_LENGTH) to++;
  return text.slice(from, to);
}

/** In a script without spaces, each pair of adjacent characters (a bigram) is a word, and so is a lone character. */
export function wordsOf(text: string, tokens: Token[]): Word[] {
  const joins = (left?: Token, right?: Token): boolean =>
    left?.unspaced === true && right?.unspaced === true && left.end === right.start;
  const words: Word[] = [];
  for (const [at, token] of tokens.entries()) {
    const next = tokens[at + 1];
    if (!joins(token, next) && joins(tokens[at - 1], token)) continue;
    const start = token.start;
    const end = next && joins(token, next) ? next.end : token.end;
    const folded = token.unspaced ? undefined : token.text;
    words.push({ written: text.slice(start, end), folded, chunk: () => chunkAround(text, start, end) });
  }
  return words;
}

export function wholeWord(text: string): Word {
  return { written: text, folded: text, chunk: () => text };
}

/** The word as it would stand among the field's unstemmed terms. */
export function unstemmedTerm({ entry: { tokenizer } }: FieldRef, word: Word): string | undefined {
  return tokenizer === "whitespace" ? word.chunk() : word.folded;
}

export function automaticEdits(word: string, fuzziness: Automatic): 0 | 1 | 2 {
  const [one = 3, two = 6] = fuzziness.match(/\d+/g)?.map(Number) ?? [];
  const { length } = [...word];
  return length < one ? 0 : length < two ? 1 : 2;
}

export function planFuzzyTerm(field: FieldRef, value: string, tolerance: Tolerance): QueryPlan {
  const { fuzziness = 0, prefix = false, prefix_length = 0 } = tolerance;
  const target = unstemmedTermsOf(field);
  if (value.length > MAX_FUZZY_LENGTH || prefix === "exact")
    return { op: prefix ? "prefix" : "term", ...target, value };
  const { length } = [...value];
  const distance = typeof fuzziness === "string" ? automaticEdits(value, fuzziness) : fuzziness;
  const exactStart = Math.min(prefix_length, length) || undefined;
  return { op: "fuzzy", ...target, value, distance, prefix, exactStart };
}

export function planWord(field: FieldRef, word: Word, tolerance: Tolerance): QueryPlan {
  const { tokenizer, slots } = field.entry;
  const term = unstemmedTerm(field, word);
  if (term === undefined) return planTextAsPhrase(field, word.written);
  const asWritten: QueryPlan = { op: "term", slot: unstemmedTermsOf(field).slot, value: term };
  const exact = slots.plain ? planTextAsPhrase(field, word.written) : asWritten;
  if (tolerance.fuzziness || tolerance.prefix) return anyOf([exact, planFuzzyTerm(field, term, tolerance)]);
  // Stemmers other than English depend on accents, so a word typed without them is also matched unstemmed.
  return tokenizer?.endsWith("_stem") && tokenizer !== "en_stem" ? anyOf([exact, asWritten]) : exact;
}
