// Streams through JSON of any size. It finds where values start and end, and leaves their parsing to `parseJson`.
import { Failure, quote } from "../../failure.js";
import { countLineBreaks, LINE_BREAK } from "../lines.js";
import { MAX_ROW_CHARS } from "../source.js";

/** A member's name, or an item's position. */
export type Key = string | number;

/** Receives what one object or array holds. The outermost one receives the file's values, as if they were an array. */
export interface Visitor {
  /** Returns the visitor of an object or array that starts here, or nothing to have its text passed to `value`. */
  enter(key: Key, isArray: boolean): Visitor | undefined;
  value(key: Key, json: string, line: number): void;
  leave?(chars: number): void;
}

interface Container {
  visitor: Visitor;
  /** Absent for the file itself. */
  closer?: "]" | "}";
  line: number;
  offset: number;
  items: number;
  /** In an object, the name whose value comes next. */
  name?: string;
}

// The daemon accepts 100 levels of nesting, and the request around a document uses some of them.
export const MAX_DEPTH = 96;
/** JSON text sequences (RFC 7464) put a record separator before each value. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: that separator
const BETWEEN_VALUES = /[\s,\x1e]/;
const ENDS_LITERAL = /[\s,:\]}]/;

export class JsonWalker {
  private line = 1;
  /** The length of the pieces before the current one. */
  private offset = 0;
  private readonly outer: Container[] = [];
  private container: Container;
  /** The text so far of a value or a name that has begun. */
  private token: string | undefined;
  private isLiteral = false;
  /** The first and the last characters of the comment or Markdown fence that lies here between values. */
  private remark = "";
  private depth = 0;
  private inString = false;
  private escaped = false;

  constructor(
    private readonly file: string,
    visitor: Visitor,
  ) {
    this.container = { visitor, line: 1, offset: 0, items: 0 };
  }

  push(piece: string): void {
    for (let at = 0; at < piece.length; ) at = this.token === undefined ? this.step(piece, at) : this.extend(piece, at);
    this.offset += piece.length;
  }

  end(): void {
    if (this.token !== undefined && !this.isLiteral) throw this.syntaxError("the value that starts here never ends");
    const { closer, line } = this.container;
    if (closer === "]") throw this.syntaxError('the file ends before the "]" that closes its array');
    if (closer) throw this.syntaxError("the value that starts here never ends", line);
  }

  /** Takes one character between tokens, and returns the position of the next. */
  private step(piece: string, at: number): number {
    const character = piece[at] as string;
    const { closer, name } = this.container;
    const isRemark = this.takeAsRemark(character);
    if (character === "\n" || (character === "\r" && piece[at + 1] !== "\n")) this.line++;
    else if (isRemark) return at + 1;
    else if (character === closer && name === undefined) this.leave(at);
    else if (!BETWEEN_VALUES.test(character) && !(character === ":" && name !== undefined))
      return this.start(piece, at);
    return at + 1;
  }

  private takeAsRemark(character: string): boolean {
    if (this.remark === "" && !"/#`".includes(character)) return false;
    const text = this.remark + character;
    const hasEnded = text.startsWith("/*") ? text.length > 3 && text.endsWith("*/") : /[\r\n]/.test(character);
    this.remark = hasEnded ? "" : text.slice(0, 2) + text.slice(2).slice(-1);
    return true;
  }

  private start(piece: string, at: number): number {
    const character = piece[at] as string;
    const { visitor, closer, name, items } = this.container;
    const opens = character === "{" || character === "[";
    const needsName = closer === "}" && name === undefined;
    if (needsName ? character !== '"' : ENDS_LITERAL.test(character) || !(closer || opens)) {
      throw this.syntaxError(`${quote(piece.slice(at).split(LINE_BREAK, 1)[0])} is not JSON`);
    }
    const inner = opens && this.outer.length < MAX_DEPTH ? visitor.enter(name ?? items, character === "[") : undefined;
    if (!inner) {
      this.token = "";
      this.isLiteral = !opens && character !== '"';
      return at;
    }
    this.advance();
    this.outer.push(this.container);
    const offset = this.offset + at;
    this.container = { visitor: inner, closer: character === "[" ? "]" : "}", line: this.line, offset, items: 0 };
    return at + 1;
  }

  private leave(at: number): void {
    this.container.visitor.leave?.(this.offset + at + 1 - this.container.offset);
    this.container = this.outer.pop() as Container;
  }

  private advance(): void {
    this.container.items++;
    this.container.name = undefined;
  }

  private extend(piece: string, from: number): number {
    const end = this.isLiteral ? endOfLiteral(piece, from) : this.endOfValue(piece, from);
    const token = this.token + piece.slice(from, end);
    if (token.length > MAX_ROW_CHARS) throw this.syntaxError("this value is longer than a document may be");
    this.token = end === undefined ? token : undefined;
    if (end !== undefined) this.finish(token);
    return end ?? piece.length;
  }

  private finish(token: string): void {
    const { visitor, closer, name, items } = this.container;
    if (closer === "}" && name === undefined) this.container.name = this.parseName(token);
    else {
      visitor.value(name ?? items, token, this.line);
      this.advance();
    }
    this.line += countLineBreaks(token);
  }

  private parseName(json: string): string {
    try {
      return JSON.parse(json);
    } catch {
      throw this.syntaxError(`${quote(json)} is not JSON`);
    }
  }

  /** Of a string, an object or an array. */
  private endOfValue(piece: string, from: number): number | undefined {
    for (let at = from; at < piece.length; at++) {
      const character = piece[at];
      if (this.escaped) this.escaped = false;
      else if (this.inString) {
        this.escaped = character === "\\";
        this.inString = character !== '"';
      } else if (character === '"') this.inString = true;
      else if (character === "{" || character === "[") this.depth++;
      else if (character === "}" || character === "]") this.depth--;
      if (this.depth === 0 && !this.inString) return at + 1;
    }
    return undefined;
  }

  private syntaxError(what: string, line: number = this.line): Failure {
    return new Failure(`${this.file}:${line}: ${what}.`);
  }
}

function endOfLiteral(piece: string, from: number): number | undefined {
  for (let at = from; at < piece.length; at++) if (ENDS_LITERAL.test(piece[at] as string)) return at;
  return undefined;
}
