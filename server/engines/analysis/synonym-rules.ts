// The rules of a `synonym` filter, in Solr's format: "tv, television" or "i pod, i-pod => ipod".
import type { TokenFilter } from "../../../schemas/analyzers.js";
import type { Path } from "../../../schemas/errors.js";
import { quote } from "../../common/messages.js";
import { invalidOption, type PartPlan } from "./parts.js";

/** Each of `from` becomes all of `to`. */
interface Rule {
  from: string[];
  to: string[];
}

/** The filter looks this far ahead from every token. */
const MAX_WORDS = 32;

const wordCount = (text: string): number => text.match(/[\p{L}\p{N}]+/gu)?.length ?? 1;

/** The entries of each side. A backslash escapes a comma or an arrow. */
function sidesOf(line: string): string[][] {
  const sides: string[][] = [[]];
  let entry = "";
  for (const piece of [...(line.match(/\\.|=>|./gs) ?? []), ","]) {
    if (piece !== "," && piece !== "=>") entry += piece.at(-1);
    else {
      if (entry.trim() !== "") sides.at(-1)?.push(entry.trim());
      if (piece === "=>") sides.push([]);
      entry = "";
    }
  }
  return sides;
}

function readRule(line: string, expand: boolean): Rule | undefined {
  const [from = [], to = expand ? from : from.slice(0, 1), ...extra] = sidesOf(line);
  const isValid = from.length > 0 && to.length > 0 && extra.length === 0;
  return isValid && from.every((entry) => wordCount(entry) <= MAX_WORDS) ? { from, to } : undefined;
}

export function planSynonyms(filter: Extract<TokenFilter, { type: "synonym" }>, path: Path): PartPlan {
  const { type, synonyms, expand = true, lenient = false } = filter;
  const rules: Rule[] = [];
  /** How many words each entry becomes, by all of its rules. */
  const outputs = new Map<string, number>();
  for (const line of synonyms.flatMap((text) => text.split("\n")).filter((text) => !/^\s*(#|$)/.test(text))) {
    const rule = readRule(line, expand);
    if (!rule && lenient) continue;
    if (!rule) {
      const form = `like "tv, television" or "i pod => ipod", with up to ${MAX_WORDS} words in an entry`;
      throw invalidOption(path, "synonyms", `must be ${form}, but one is ${quote(line)}.`);
    }
    rules.push(rule);
    const words = rule.to.reduce((sum, entry) => sum + wordCount(entry), 0);
    for (const entry of rule.from.map((each) => each.toLowerCase()))
      outputs.set(entry, (outputs.get(entry) ?? 0) + words);
  }
  return { options: { type, rules }, growth: [...outputs.values()].reduce((most, words) => Math.max(most, words), 1) };
}
