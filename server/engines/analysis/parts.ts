// What the lowering of each part of a custom analyzer shares.
import { type Path, SockdexError } from "../../../schemas/errors.js";
import { quote } from "../../common/messages.js";

/** One part of an analyzer, with every option, as native/src/analysis/custom reads it. */
export interface PartPlan {
  options: { type: string } & Record<string, unknown>;
  /** The most by which it multiplies the characters that pass through it. Absent if it adds none. */
  growth?: number;
}

/** `problem` finishes a sentence that starts with the option's name. */
export function invalidOption(path: Path, option: string, problem: string): SockdexError {
  return new SockdexError("INVALID_SCHEMA", `Its ${quote(option)} ${problem}`, [...path, option]);
}

/** The sum of the whole numbers from `first` to `last`. */
export const sumOf = (first: number, last: number): number => ((first + last) * (last - first + 1)) / 2;

interface GramOptions {
  type: "ngram" | "edge_ngram";
  min_gram?: number;
  max_gram?: number;
}

export function planGrams(given: GramOptions, defaults: object, path: Path): PartPlan {
  const { type, min_gram = 1, max_gram = 2 } = given;
  if (min_gram > max_gram) {
    const byDefault = given.max_gram === undefined ? " by default" : "";
    throw invalidOption(path, "min_gram", `is ${min_gram}, but max_gram is only ${max_gram}${byDefault}.`);
  }
  // Every character starts an n-gram of each length. Only the first starts edge n-grams.
  const growth = sumOf(min_gram, max_gram) / (type === "ngram" ? 1 : max_gram);
  return { options: { ...defaults, ...given, min_gram, max_gram }, growth };
}

const ESCAPES: Record<string, string> = { n: "\n", t: "\t", r: "\r", b: "\b", f: "\f" };

/** Reads a rule such as "ph => f". Either side may have Java's escapes, as `\u0020` for a space. */
export function readMapping(rule: string): [from: string, to: string] | undefined {
  const arrow = rule.lastIndexOf("=>");
  if (arrow === -1) return undefined;
  const unescaped = (side: string): string =>
    side
      .trim()
      .replace(/\\(?:u([0-9a-fA-F]{4})|(.))/gs, (_, code: string | undefined, other: string) =>
        code ? String.fromCharCode(Number.parseInt(code, 16)) : (ESCAPES[other] ?? other),
      );
  const from = unescaped(rule.slice(0, arrow));
  return from === "" ? undefined : [from, unescaped(rule.slice(arrow + 2))];
}
