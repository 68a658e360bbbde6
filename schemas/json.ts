/** JSON in which a `bigint` is an integer past 2^53, and a `number` is always a double. */
export type Json = null | boolean | number | bigint | string | Json[] | JsonObject;
export type JsonObject = { [key: string]: Json };

export class NestingError extends RangeError {}

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

// Long numbers pass through the built-in parser and printer as strings with a prefix that no input can guess.
const MARK = `#${Math.random().toString(36).slice(2)}${Math.random().toString(36).slice(2)}#`;
const MARKED = new RegExp(`"${MARK}([^"]+)"`, "g");
const LONG_RUN = 16;
// No double is longer, and converting a longer run to a bigint takes more than linear time.
const LONG_INTEGER = /^-?[1-9]\d{15,308}$/;

const code = (character: string): number => character.charCodeAt(0);
const QUOTE = code('"');
const BACKSLASH = code("\\");
const MINUS = code("-");
const PLUS = code("+");
const DOT = code(".");
const OPEN_ARRAY = code("[");
const CLOSE_ARRAY = code("]");
const OPEN_OBJECT = code("{");
const CLOSE_OBJECT = code("}");
const SMALL_E = code("e");
const CAPITAL_E = code("E");
const isDigit = (unit: number): boolean => unit >= 0x30 && unit <= 0x39;
const continuesNumber = (unit: number): boolean =>
  isDigit(unit) || unit === DOT || unit === SMALL_E || unit === CAPITAL_E || unit === MINUS || unit === PLUS;

export function endOfString(text: string, opening: number): number {
  for (let at = text.indexOf('"', opening + 1); at !== -1; at = text.indexOf('"', at + 1)) {
    let backslashes = 0;
    while (text.charCodeAt(at - 1 - backslashes) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return at;
  }
  return text.length;
}

/** A run of `LONG_RUN` digits must include one of every `LONG_RUN` characters, so only those are sampled. */
function hasLongRunOfDigits(text: string): boolean {
  for (let at = LONG_RUN - 1; at < text.length; at += LONG_RUN) {
    if (!isDigit(text.charCodeAt(at))) continue;
    let start = at;
    let end = at + 1;
    while (start > 0 && isDigit(text.charCodeAt(start - 1))) start--;
    while (end < text.length && isDigit(text.charCodeAt(end))) end++;
    if (end - start >= LONG_RUN) return true;
  }
  return false;
}

/** Checks the depth, and turns each integer that a double would round into a marked string. Null if none would. */
function markLongIntegers(text: string, maxDepth: number): string | null {
  let marked = "";
  let copied = 0;
  let depth = 0;
  for (let at = 0; at < text.length; at++) {
    const unit = text.charCodeAt(at);
    if (unit === QUOTE) at = endOfString(text, at);
    else if (unit === CLOSE_ARRAY || unit === CLOSE_OBJECT) depth--;
    else if (unit === OPEN_ARRAY || unit === OPEN_OBJECT) {
      depth++;
      if (depth > maxDepth) throw new NestingError(`The JSON is nested deeper than ${maxDepth} levels.`);
    } else if (isDigit(unit) || unit === MINUS) {
      const start = at;
      while (continuesNumber(text.charCodeAt(at + 1))) at++;
      if (at - start < 15) continue;
      const literal = text.slice(start, at + 1);
      if (!LONG_INTEGER.test(literal) || Number.isSafeInteger(Number(literal))) continue;
      marked += `${text.slice(copied, start)}"${MARK}${literal}"`;
      copied = at + 1;
    }
  }
  return copied === 0 ? null : marked + text.slice(copied);
}

function reviveLongInteger(_key: string, value: unknown): unknown {
  return typeof value === "string" && value.startsWith(MARK) ? BigInt(value.slice(MARK.length)) : value;
}

/** Like `JSON.parse`, but an integer past 2^53 becomes a `bigint`. */
export function parseJson(text: string, maxDepth: number = Number.POSITIVE_INFINITY): Json {
  const mayNestTooDeep = text.length > maxDepth;
  const marked = mayNestTooDeep || hasLongRunOfDigits(text) ? markLongIntegers(text, maxDepth) : null;
  // Parsing the original first gives syntax errors their true position.
  const rounded = JSON.parse(text);
  return marked === null ? rounded : JSON.parse(marked, reviveLongInteger);
}

function markLongNumber(_key: string, value: unknown): unknown {
  if (typeof value === "bigint") return MARK + value;
  // With an exponent, a large double is not mistaken for an exact integer when it is read again.
  if (Number.isInteger(value) && !Number.isSafeInteger(value)) return MARK + (value as number).toExponential();
  return value;
}

/** Like `JSON.stringify`, but a `bigint` is written as the integer that it is. */
export function stringifyJson(value: unknown, indent?: number): string {
  try {
    const text = JSON.stringify(value, null, indent);
    if (!hasLongRunOfDigits(text) || markLongIntegers(text, Number.POSITIVE_INFINITY) === null) return text;
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
  }
  return JSON.stringify(value, markLongNumber, indent).replace(MARKED, "$1");
}
