// Runs the addon's analyzers, which serve documents and queries on every engine.
import { addon, type NativeAnalyzer, toNativeJson } from "../common/addon.js";
import { shouldYield, yieldToEventLoop } from "../common/event-loop.js";
import { parseInPieces } from "../common/json/parse.js";
import type { Grant } from "../memory/workspace.js";
import type { Analyzer } from "./analysis/plan.js";
import type { QueryPlan } from "./plan.js";

export interface Token {
  text: string;
  /** Offsets into the text, in UTF-16 units. */
  start: number;
  end: number;
  position: number;
  /** How many positions it spans. It is 0 for a token that a phrase does without, such as a shingle. */
  length: number;
  /** One character of a script that has no spaces between words. */
  unspaced: boolean;
}

/** A word or a part of one, as terms of a search box's slot. */
export interface WordForm {
  plain: string;
  /** With its accents and attached symbols, if it has any. */
  marked: string | null;
}

export interface WordPiece {
  written: string;
  position: number;
  unspaced: boolean;
  endsText: boolean;
  whole: WordForm;
  parts: WordForm[];
}

export type Piece = WordPiece | { symbol: string; isEmoji: boolean };

/** Matches most queries. Unicode's rules split such text only at spaces, so it needs no native call. */
const PLAIN_WORDS = /^[A-Za-z0-9 ]{0,255}$/;

/** The memory that tokens take as objects, as a multiple of their JSON. */
const TOKEN_SIZE_FACTOR = 5;

function splitAtSpaces(text: string): Token[] {
  const tokens: Token[] = [];
  let start = 0;
  for (const word of text.toLowerCase().split(" ")) {
    if (word)
      tokens.push({ text: word, start, end: start + word.length, position: tokens.length, length: 1, unspaced: false });
    start += word.length + 1;
  }
  return tokens;
}

const builtIn = new Map<Analyzer, NativeAnalyzer>();
const custom = new WeakMap<object, NativeAnalyzer>();

function compiled(analyzer: Analyzer): NativeAnalyzer {
  const isBuiltIn = typeof analyzer === "string";
  const known = isBuiltIn ? builtIn.get(analyzer) : custom.get(analyzer);
  if (known) return known;
  const native = new addon.Analyzer(toNativeJson(analyzer));
  if (isBuiltIn) builtIn.set(analyzer, native);
  else custom.set(analyzer, native);
  return native;
}

type TokenRow = [text: string, start: number, end: number, position: number, length: number, unspaced: boolean];

function tokenOf([text, start, end, position, length, unspaced]: TokenRow): Token {
  return { text, start, end, position, length, unspaced };
}

/** Whether it is Elasticsearch's default. */
function isStandard(analyzer: Analyzer): boolean {
  if (typeof analyzer === "string" || !("tokenizer" in analyzer)) return false;
  const { charFilters, tokenizer, filters } = analyzer;
  const onlyLowercases = charFilters.length === 0 && filters.length === 1 && filters[0]?.type === "lowercase";
  return onlyLowercases && tokenizer.type === "standard" && tokenizer.max_token_length === 255;
}

/** Tokenizes on the event loop, so it is only for text of bounded length, such as a query's. */
export function analyze(analyzer: Analyzer, text: string): Token[] {
  if ((analyzer === "default" || isStandard(analyzer)) && PLAIN_WORDS.test(text)) return splitAtSpaces(text);
  const rows: TokenRow[] = JSON.parse(compiled(analyzer).analyze(text).toString());
  return rows.map(tokenOf);
}

/** Tokenizes text of any length without blocking the event loop. */
export async function analyzeLong(analyzer: Analyzer, text: string, memory: Grant): Promise<Token[]> {
  const json = await compiled(analyzer).analyzeLong(Buffer.from(text), memory.left);
  memory.ensure(json.length * TOKEN_SIZE_FACTOR);
  // Each token takes its row's place, so that the two lists are never held at once.
  const tokens = (await parseInPieces(json)) as (TokenRow | Token)[];
  for (let at = 0; at < tokens.length; at++) {
    tokens[at] = tokenOf(tokens[at] as TokenRow);
    if (at % 1024 === 1023 && shouldYield()) await yieldToEventLoop();
  }
  return tokens as Token[];
}

/** The tokens with `separator` between positions, `stack` between those of one, and `hole` at each that has none. */
export async function joinTokens(
  analyzer: Analyzer,
  text: string,
  { separator, stack, hole }: Record<"separator" | "stack" | "hole", string>,
): Promise<string> {
  return compiled(analyzer).joinTokens(text, separator, stack, hole);
}

export function countTokens(analyzer: Analyzer, text: string): number {
  return compiled(analyzer).countTokens(text);
}

/** Folds a piece of a word as the analyzer folds words, without splitting or stemming it. */
export function fold(analyzer: Analyzer, text: string): string {
  return analyzer === "raw" || analyzer === "whitespace" ? text : compiled(analyzer).fold(text);
}

/** The words and lone symbols of a short text, as a search box sees them. */
export function piecesOf(text: string): Piece[] {
  if (!PLAIN_WORDS.test(text)) return JSON.parse(addon.searchBoxPieces(text));
  return splitAtSpaces(text).map(({ text: plain, start, end, position }) => {
    const whole = { plain, marked: null };
    return {
      written: text.slice(start, end),
      position,
      unspaced: false,
      endsText: end === text.length,
      whole,
      parts: [whole],
    };
  });
}

/** Filters `words` by a fuzzy, wildcard or regex plan. It uses the engine's automata, which never backtrack. */
export function acceptedBy(pattern: QueryPlan, words: string[]): string[] {
  return addon.accepted(toNativeJson(pattern), words);
}
