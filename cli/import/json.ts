import { isObject, parseJson } from "../../schemas/json.js";
import { Failure, quote } from "../failure.js";
import { isCanonicalObject } from "./canonical.js";
import type { Text } from "./encoding.js";
import { countLineBreaks, fromLine, LINE_BREAK, splitLines } from "./lines.js";
import { type BadRow, MAX_ROW_CHARS, type Row, type Source, type VerbatimRow } from "./source.js";

// The daemon accepts 100 levels of nesting, and the request around a document uses some of them.
const MAX_DEPTH = 96;

function toRow(json: string, line: number): Row {
  try {
    const values = parseJson(json, MAX_DEPTH);
    if (isObject(values)) return { line, values, size: json.length };
    return { line, error: `a document must be a JSON object, not ${quote(json.trim())}.` };
  } catch (error) {
    return { line, error: `this is not valid JSON (${(error as Error).message.replace(/\s+/g, " ")}).` };
  }
}

function toVerbatimRow(json: string, line: number): Row | VerbatimRow {
  return isCanonicalObject(json) ? { line, json } : toRow(json, line);
}

async function* readLines<Read>(
  text: Text,
  read: (json: string, line: number) => Read,
): AsyncGenerator<(Read | BadRow)[]> {
  let line = 0;
  let unfinished = "";
  const finish = (ends: string[]): (Read | BadRow)[] => {
    const rows: (Read | BadRow)[] = [];
    for (const end of ends) {
      // Concatenated files may have a byte-order mark at the start of a line, which trim removes.
      const json = (unfinished + end).trim();
      unfinished = "";
      line++;
      if (json.length > MAX_ROW_CHARS) rows.push({ line, error: "this line is longer than a document may be." });
      else if (json) rows.push(read(json, line));
    }
    return rows;
  };
  for await (const piece of fromLine(text, 1)) {
    const lines = splitLines(piece);
    const start = lines.pop() as string;
    yield finish(lines);
    if (unfinished.length <= MAX_ROW_CHARS) unfinished += start;
  }
  yield finish([""]);
}

export function jsonLinesSource(name: string, text: Text): Source {
  return { name, rows: () => readLines(text, toRow), verbatimRows: () => readLines(text, toVerbatimRow) };
}

/** Finds where each document starts and ends, and leaves the parsing to `parseJson`. */
class Splitter {
  private line = 1;
  private inList = false;
  private depth = 0;
  private inString = false;
  private escaped = false;
  /** The text so far of a document that has begun. */
  private document: string | undefined;

  constructor(private readonly name: string) {}

  push(piece: string): Row[] {
    const rows: Row[] = [];
    for (let at = 0; at < piece.length; ) {
      if (this.document === undefined) {
        at = this.skipToDocument(piece, at);
        continue;
      }
      const end = this.endOfDocument(piece, at);
      this.document += piece.slice(at, end);
      if (this.document.length > MAX_ROW_CHARS) throw this.syntaxError("this value is longer than a document may be");
      if (end === undefined) break;
      rows.push(toRow(this.document, this.line));
      this.line += countLineBreaks(this.document);
      this.document = undefined;
      at = end;
    }
    return rows;
  }

  end(): void {
    if (this.document !== undefined) throw this.syntaxError("the value that starts here never ends");
    if (this.inList) throw this.syntaxError('the file ends before the "]" that closes its array');
  }

  private skipToDocument(piece: string, at: number): number {
    const character = piece[at] as string;
    if (character === "\n" || (character === "\r" && piece[at + 1] !== "\n")) this.line++;
    else if (character === (this.inList ? "]" : "[")) this.inList = !this.inList;
    else if (!/[\s,]/.test(character)) {
      if (!this.inList && character !== "{")
        throw this.syntaxError(`${quote(piece.slice(at).split(LINE_BREAK, 1)[0])} is not JSON`);
      this.document = "";
      return at;
    }
    return at + 1;
  }

  private endOfDocument(piece: string, from: number): number | undefined {
    for (let at = from; at < piece.length; at++) {
      const character = piece[at];
      if (this.escaped) this.escaped = false;
      else if (this.inString) {
        this.escaped = character === "\\";
        this.inString = character !== '"';
      } else if (character === '"') this.inString = true;
      else if (character === "{" || character === "[") this.depth++;
      else if (this.depth === 0) {
        if (character === "," || character === "]") return at;
      } else if (character === "}" || character === "]") {
        this.depth--;
        if (this.depth === 0) return at + 1;
      }
    }
    return undefined;
  }

  private syntaxError(what: string): Failure {
    return new Failure(`${this.name}:${this.line}: ${what}.`);
  }
}

/** An array of objects, or objects one after another as jq prints them. */
export function jsonSource(name: string, text: Text): Source {
  async function* rows(): AsyncGenerator<Row[]> {
    const splitter = new Splitter(name);
    for await (const piece of fromLine(text, 1)) yield splitter.push(piece);
    splitter.end();
  }
  return { name, rows };
}
