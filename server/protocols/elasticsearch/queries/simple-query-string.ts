// Lucene's simple syntax. No text is an error: what does not make sense is passed over.

import { MAX_SLOP, type Query } from "../../../../schemas/queries.js";
import { unescaped } from "../../../search/queries/query-string/scanner.js";
import { parsingError, queryError } from "../errors.js";
import type { Options } from "../options.js";
import type { QueryContext } from "./context.js";
import { EVERYTHING, NOTHING } from "./context.js";
import { Leaves, readStringOptions } from "./query-string.js";
import type { WeightedField } from "./text.js";
import { fieldsOrDefault, readMinimum } from "./text.js";

const FEATURES = ["AND", "OR", "NOT", "PREFIX", "PHRASE", "PRECEDENCE", "ESCAPE", "WHITESPACE", "FUZZY", "NEAR"];
const OPERATORS: Record<string, string> = {
  "+": "AND",
  "|": "OR",
  "-": "NOT",
  "*": "PREFIX",
  '"': "PHRASE",
  "(": "PRECEDENCE",
  ")": "PRECEDENCE",
  "\\": "ESCAPE",
  "~": "FUZZY",
};

/** Each costs a pass over the rest of the text. */
const MAX_UNCLOSED = 100;

type Occur = "must" | "should";

/** Operators apply from left to right, with no precedence. */
class Chain {
  top: Query | undefined;
  next: Occur | undefined;
  negations = 0;
  private open: { occur: Occur; clauses: Query[] } | undefined;

  constructor(private readonly implied: Occur) {}

  add(query: Query | undefined): void {
    if (!query) return;
    const branch: Query = this.negations % 2 === 1 ? { type: "boolean", must: [EVERYTHING], must_not: [query] } : query;
    const occur = this.next ?? this.implied;
    this.next = undefined;
    if (!this.top) this.top = branch;
    else if (this.open?.occur === occur) this.open.clauses.push(branch);
    else {
      this.open = { occur, clauses: [this.top, branch] };
      this.top = { type: "boolean", [occur]: this.open.clauses };
    }
  }
}

class SimpleParser {
  private at = 0;
  private unclosed = 0;

  constructor(
    private readonly text: string,
    private readonly features: Set<string>,
    private readonly implied: Occur,
    private readonly leaves: Leaves,
    private readonly fields: WeightedField[],
  ) {}

  /** Reads up to `end`. */
  chain(end: number, depthLeft: number): Query | undefined {
    const chain = new Chain(this.implied);
    while (this.at < end) {
      const operator = this.operatorAt(this.at);
      if (operator === "(") chain.add(this.group(end, depthLeft));
      else if (operator === '"') chain.add(this.phrase(end));
      else if (!")+|- ".includes(operator ?? "word")) chain.add(this.word(end));
      else {
        if ((operator === "+" || operator === "|") && chain.top) chain.next ??= operator === "+" ? "must" : "should";
        this.at++;
      }
      chain.negations = operator === "-" ? chain.negations + 1 : 0;
    }
    return chain.top;
  }

  /** The character there if it is an operator that the flags allow, and a space for any white space. */
  private operatorAt(at: number): string | undefined {
    const character = this.text.charAt(at);
    if (" \t\n\r".includes(character)) return this.features.has("WHITESPACE") ? " " : undefined;
    return this.features.has(OPERATORS[character] ?? "") ? character : undefined;
  }

  /** Where the bracket or the quote at the cursor is closed, or -1. */
  private closing(end: number, closer: string): number {
    let depth = 1;
    for (let at = this.at + 1; at < end; at++) {
      const operator = this.operatorAt(at);
      if (operator === "\\") at++;
      else if (operator === closer) depth--;
      else if (operator === "(" && closer === ")") depth++;
      if (depth === 0) return at;
    }
    return -1;
  }

  private group(end: number, depthLeft: number): Query | undefined {
    if (depthLeft === 0) throw queryError("The brackets of the query are nested too deeply");
    const closing = this.closing(end, ")");
    this.at++;
    if (closing === -1) {
      this.unclosed++;
      if (this.unclosed > MAX_UNCLOSED) throw queryError("The query has too many brackets that are never closed");
      return undefined;
    }
    const inner = this.chain(closing, depthLeft - 1);
    this.at = closing + 1;
    return inner;
  }

  private phrase(end: number): Query | undefined {
    const closing = this.closing(end, '"');
    const start = this.at + 1;
    this.at = closing === -1 ? start : closing + 1;
    if (closing <= start) return undefined;
    const written = this.text.slice(start, closing);
    const hasSlop = this.text[this.at] === "~" && this.features.has("NEAR");
    return this.leaves.phrase(
      this.fields,
      this.features.has("ESCAPE") ? unescaped(written) : written,
      hasSlop ? this.distance(end) : 0,
    );
  }

  private endsWord(at: number): boolean {
    return '"|+() '.includes(this.operatorAt(at) ?? "word");
  }

  /** Reads a tilde and the number after it. */
  private distance(end: number): number {
    const start = this.at + 1;
    for (this.at = start; this.at < end && !this.endsWord(this.at); ) this.at++;
    const written = this.text.slice(start, this.at);
    if (written === "") return 2;
    return /^\d{1,9}$/.test(written) ? Math.min(Number(written), MAX_SLOP) : 0;
  }

  private word(end: number): Query | undefined {
    const { leaves, fields } = this;
    let word = "";
    let isPrefix = false;
    for (; this.at < end && !this.endsWord(this.at); this.at++) {
      const operator = this.operatorAt(this.at);
      if (operator === "~" && word !== "") {
        const edits = Math.min(this.distance(end), 2) as 0 | 1 | 2;
        return edits === 0 ? leaves.words(fields, word) : leaves.fuzzy(fields, word, edits);
      }
      isPrefix = operator === "*" && word !== "";
      if (operator === "\\") this.at++;
      word += this.text.slice(this.at, Math.min(this.at + 1, end));
    }
    if (word === "") return undefined;
    return isPrefix ? leaves.prefix(fields, word.slice(0, -1)) : leaves.words(fields, word);
  }
}

function readFeatures(flags: string = "ALL"): Set<string> {
  const names = flags
    .toUpperCase()
    .replace("SLOP", "NEAR")
    .split("|")
    .filter((name) => name !== "NONE");
  if (names.includes("ALL") || flags === "-1") return new Set(FEATURES);
  const unknown = names.find((name) => !FEATURES.includes(name));
  if (unknown !== undefined) throw parsingError(`Unknown simple_query_string flag [${unknown}]`);
  return new Set(names);
}

export function simpleQueryString(options: Options, context: QueryContext): Query {
  const { fields, lenient } = fieldsOrDefault(options.strings("fields"), options, context);
  const { text, own } = readStringOptions(options, "most_fields", lenient);
  const parser = new SimpleParser(
    text,
    readFeatures(options.string("flags")),
    own.operator === "and" ? "must" : "should",
    new Leaves(own, context),
    fields,
  );
  const minimum_should_match = readMinimum(options);
  if (text.trim() === "*") return EVERYTHING;
  const query = parser.chain(text.length, context.translator.call.api.limits.max_nesting_depth) ?? NOTHING;
  return query.type === "boolean" && minimum_should_match ? { ...query, minimum_should_match } : query;
}
