import type { Text } from "./encoding.js";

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

/** The start of the text, for detecting its format and layout. */
export async function sampleOf(text: Text, line: number = 1): Promise<string> {
  let sample = "";
  for await (const piece of fromLine(text, line)) {
    sample += piece;
    if (sample.length >= SAMPLE_CHARS) break;
  }
  return sample;
}
