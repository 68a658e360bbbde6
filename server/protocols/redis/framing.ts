// A request in RESP: an array of bulk strings, or else one line of words, as typed into a terminal.
import { quote } from "../../common/messages.js";
import { ProtocolError } from "./errors.js";

const NEWLINE = 0x0a;
const STAR = 0x2a;
const CRLF = "\r\n";
/** As in Redis. */
const MAX_INLINE_BYTES = 64 << 10;
const MAX_HEADER_BYTES = 16;

/** Finds where each command ends in a stream of bytes, without keeping any of them. */
export class Framer {
  /** Of the command that is being read, or that has just ended. It is 0 for an inline one. */
  argumentCount = 0;
  private state: "between" | "inline" | "header" | "content" = "between";
  private header = "";
  /** Undefined until the array's header has been read. */
  private argumentsLeft: number | undefined;
  /** Of an inline command's allowance, or of a string and its line end. */
  private bytesLeft = 0;

  /** Gives the position after the command's last byte, or -1 if it goes on in the next chunk. */
  endIn(chunk: Buffer): number {
    for (let at = 0; at < chunk.length; ) {
      if (this.state === "between") this.begin(chunk[at] === STAR);
      if (this.state === "inline") return this.endOfInline(chunk);
      at = this.state === "header" ? this.readHeader(chunk, at) : this.skipContent(chunk, at);
      if (this.argumentsLeft === 0) {
        this.state = "between";
        return at;
      }
    }
    return -1;
  }

  private begin(isArray: boolean): void {
    this.state = isArray ? "header" : "inline";
    this.argumentCount = 0;
    this.argumentsLeft = undefined;
    this.bytesLeft = MAX_INLINE_BYTES;
  }

  private endOfInline(chunk: Buffer): number {
    const newline = chunk.indexOf(NEWLINE);
    this.bytesLeft -= newline === -1 ? chunk.length : newline;
    if (this.bytesLeft < 0) throw new ProtocolError("too big inline request");
    if (newline === -1) return -1;
    this.state = "between";
    return newline + 1;
  }

  private readHeader(chunk: Buffer, start: number): number {
    const newline = chunk.indexOf(NEWLINE, start);
    const end = newline === -1 ? chunk.length : newline + 1;
    this.header += chunk.toString("latin1", start, Math.min(end, start + MAX_HEADER_BYTES + 1));
    if (newline === -1 && this.header.length <= MAX_HEADER_BYTES) return end;

    const isArray = this.argumentsLeft === undefined;
    const digits = (isArray ? /^\*(-1|\d{1,10})\r\n$/ : /^\$(\d{1,10})\r\n$/).exec(this.header)?.[1];
    if (!digits)
      throw new ProtocolError(`expected ${isArray ? "* and a count" : "$ and a length"}, got ${quote(this.header)}`);
    this.header = "";
    if (isArray) {
      this.argumentCount = Math.max(0, Number(digits));
      this.argumentsLeft = this.argumentCount;
    } else {
      this.bytesLeft = Number(digits) + CRLF.length;
      this.state = "content";
    }
    return end;
  }

  private skipContent(chunk: Buffer, start: number): number {
    if (this.bytesLeft > CRLF.length) {
      const skipped = Math.min(this.bytesLeft - CRLF.length, chunk.length - start);
      this.bytesLeft -= skipped;
      return start + skipped;
    }
    if (chunk[start] !== CRLF.charCodeAt(CRLF.length - this.bytesLeft)) {
      throw new ProtocolError("a string is longer than its length says");
    }
    this.bytesLeft--;
    if (this.bytesLeft === 0) {
      this.argumentsLeft = (this.argumentsLeft as number) - 1;
      this.state = "header";
    }
    return start + 1;
  }
}

const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t", b: "\b", a: "\x07" };
/** A word, which may end in a part in double or single quotes. */
const INLINE_WORD = /([^ \t\r\n"']*)(?:"((?:[^"\\]|\\.)*)"|'((?:\\'|[^'])*)')?(?:[ \t\r\n]+|$)/y;
const HTTP_REQUEST = /^(\S+ \S+ HTTP\/\d|host:)/i;

function unescaped(text: string): string {
  return text.replace(/\\(?:x([\da-fA-F]{2})|(.))/g, (_, hex: string | undefined, character: string) =>
    hex ? String.fromCharCode(Number.parseInt(hex, 16)) : (ESCAPES[character] ?? character),
  );
}

function inlineArguments(bytes: Buffer): Buffer[] {
  const line = bytes.toString("latin1").replace(/^[ \t\r\n]+/, "");
  // A web page can POST to any port on loopback, and the lines of its body would run as commands.
  if (HTTP_REQUEST.test(line)) throw new ProtocolError("this port speaks Redis's protocol, and not HTTP");
  const words: Buffer[] = [];
  for (INLINE_WORD.lastIndex = 0; INLINE_WORD.lastIndex < line.length; ) {
    const match = INLINE_WORD.exec(line);
    if (!match) throw new ProtocolError("unbalanced quotes in request");
    const [, bare, inDouble = "", inSingle = ""] = match;
    words.push(Buffer.from(bare + unescaped(inDouble) + inSingle.replaceAll("\\'", "'"), "latin1"));
  }
  return words;
}

/** Splits one whole command, which a `Framer` has checked. An empty one has no reply. */
export function argumentsIn(command: Buffer): Buffer[] {
  if (command[0] !== STAR) return inlineArguments(command);
  const all: Buffer[] = [];
  for (let at = command.indexOf(NEWLINE) + 1; at < command.length; ) {
    const start = command.indexOf(NEWLINE, at) + 1;
    const end = start + Number(command.toString("latin1", at + 1, start));
    all.push(command.subarray(start, end));
    at = end + CRLF.length;
  }
  return all;
}
