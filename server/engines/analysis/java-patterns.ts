// An analyzer's patterns are written for Elasticsearch, and so for Java. This rewrites them for Rust's regexes.
import type { Path } from "../../../schemas/errors.js";
import { addon } from "../../common/addon.js";
import { offerNames, quote } from "../../common/messages.js";
import { invalidOption } from "./parts.js";

const INLINE_FLAGS = new Map([
  ["CASE_INSENSITIVE", "(?i)"],
  ["MULTILINE", "(?m)"],
  ["DOTALL", "(?s)"],
  ["COMMENTS", "(?x)"],
  ["UNICODE_CASE", ""],
  ["UNIX_LINES", ""],
  ["UNICODE_CHARACTER_CLASS", ""],
  ["LITERAL", ""],
]);

/** In Java these classes hold only ASCII, unless a flag says otherwise. */
// biome-ignore format: a table
const ASCII_CLASSES = new Map(Object.entries({
  w: "word", d: "digit", s: "space", "p{Lower}": "lower", "p{Upper}": "upper", "p{Alpha}": "alpha", "p{Digit}": "digit",
  "p{Alnum}": "alnum", "p{Punct}": "punct", "p{Space}": "space", "p{Blank}": "blank", "p{XDigit}": "xdigit",
  "p{Cntrl}": "cntrl", "p{Graph}": "graph", "p{Print}": "print",
}));

const escapeLiteral = (text: string): string =>
  text.replace(/[^\p{L}\p{N}]/gu, (sign) => `\\x{${sign.codePointAt(0)?.toString(16)}}`);

function translate(pattern: string, isUnicode: boolean): string {
  return pattern.replace(/\\(?:Q(.*?)(?:\\E|$)|([pP]\{\w+\}|.))/gs, (whole, quoted?: string, escaped = "") => {
    if (quoted !== undefined) return escapeLiteral(quoted);
    // Rust reads these two as the edges of a word.
    if (escaped === "<" || escaped === ">") return escaped;
    const positive = escaped.charAt(0).toLowerCase() + escaped.slice(1);
    const name = isUnicode ? undefined : ASCII_CLASSES.get(positive);
    return name ? `[[:${escaped === positive ? "" : "^"}${name}:]]` : whole;
  });
}

/** `flags` is like "CASE_INSENSITIVE|COMMENTS". */
export function planPattern(
  written: string,
  flags: string | undefined,
  path: Path,
): { pattern: string; groups: number } {
  const names = flags?.toUpperCase().match(/[^|\s]+/g) ?? ([] as string[]);
  const unknown = names.find((name) => !INLINE_FLAGS.has(name));
  if (unknown)
    throw invalidOption(path, "flags", `cannot have ${quote(unknown)}.${offerNames(unknown, INLINE_FLAGS.keys())}`);
  const body = names.includes("LITERAL")
    ? escapeLiteral(written)
    : translate(written, names.includes("UNICODE_CHARACTER_CLASS"));
  const pattern = (names.map((name) => INLINE_FLAGS.get(name)).join("") + body).toWellFormed();
  const groups = addon.checkPattern(pattern);
  if (typeof groups === "number") return { pattern, groups };
  const problem = (groups.trim().split("\n").at(-1) ?? "").replace(/^error: /, "");
  throw invalidOption(path, "pattern", `${quote(written)} cannot run: ${problem}.`);
}

/** Also gives how many groups the replacement copies. */
export function planReplacement(written: string, groups: number, path: Path): { replacement: string; copies: number } {
  let copies = 0;
  const replacement = written.replace(/\\(.)|\$(\d|\{\w+\})?/gs, (_, escaped?: string, group?: string) => {
    if (escaped !== undefined) return escaped === "$" ? "$$" : escaped;
    if (group === undefined || Number(group) > groups) {
      throw invalidOption(path, "replacement", `has a $ that names none of the pattern's groups. A plain one is \\$.`);
    }
    copies++;
    return group.startsWith("{") ? `$${group}` : `\${${group}}`;
  });
  return { replacement, copies };
}
