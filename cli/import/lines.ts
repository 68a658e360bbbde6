import type { Text } from "./encoding.js";
import { type BadRow, MAX_ROW_CHARS } from "./source.js";

export const LINE_BREAK = /\r\n?|\n/g;

export function splitLines(text: string): string[] {
  // Splitting at a string is several times as fast as at a pattern.
  return text.includes("\r") ? text.split(LINE_BREAK) : text.split("\n");
}

export function countLineBreaks(text: string): number {
  return text.includes("\n") || text.includes("\r") ? (text.match(LINE_BREAK)?.length ?? 0) : 0;
}

/** The text from a given line on, in chunks that never split a CRLF. */
export async function* fromLine(text: Text, line: number): AsyncGenerator<string> {
  let toSkip = line - 1;
  let held = "";
  for await (const chunk of text()) {
    let piece = held + chunk;
    held = piece.endsWith("\r") ? "\r" : "";
    if (held) piece = piece.slice(0, -1);
    if (toSkip > 0) {
      const breaks = [...piece.matchAll(LINE_BREAK)];
      const last = breaks[toSkip - 1];
      toSkip -= breaks.length;
      piece = last ? piece.slice(last.index + last[0].length) : "";
    }
    if (piece) yield piece;
  }
  if (held && toSkip <= 0) yield held;
}

const SAMPLE_CHARS = 256 * 1024;
const SAMPLE_LINES = 200;

/** The start of the text, for detecting its format and layout. */
export async function sampleOf(text: Text, line: number = 1): Promise<string> {
  let sample = "";
  for await (const piece of fromLine(text, line)) {
    sample += piece;
    if (sample.length >= SAMPLE_CHARS) break;
  }
  return sample;
}

/** Each line, made into what `read` returns. A line that is too long to be a document is a bad row. */
export async function* readLines<Read>(
  text: Text,
  read: (content: string, line: number) => Read | undefined,
): AsyncGenerator<(Read | BadRow)[]> {
  let line = 0;
  let unfinished = "";
  const finish = (ends: string[]): (Read | BadRow)[] => {
    const rows: (Read | BadRow)[] = [];
    for (const end of ends) {
      const content = unfinished + end;
      unfinished = "";
      line++;
      const isTooLong = content.length > MAX_ROW_CHARS;
      const row = isTooLong ? { line, error: "this line is longer than a document may be." } : read(content, line);
      if (row !== undefined) rows.push(row);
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

/** The first lines that are not blank, without one that the sample may have cut short. */
export function sampleLines(sample: string): string[] {
  const lines = splitLines(sample);
  const whole = sample.length >= SAMPLE_CHARS && lines.length > 1 ? lines.slice(0, -1) : lines;
  return whole.filter((line) => line.trim() !== "").slice(0, SAMPLE_LINES);
}
