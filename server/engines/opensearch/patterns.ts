// Regular expressions in Lucene's syntax.
import { SockdexError } from "../../../schemas/errors.js";
import { quote } from "../../common/messages.js";
import type { Origin } from "../plan.js";

// Lucene reads a pattern by recursion, and a node whose stack overflows shuts down.
const MAX_PIECES = 1000;
const MAX_GROUPS = 100;
const MAX_FUZZY_PREFIX = 100;
const MAX_CLASSES = 64;

const tooLarge = (rule: string): SockdexError =>
  new SockdexError("LIMIT_EXCEEDED", `On OpenSearch, ${rule}.`, ["query"]);

/** Lucene reads a backslash before a letter as a class, and before anything else as that character. */
export const escapeLiteral = (text: string): string => text.replace(/[^\p{L}\p{N}]/gu, "\\$&");

/** Matches what is at most `edits` away from the word. Halving keeps its length close to linear in the word's. */
function within(word: string[], edits: number): string {
  if (edits === 0) return word.join("");
  if (word.length === 0) return `.{0,${edits}}`;
  if (word.length === 1) return `(.{0,${edits}}|${splits(edits, (a, b) => `.{0,${a}}${word[0]}.{0,${b}}`)})`;
  const middle = word.length >> 1;
  const left = word.slice(0, middle);
  const right = word.slice(middle);
  const apart = splits(edits, (a, b) => within(left, a) + within(right, b));
  const swap = `${right[0]}${left.at(-1)}`;
  const swapped = splits(edits - 1, (a, b) => within(left.slice(0, -1), a) + swap + within(right.slice(1), b));
  return `(${apart}|${swapped})`;
}

function splits(total: number, pattern: (first: number, second: number) => string): string {
  return Array.from({ length: total + 1 }, (_, first) => pattern(first, total - first)).join("|");
}

/** Lucene's fuzzy query has no form for an unfinished word. */
export function fuzzyPattern(word: string, edits: number): string {
  if (word.length > MAX_FUZZY_PREFIX) throw tooLarge(`a fuzzy prefix may have ${MAX_FUZZY_PREFIX} characters`);
  return within([...word].map(escapeLiteral), edits);
}

