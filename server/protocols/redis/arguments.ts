import { isUtf8 } from "node:buffer";
import { quote } from "../../common/messages.js";
import { RedisError } from "./errors.js";

/** Longer than any keyword, so that a large value is never decoded to be compared with one. */
const MAX_KEYWORD_BYTES = 64;
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** Gives undefined for anything but a finite decimal number. */
export function numberIn(text: string): number | undefined {
  return DECIMAL.test(text) && Number.isFinite(Number(text)) ? Number(text) : undefined;
}

export const keywordIn = (bytes: Buffer): string => bytes.toString("utf8", 0, MAX_KEYWORD_BYTES).toUpperCase();

/** Reads a command's arguments from left to right. Each `what` names the argument in an error. */
export class Arguments {
  private at = 0;

  constructor(
    readonly command: string,
    private readonly all: Buffer[],
  ) {}

  get left(): number {
    return this.all.length - this.at;
  }

  /** The next argument, or a later one, in capitals. It stays unread, and is empty past the end. */
  peek(ahead: number = 0): string {
    return this.left > ahead ? keywordIn(this.all[this.at + ahead] as Buffer) : "";
  }

  /** What is left, to be read a second time. */
  copy(): Arguments {
    return new Arguments(this.command, this.all.slice(this.at));
  }

  /** Reads the next argument only if it is this keyword. */
  accept(keyword: string): boolean {
    const isNext = this.peek() === keyword;
    if (isNext) this.at++;
    return isNext;
  }

  expect(keyword: string): void {
    const isNext = this.accept(keyword);
    if (!isNext) throw this.unexpected(keyword);
  }

  bytes(what: string): Buffer {
    if (this.left === 0) throw this.unexpected(what);
    this.at++;
    return this.all[this.at - 1] as Buffer;
  }

  text(what: string): string {
    const bytes = this.bytes(what);
    if (isUtf8(bytes)) return bytes.toString();
    throw new RedisError(`in ${this.command}, ${what} must be text in UTF-8`);
  }

  keyword(what: string): string {
    return keywordIn(this.bytes(what));
  }

  number(what: string): number {
    const number = numberIn(this.all[this.at]?.toString("latin1") ?? "");
    if (number === undefined) throw this.unexpected(`a number for ${what}`);
    this.at++;
    return number;
  }

  count(what: string): number {
    if (!this.isAtCount()) throw this.unexpected(`a whole number for ${what}`);
    return Number(this.text(what));
  }

  isAtCount(): boolean {
    return /^\d{1,15}$/.test(this.peek());
  }

  /** A count, and that many arguments. */
  counted(what: string): Arguments {
    const count = this.count(what);
    if (count > this.left)
      throw new RedisError(`in ${this.command}, ${what} announces ${count} arguments, but ${this.left} follow`);
    return this.slice(count);
  }

  /** As `counted`, but HeroDB leaves out the count, and the list then runs up to one of `keywords`. */
  list(what: string, keywords: string[]): Arguments {
    if (this.isAtCount()) return this.counted(what);
    const found = this.all.slice(this.at).findIndex((bytes) => keywords.includes(keywordIn(bytes)));
    if (found === 0 || this.left === 0) throw this.unexpected(`a field after ${what}`);
    return this.slice(found === -1 ? this.left : found);
  }

  /** All that is left, as text. */
  texts(what: string): string[] {
    return Array.from({ length: this.left }, () => this.text(what));
  }

  /** All that is left, as names and their values. A later value of a name replaces an earlier one. */
  pairs(): Map<string, Buffer> {
    const pairs = new Map<string, Buffer>();
    while (this.left > 0) {
      const name = this.text("a field's name");
      pairs.set(name, this.bytes(`a value for ${quote(name)}`));
    }
    return pairs;
  }

  end(): void {
    if (this.left > 0) throw this.unexpected("nothing more");
  }

  unexpected(wanted: string): RedisError {
    const command = `'${this.command.toLowerCase()}' command`;
    if (this.left === 0) return new RedisError(`wrong number of arguments for ${command}: expected ${wanted}`);
    const got = quote(this.all[this.at]?.toString("utf8", 0, MAX_KEYWORD_BYTES));
    return new RedisError(`syntax error in ${command}: expected ${wanted}, but got ${got}`);
  }

  private slice(count: number): Arguments {
    this.at += count;
    return new Arguments(this.command, this.all.slice(this.at - count, this.at));
  }
}
