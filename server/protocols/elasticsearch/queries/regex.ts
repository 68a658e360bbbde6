// Lucene's regular expressions and wildcards, in the core's syntax.
import { unsupported } from "../errors.js";
import { entryOf } from "../options.js";

/** In Lucene a dot matches a line break too. */
export const ANY_CHARACTER = "(.|\\n)";

const CLASSES: Record<string, string> = { d: "0-9", w: "0-9A-Za-z_", s: " \\t\\n\\r\\x0B\\f" };
const OPTIONAL_OPERATORS: Record<string, string> = {
  "@": "ANYSTRING",
  "#": "EMPTY",
  "&": "INTERSECTION",
  "~": "COMPLEMENT",
  "<": "INTERVAL",
};
const PIECE = /\\.|"[^"]*"|\[\^?(?:\\.|[^\\])(?:\\.|[^\]\\])*\]|\{\d+(?:,\d*)?\}|./gsu;

export const escapeRegex = (text: string): string => text.replace(/[\\.+*?()|[\]{}^$&~-]/g, "\\$&");

export function regexOfWildcard(pattern: string): string {
  return pattern.replace(/\\(.)|./gsu, (piece, escaped?: string) => {
    if (piece === "*") return `${ANY_CHARACTER}*`;
    return piece === "?" ? ANY_CHARACTER : escapeRegex(escaped ?? piece);
  });
}

function escapedCharacter(character: string): string {
  const members = entryOf(CLASSES, character.toLowerCase());
  if (!members) return escapeRegex(character);
  return entryOf(CLASSES, character) ? `[${members}]` : `[^${members}]`;
}

function characterClass(written: string): string {
  const [, start = "", inside = ""] = /^(\[\^?)(.+)\]$/su.exec(written) ?? [];
  const members = inside.replace(/\\(.)|[^-]/gsu, (piece, escaped?: string) =>
    escaped === undefined ? escapeRegex(piece) : (entryOf(CLASSES, escaped) ?? escapedCharacter(escaped)),
  );
  return `${start}${members}]`;
}

/** `flags` names the optional operators that count, as in "ANYSTRING|INTERVAL". */
export function regexOfLucene(pattern: string, flags: string = "ALL"): string {
  const enabled = flags.toUpperCase().split("|");
  let regex = "";
  let isRepeated = false;
  for (const [piece] of pattern.matchAll(PIECE)) {
    const operator = entryOf(OPTIONAL_OPERATORS, piece);
    const isOperator =
      operator !== undefined && (flags === "" || enabled.includes("ALL") || enabled.includes(operator));
    if (isOperator && piece !== "@")
      throw unsupported(`the operator [${piece}] in a regex. Escape it, or set [flags] to NONE`);
    const isRepeat = /^([*+?]|\{.+)$/.test(piece);
    // In the core's syntax, a second repeat would make the first one lazy.
    if (isRepeat && isRepeated && !(piece === "?" && /[*?]$/.test(regex)))
      throw unsupported("two repeats in a row in a regex");
    if (isOperator) regex += `(${ANY_CHARACTER}*)`;
    else if (piece === ".") regex += ANY_CHARACTER;
    else if (isRepeat || /^[()|["\\]$/.test(piece)) regex += isRepeat && isRepeated ? "" : piece;
    else if (piece.startsWith("\\")) regex += escapedCharacter(piece.slice(1));
    else if (piece.startsWith('"')) regex += `(${escapeRegex(piece.slice(1, -1))})`;
    else regex += piece.startsWith("[") ? characterClass(piece) : escapeRegex(piece);
    isRepeated = isRepeat;
  }
  return regex;
}
