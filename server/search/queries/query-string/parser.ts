// Lucene's syntax, in one pass. The published parsers backtrack, and take exponential time on nested brackets.
import { MAX_SLOP } from "../../../../schemas/queries.js";
import type { Bounds } from "../range.js";
import { Scanner, unescaped } from "./scanner.js";
import { type Clause, type Node, type Occurrence, TooDeep } from "./syntax.js";

export const AND = /AND(?![^\s("])|&&/y;
export const OR = /OR(?![^\s("])|\|\|/y;
const NOT = /NOT(?![^\s(")])|[-!](?!\s)/y;
const PLUS = /\+(?!\s)/y;
const NUMBER = /\d{1,9}(?:\.\d{1,9})?/y;
const COMPARISON = /[<>]=?/y;
const END_OF_NAME = /[\s()[\]{}"^~:]/;
/** After a field's name, a colon is part of the value, as in a time or an address. */
const END_OF_VALUE = /[\s()[\]{}"^~]/;
const END_OF_BOUND = /[\s)\]}^]/;
const SIDES = { ">": "gt", ">=": "gte", "<": "lt", "<=": "lte" } as const;

/** The text up to the next colon, if it is short enough to be a field's name. */
const UP_TO_COLON = /[^:]{1,255}(?=:)/y;
const COLON = /:\s*/y;

export interface Grammar {
  implied: "or" | "and";
  maxDepth: number;
  isField(name: string): boolean;
}

export function parseQueryString(text: string, grammar: Grammar): Node {
  return new Parser(new Scanner(text), grammar).whole();
}

export class Parser {
  private depth = 0;

  constructor(
    protected readonly input: Scanner,
    protected readonly grammar: Grammar,
  ) {}

  whole(): Node {
    this.input.skipSpace();
    if (this.input.next === undefined) return { kind: "group", operator: "or", clauses: [] };
    const node = this.alternatives();
    if (this.input.next !== undefined) throw this.input.error("this bracket closes nothing");
    return node;
  }

  protected alternatives(): Node {
    const clauses = [this.conjunction()];
    while (this.input.take(OR) || !this.isAtEnd()) clauses.push(this.conjunction());
    return { kind: "group", operator: "or", clauses };
  }

  /** AND binds more tightly than OR. */
  private conjunction(): Clause {
    const { input } = this;
    const first = this.clause();
    const clauses = [first];
    while (input.take(AND) || (this.grammar.implied === "and" && !this.isAtEnd() && !input.sees(OR)))
      clauses.push(this.clause());
    return clauses.length === 1 ? first : { occurs: "plain", node: { kind: "group", operator: "and", clauses } };
  }

  protected isAtEnd(): boolean {
    return this.input.next === undefined || this.input.next === ")";
  }

  protected clause(): Clause {
    const { input } = this;
    let occurs: Occurrence = "plain";
    for (input.skipSpace(); input.sees(NOT) || input.sees(PLUS); input.skipSpace()) {
      if (input.take(NOT)) occurs = occurs === "prohibited" ? "required" : "prohibited";
      else if (input.take(PLUS) && occurs === "plain") occurs = "required";
    }
    if (input.sees(AND) || input.sees(OR)) throw input.error("this operator has nothing before it");
    const node = this.boosted(this.operand(END_OF_NAME));
    input.skipSpace();
    return { occurs, node };
  }

  private boosted(node: Node): Node {
    if (!this.input.take(/\^/y)) return node;
    const factor = this.input.take(NUMBER);
    if (factor === undefined) throw this.input.expected('a number after "^"');
    return { kind: "boost", factor: Number(factor), node };
  }

  private operand(end: RegExp): Node {
    const { input } = this;
    const start = input.at;
    const spacedName = end === END_OF_NAME ? this.spacedName() : undefined;
    if (spacedName !== undefined) return this.field(spacedName, start);
    if (input.next === "(") return this.group();
    if (input.next === "[" || input.next === "{") return this.range();
    if (input.next === "/") return { kind: "regex", text: input.takeEnclosed(/\//, "regex").replaceAll("\\/", "/") };
    if (input.next === '"') {
      const text = this.quoted();
      if (end === END_OF_NAME && input.sees(COLON)) return this.field(text, start);
      return { kind: "phrase", text, slop: this.distance(MAX_SLOP, 0) ?? 0 };
    }
    const comparison = input.take(COMPARISON) as keyof typeof SIDES | undefined;
    if (comparison) return { kind: "range", bounds: { [SIDES[comparison]]: this.bound() } };

    const written = input.takeUntil(end);
    if (written === "") throw input.expected("a word, a phrase or a bracket");
    if (input.sees(COLON)) return this.field(unescaped(written), start);
    if (/[*?]/.test(written.replace(/\\./gs, ""))) return { kind: "wildcard", text: written };
    return { kind: "word", text: unescaped(written), fuzziness: this.distance(2, "auto") };
  }

  /** Takes a field name with spaces, as in `Sale Price:>9`, even if its last word is a field too. */
  private spacedName(): string | undefined {
    const { input, grammar } = this;
    const start = input.at;
    const name = input.take(UP_TO_COLON) ?? "";
    if (name.includes(" ") && grammar.isField(name)) return name;
    input.at = start;
    return undefined;
  }

  /** Parses the colon and the value that follow a field's name. */
  private field(name: string, start: number): Node {
    this.input.take(COLON);
    const node = this.operand(END_OF_VALUE);
    return { kind: "field", name, node, start, end: this.input.at };
  }

  private group(): Node {
    const { input } = this;
    const start = input.at++;
    this.depth++;
    if (this.depth > this.grammar.maxDepth) throw new TooDeep("the brackets are nested too deeply", start);
    const node = this.alternatives();
    if (!input.take(/\)/y)) throw input.error("this bracket is never closed", start);
    this.depth--;
    return node;
  }

  private quoted(): string {
    return unescaped(this.input.takeEnclosed(/"/, "quote"));
  }

  /** Parses `~N`. Returns `bare` for a tilde with no number, and undefined if there is no tilde. */
  private distance<Bare>(max: number, bare: Bare): number | Bare | undefined {
    const { input } = this;
    if (!input.take(/~/y)) return undefined;
    const start = input.at;
    const number = input.take(NUMBER);
    if (number === undefined) return bare;
    if (Number.isInteger(Number(number)) && Number(number) <= max) return Number(number);
    throw input.error(`after "~" comes a whole number from 0 to ${max}`, start);
  }

  private range(): Node {
    const { input } = this;
    const bounds: Bounds = {};
    bounds[input.take(/./y) === "[" ? "gte" : "gt"] = this.bound();
    if (!input.take(/TO(?=\s)/y)) throw input.expected("TO");
    const upper = this.bound();
    const closing = input.take(/[\]}]/y);
    if (!closing) throw input.expected('"]" or "}"');
    bounds[closing === "]" ? "lte" : "lt"] = upper;
    return { kind: "range", bounds };
  }

  /** Parses one bound of a range. `*` leaves that side open, and gives undefined. */
  private bound(): string | undefined {
    const { input } = this;
    input.skipSpace();
    const written = input.next === '"' ? undefined : input.takeUntil(END_OF_BOUND);
    if (written === "") throw input.expected("a value");
    const value = written === undefined ? this.quoted() : unescaped(written);
    input.skipSpace();
    return written === "*" ? undefined : value;
  }
}
