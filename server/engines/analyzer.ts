// The one analyzer, for documents and queries on every engine.
import type { Tokenizer } from "../../schemas/fields.js";
import { addon, toNativeJson } from "../common/addon.js";
import { shouldYield, yieldToEventLoop } from "../common/event-loop.js";
import { parseInPieces } from "../common/json/parse.js";
import type { Grant } from "../memory/workspace.js";
import type { QueryPlan } from "./plan.js";

export interface Token {
  text: string;
  /** Offsets into the text, in UTF-16 units. */
  start: number;
  end: number;
  position: number;
  /** One character of a script that has no spaces between words. */
  unspaced: boolean;
}

/** Matches most queries. Unicode's rules split such text only at spaces, so it needs no native call. */
const PLAIN_WORDS = /^[A-Za-z0-9 ]{0,255}$/;

/** The memory that tokens take as objects, as a multiple of their JSON. */
const TOKEN_SIZE_FACTOR = 5;

function splitAtSpaces(text: string): Token[] {
  const tokens: Token[] = [];
  let start = 0;
  for (const word of text.toLowerCase().split(" ")) {
    if (word) tokens.push({ text: word, start, end: start + word.length, position: tokens.length, unspaced: false });
    start += word.length + 1;
  }
  return tokens;
}

type TokenRow = [text: string, start: number, end: number, position: number, unspaced: boolean];

const tokenOf = ([text, start, end, position, unspaced]: TokenRow): Token => ({ text, start, end, position, unspaced });

/** Tokenizes on the event loop, so it is only for text of bounded length, such as a query's. */
export function analyze(tokenizer: Tokenizer, text: string): Token[] {
  if (tokenizer === "default" && PLAIN_WORDS.test(text)) return splitAtSpaces(text);
  const rows: TokenRow[] = JSON.parse(addon.analyze(tokenizer, text).toString());
  return rows.map(tokenOf);
}

/** Tokenizes text of any length without blocking the event loop. */
export async function analyzeLong(tokenizer: Tokenizer, text: string, memory: Grant): Promise<Token[]> {
  const json = await addon.analyzeLong(tokenizer, Buffer.from(text), memory.left);
  memory.ensure(json.length * TOKEN_SIZE_FACTOR);
  // Each token takes its row's place, so that the two lists are never held at once.
  const tokens = (await parseInPieces(json)) as (TokenRow | Token)[];
  for (let at = 0; at < tokens.length; at++) {
    tokens[at] = tokenOf(tokens[at] as TokenRow);
    if (at % 1024 === 1023 && shouldYield()) await yieldToEventLoop();
  }
  return tokens as Token[];
}

/** The tokens with `separator` between them, and `hole` at each position that has none. */
export async function joinTokens(tokenizer: Tokenizer, text: string, separator: string, hole: string): Promise<string> {
  return addon.joinTokens(tokenizer, text, separator, hole);
}

export function countTokens(tokenizer: Tokenizer, text: string): number {
  return addon.countTokens(tokenizer, text);
}

/** Folds a piece of a word as the tokenizer folds words, without splitting or stemming it. */
export function fold(tokenizer: Tokenizer, text: string): string {
  return tokenizer === "raw" || tokenizer === "whitespace" ? text : addon.fold(text);
}

/** Filters `words` by a fuzzy, wildcard or regex plan. It uses the engine's automata, which never backtrack. */
export function acceptedBy(pattern: QueryPlan, words: string[]): string[] {
  return addon.accepted(toNativeJson(pattern), words);
}
