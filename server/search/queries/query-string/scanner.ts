import { QuerySyntaxError } from "./syntax.js";

const SPACE = /\s*/y;

export const unescaped = (text: string): string => text.replace(/\\(.)/gs, "$1");

/** Reads a text from left to right. */
export class Scanner {
  at = 0;

  constructor(private readonly text: string) {}

  get next(): string | undefined {
    return this.text[this.at];
  }

  skipSpace(): void {
    this.take(SPACE);
  }

  /** `pattern` must be sticky. */
  sees(pattern: RegExp): boolean {
    pattern.lastIndex = this.at;
    return pattern.test(this.text);
  }

  take(pattern: RegExp): string | undefined {
    const start = this.at;
    if (!this.sees(pattern)) return undefined;
    this.at = pattern.lastIndex;
    return this.text.slice(start, this.at);
  }

  /** Reads up to a character that `stop` matches and no backslash escapes. The escapes stay in. */
  takeUntil(stop: RegExp): string {
    const start = this.at;
    for (; this.next !== undefined && !stop.test(this.next); this.at++) {
      if (this.next !== "\\") continue;
      if (this.at + 1 === this.text.length) throw this.error("a backslash escapes nothing");
      this.at++;
    }
    return this.text.slice(start, this.at);
  }

  /** Skips the opening delimiter at the cursor, and returns the text up to the closing `mark`. */
  takeEnclosed(mark: RegExp, name: string): string {
    const start = this.at++;
    const inner = this.takeUntil(mark);
    if (this.next === undefined) throw this.error(`this ${name} is never closed`, start);
    this.at++;
    return inner;
  }

  error(problem: string, position: number = this.at): QuerySyntaxError {
    return new QuerySyntaxError(problem, position);
  }

  expected(what: string): QuerySyntaxError {
    return this.error(`expected ${what}, but found ${this.next === undefined ? "the end" : JSON.stringify(this.next)}`);
  }
}