const LAST_CODE_POINT = 0x10ffff;
const NO_CHARACTER = `[^\0-${String.fromCodePoint(LAST_CODE_POINT)}]`;
/** The surrogates, which are no characters, fill one block. */
const BLOCK = 0x800;
const SURROGATES = 0xd800;
const WORD = String.raw`\p{Alphabetic}\p{M}\p{Nd}\p{Pc}\p{Join_Control}`;
const PERL_CLASSES: Record<string, string> = { d: String.raw`\p{Nd}`, s: String.raw`\p{White_Space}`, w: WORD };
const CONTROLS: Record<string, string> = { a: "\x07", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" };
// biome-ignore format: a table
const POSIX_CLASSES: Record<string, string> = {
  alnum: "0-9A-Za-z", alpha: "A-Za-z", digit: "0-9", lower: "a-z", upper: "A-Z", xdigit: "0-9A-Fa-f",
  space: String.raw`\t-\r `, word: "0-9A-Za-z_",
};

const ESCAPE = String.raw`\\(?:[pPxu]\{[^}]*\}|[pP].|x..|u....|.)`;
const CLASS_ITEM = new RegExp(String.raw`\[:\w+:\]|${ESCAPE}|&&|--|~~|.`, "gsu");
const PIECE = new RegExp(
  String.raw`\[\^?\]?(?:\[:\w+:\]|${ESCAPE}|[^\]\\])*\]|${ESCAPE}|\(\?(?:P?<\w+>|[a-zA-Z-]*[:)])|\{\d+(?:,\d*)?\}|.`,
  "gsu",
);

let everyCharacter: string | undefined;

function listEveryCharacter(): string {
  const blocks: string[] = [];
  for (let start = 0; start < LAST_CODE_POINT; start += BLOCK) {
    if (start !== SURROGATES) blocks.push(String.fromCodePoint(...new Uint32Array(BLOCK).map((_, at) => start + at)));
  }
  return blocks.join("");
}

/** Expands a JavaScript character class into ranges, because Lucene has no Unicode classes and no case folding. */
function expandClass(jsClass: string, ignoreCase: boolean): string {
  everyCharacter ??= listEveryCharacter();
  let ranges = "";
  for (const [run] of everyCharacter.matchAll(new RegExp(`${jsClass}{1,4096}`, ignoreCase ? "giv" : "gv"))) {
    const [first = ""] = run;
    ranges += `${escapeLiteral(first)}-${escapeLiteral([...run.slice(-2)].at(-1) ?? first)}`;
  }
  return ranges ? `[${ranges}]` : NO_CHARACTER;
}

function unsupported(piece: string): SockdexError {
  return new SockdexError("UNSUPPORTED", `On OpenSearch, a regex cannot use ${quote(piece)} there.`);
}

/** The character that a piece stands for, unless it stands for a class. */
function literalOf(piece: string): string | undefined {
  if (!piece.startsWith("\\")) return piece;
  const [, letter = "", ...rest] = piece;
  if (/[xu]/.test(letter)) return String.fromCodePoint(Number.parseInt(rest.join("").replace(/[{}]/g, ""), 16));
  return /[a-z0-9]/i.test(letter) ? CONTROLS[letter] : letter;
}

function jsClassItem(piece: string): string {
  const posix = POSIX_CLASSES[/^\[:(\w+):\]$/.exec(piece)?.[1] ?? ""];
  if (posix) return `[${posix}]`;
  if (/^(\[|&&|--|~~)/.test(piece)) throw unsupported(piece);
  const literal = literalOf(piece);
  if (literal !== undefined) return `\\u{${literal.codePointAt(0)?.toString(16)}}`;
  const letter = piece.charAt(1);
  const negation = letter === letter.toUpperCase() ? "^" : "";
  const perl = PERL_CLASSES[letter.toLowerCase()];
  if (perl) return `[${negation}${perl}]`;
  if (letter.toLowerCase() !== "p") throw unsupported(piece);
  const name = piece.slice(2).replace(/[{}]/g, "");
  const property = [name, `Script=${name}`].map((candidate) => `[${negation}\\p{${candidate}}]`).find(isValid);
  if (!property) throw unsupported(piece);
  return property;
}

function isValid(source: string): boolean {
  try {
    return Boolean(new RegExp(source, "v"));
  } catch {
    return false;
  }
}

function jsClass(piece: string): string {
  if (!piece.startsWith("[")) return jsClassItem(piece);
  const negation = piece.startsWith("[^") ? "^" : "";
  const items = piece.slice(1 + negation.length, -1).match(CLASS_ITEM) ?? [];
  const isRange = (item: string, at: number): boolean => item === "-" && at > 0 && at < items.length - 1;
  const source = `[${negation}${items.map((item, at) => (isRange(item, at) ? item : jsClassItem(item))).join("")}]`;
  if (!isValid(source))
    throw new SockdexError("INVALID_QUERY", `The regex class ${quote(piece)} is invalid.`, ["query"]);
  return source;
}

/** Rejects the syntax that the embedded engine rejects. Lucene would accept some of it, with another meaning. */
function checkSyntax(pattern: string): void {
  const pieces = pattern.match(PIECE) ?? [];
  if (pieces.length > MAX_PIECES || pieces.filter((piece) => piece === ")").length > MAX_GROUPS) {
    throw tooLarge(`a regex may have ${MAX_PIECES} characters or classes, and ${MAX_GROUPS} groups`);
  }
  const isRepeat = (piece = ""): boolean => /^([*+?]|\{\d.*)$/.test(piece);
  const outline = pieces.map((piece, at) => {
    if (/^(\^|\$|\[|\{|\\[bBAz<>\d]?)$/.test(piece)) return "[";
    if (isRepeat(piece) && isRepeat(pieces[at - 1])) return piece === "?" ? "[" : "";
    if (piece.startsWith("(")) return piece.endsWith(")") ? "" : "(?:";
    return isRepeat(piece) || piece === "|" || piece === ")" ? piece : "x";
  });
  if (isValid(outline.join(""))) return;
  const rules = "Brackets must pair up, and it matches a whole term, so it has no ^, $, \\b or lazy repeats";
  throw new SockdexError("INVALID_QUERY", `The regex ${quote(pattern)} is invalid. ${rules}.`, ["query"]);
}

/** Rewrites a pattern of the embedded engine, whose syntax is Rust's. */
function translateRegex(pattern: string): string {
  checkSyntax(pattern);
  const ignoreCase = pattern.startsWith("(?i)");
  const classes = new Map<string, string>();
  return pattern.slice(ignoreCase ? 4 : 0).replace(PIECE, (piece, at: number, whole: string) => {
    // Lucene has no empty alternative, but it has an empty group.
    if (piece === "|") return `${at === 0 ? "()" : ""}|${/^[|)]?$/.test(whole.charAt(at + 1)) ? "()" : ""}`;
    if (/^\((\?(:|P?<\w+>))?$/.test(piece)) return whole[at + piece.length] === "|" ? "(()" : "(";
    if (/^([)*+?]|\{\d.*)$/.test(piece)) return piece;
    if (piece.startsWith("(")) throw unsupported(piece);
    if (piece === ".") return "[^\n]";
    const literal = piece.startsWith("[") ? undefined : literalOf(piece);
    if (literal !== undefined && !(ignoreCase && /\p{Cased}/u.test(literal))) return escapeLiteral(literal);
    if (!classes.has(piece)) classes.set(piece, expandClass(jsClass(piece), ignoreCase));
    if (classes.size <= MAX_CLASSES) return classes.get(piece) as string;
    throw tooLarge(`a regex may have ${MAX_CLASSES} different classes`);
  });
}

/** As `translateRegex`, with errors that say where in the request the pattern is. */
export function translateRegexAt({ reason, path }: Origin, pattern: string): string {
  try {
    return translateRegex(pattern.toWellFormed());
  } catch (error) {
    if (!(error instanceof SockdexError)) throw error;
    throw new SockdexError(error.reason === "INVALID_QUERY" ? reason : error.reason, error.message, path);
  }
}

/** Matches any of the texts. Its groups are balanced, so that Lucene's recursion stays shallow. */
export function anyLiteral(texts: string[]): string {
  if (texts.length === 0) return NO_CHARACTER;
  if (texts.length === 1) return `(${escapeLiteral(texts[0] as string)})`;
  const middle = texts.length >> 1;
  return `(${anyLiteral(texts.slice(0, middle))}|${anyLiteral(texts.slice(middle))})`;
}
