// The query language: RediSearch's dialect 2, with HeroDB's `field:word`, `word~`, AND, OR and NOT. It takes linear time.
import { quote } from "../../common/messages.js";
import { type Limits, limitExceeded } from "../../settings/limits.js";
import { RedisError } from "./errors.js";

/** `fields` is empty where the query names none. */
export type Leaf = { fields: string[] } & (
  | { kind: "word" | "phrase" | "prefix" | "suffix" | "infix"; text: string }
  | { kind: "fuzzy"; text: string; distance: 1 | 2 }
  | { kind: "tags"; tags: { text: string; isPrefix: boolean }[] }
  | { kind: "bounds"; parts: string[] }
);

export type Clause =
  Leaf | { kind: "all" } | { kind: "and" | "or"; clauses: Clause[] } | { kind: "not" | "optional"; clause: Clause };

/** Without them, "$name" is a word. */
type Params = ReadonlyMap<string, string> | undefined;

const MAX_DEPTH = 32;
const CHARACTERS_PER_CLAUSE = 64;

const SPACE = /\s*/y;
/** A hyphen within a word is part of it, and not a negation. */
const WORD = /(?:\\.|[^\s()|"{}[\]:%*~\\])+/suy;
const FIELD_NAME = /(?:\\.|[^\s()|"{}[\]:%*\\@])+/suy;
const PHRASE = /"((?:\\.|[^"\\])*)"/suy;
const TAG = /(?:\\.|[^|}*\\])*/suy;
const BOUNDS = /\[([^\]]*)\]/y;
const WILDCARD = /w'[^'\s]*'/y;
const OR = /\||OR(?=[\s("]|$)/y;
const AND = /AND(?=[\s("]|$)/y;
const NOT = /-(?=\S)|NOT(?=[\s("]|$)/y;

const unescaped = (text: string): string => text.replace(/\\(.)/gsu, "$1");

class Parser {
  private at = 0;
  private leaves = 0;

  constructor(
    private readonly text: string,
    private readonly params: Params,
    private readonly limits: Limits,
  ) {}

  whole(): Clause {
    const clause = this.union([], 0);
    if (this.at < this.text.length) throw this.fault("the end");
    return clause;
  }

  private union(fields: string[], depth: number): Clause {
    const clauses = [this.intersection(fields, depth)];
    while (this.take(OR)) clauses.push(this.intersection(fields, depth));
    return clauses.length === 1 ? (clauses[0] as Clause) : { kind: "or", clauses };
  }

  private intersection(fields: string[], depth: number): Clause {
    const clauses = [this.unary(fields, depth)];
    while (!this.isAtEndOfGroup()) {
      this.take(AND);
      clauses.push(this.unary(fields, depth));
    }
    return clauses.length === 1 ? (clauses[0] as Clause) : { kind: "and", clauses };
  }

  private isAtEndOfGroup(): boolean {
    this.take(SPACE);
    return this.at === this.text.length || this.text[this.at] === ")" || this.sees(OR);
  }

  private unary(fields: string[], depth: number): Clause {
    if (depth > MAX_DEPTH) throw this.fault(`at most ${MAX_DEPTH} levels of nesting`);
    this.take(SPACE);
    if (this.sees(OR) || this.sees(AND)) throw this.fault("a word");
    if (this.text.startsWith("=>", this.at)) throw this.fault("a word, since there are no attributes or KNN clauses");
    if (this.take(NOT)) return { kind: "not", clause: this.unary(fields, depth + 1) };
    if (this.take(/~(?=\S)/y)) return { kind: "optional", clause: this.unary(fields, depth + 1) };
    if (this.take(/\(/y)) {
      const group = this.union(fields, depth + 1);
      this.expect(/\)/y, '")"');
      return group;
    }
    const named = this.fieldNames();
    if (named) return this.unary(named, depth + 1);
    this.countLeaf();
    return this.leaf(fields);
  }

  /** Reads `@a:`, `@a|b:` or `a:`, if one comes next. */
  private fieldNames(): string[] | undefined {
    const start = this.at;
    if (this.take(/@/y)) {
      const names: string[] = [];
      do names.push(unescaped(this.expect(FIELD_NAME, "a field's name")[0]));
      while (this.take(/\|@?/y));
      this.expect(/\s*:/y, '":"');
      return names;
    }
    const name = this.take(FIELD_NAME);
    if (name && this.take(/:(?=\S)/y)) return [unescaped(name[0])];
    this.at = start;
    return undefined;
  }

  private leaf(fields: string[]): Clause {
    switch (this.text[this.at]) {
      case '"':
        return { kind: "phrase", fields, text: unescaped(this.expect(PHRASE, "a closing quote")[1] as string) };
      case "%":
        return this.fuzzy(fields);
      case "{":
      case "[":
        if (fields.length === 0) throw this.fault("a field before the bracket");
        return this.text[this.at] === "{" ? this.tags(fields) : this.bounds(fields);
      case "*":
        this.at++;
        if (this.text.startsWith("=>", this.at))
          throw this.fault("the end, since LANCE SEARCH is the way to find neighbours");
        if (!this.sees(WORD)) return fields.length === 0 ? { kind: "all" } : { kind: "prefix", fields, text: "" };
        return { fields, text: this.word(), kind: this.takeClosingStar() ? "infix" : "suffix" };
      default: {
        const text = this.word();
        const edits = this.take(/~([12]?)(?![^\s)|])/y);
        if (edits) return { kind: "fuzzy", fields, text, distance: edits[1] === "2" ? 2 : 1 };
        // A colon before a space is punctuation.
        this.take(/:(?!\S)/y);
        return { fields, text, kind: this.takeClosingStar() ? "prefix" : "word" };
      }
    }
  }

  private takeClosingStar(): boolean {
    const isThere = this.take(/\*/y) !== undefined;
    if (isThere && this.sees(/[\p{L}\p{N}]/uy))
      throw this.fault('a space, since a "*" stands only at an end of a word');
    return isThere;
  }

  private refuseWildcard(): void {
    if (this.sees(WILDCARD)) throw this.fault("a word, since there are no w'...' patterns");
  }

  private word(): string {
    this.refuseWildcard();
    return this.resolved(this.expect(WORD, "a word")[0]);
  }

  /** A parameter's value is never read as syntax. */
  private resolved(written: string): string {
    if (!this.params || !/^\$\w+$/.test(written)) return unescaped(written);
    const value = this.params.get(written.slice(1));
    if (value === undefined) throw new RedisError(`invalid query syntax: PARAMS has no ${quote(written.slice(1))}`);
    return value;
  }

  private fuzzy(fields: string[]): Leaf {
    const distance = this.expect(/%%?/y, '"%"')[0].length as 1 | 2;
    if (this.sees(/%/y)) throw this.fault("a word, since at most two edits are allowed");
    const text = this.word();
    this.expect(distance === 1 ? /%/y : /%%/y, 'a closing "%"');
    return { kind: "fuzzy", fields, text, distance };
  }

  private tags(fields: string[]): Leaf {
    const tags: { text: string; isPrefix: boolean }[] = [];
    this.at++;
    do {
      this.countLeaf();
      this.take(SPACE);
      this.refuseWildcard();
      const text = this.sees(PHRASE)
        ? unescaped(this.expect(PHRASE, "a tag")[1] as string)
        : this.resolved(this.expect(TAG, "a tag")[0].trimEnd());
      if (text.trim() === "") throw this.fault("a tag");
      tags.push({ text: text.trim(), isPrefix: this.take(/\*/y) !== undefined });
      this.take(SPACE);
    } while (this.take(/\|/y));
    this.expect(/\}/y, '"}"');
    return { kind: "tags", fields, tags };
  }

  private bounds(fields: string[]): Leaf {
    const parts = (this.expect(BOUNDS, '"]"')[1] as string)
      .split(/[\s,]+/)
      .filter((part) => part !== "" && part !== "TO");
    return {
      kind: "bounds",
      fields,
      parts: parts.map((part) => part.replace(/\$\w+$/, (name) => this.resolved(name))),
    };
  }

  private countLeaf(): void {
    this.leaves++;
    if (this.leaves > this.limits.max_query_clauses)
      throw limitExceeded(this.limits, "max_query_clauses", "The query has too many clauses");
  }

  private sees(pattern: RegExp): boolean {
    pattern.lastIndex = this.at;
    return pattern.test(this.text);
  }

  private take(pattern: RegExp): RegExpExecArray | undefined {
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.text) ?? undefined;
    if (match) this.at = pattern.lastIndex;
    return match;
  }

  private expect(pattern: RegExp, wanted: string): RegExpExecArray {
    const match = this.take(pattern);
    if (match) return match;
    throw this.fault(wanted);
  }

  private fault(wanted: string): RedisError {
    const found = this.at < this.text.length ? quote(this.text.slice(this.at, this.at + 20)) : "the end";
    return new RedisError(`invalid query syntax at offset ${this.at}: expected ${wanted}, but got ${found}`);
  }
}

export function parseQuery(text: string, params: Params, limits: Limits): Clause {
  if (text.length > limits.max_query_clauses * CHARACTERS_PER_CLAUSE) {
    throw limitExceeded(
      limits,
      "max_query_clauses",
      `The query has more than ${CHARACTERS_PER_CLAUSE} characters for each allowed clause`,
    );
  }
  return new Parser(text, params, limits).whole();
}
