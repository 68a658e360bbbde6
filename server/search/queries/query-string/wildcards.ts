import { analyze } from "../../../engines/analyzer.js";

/** The pieces of a wildcard between the places where a text is split into words: "ice" and "brea*" for `ice-brea*`. */
export function piecesOf(wildcard: string): string[] {
  // Only `*`, `?` and `\` need their escapes, and none is ever part of a word, so an escaped one becomes a space.
  const pattern = wildcard.replace(/\\(.)/gs, (_, escaped: string) => ("*?\\".includes(escaped) ? " " : escaped));
  const sample = pattern.replace(/[*?]/g, "x");
  const pieces: string[] = [];
  let previousEnd = -1;
  for (const { start, end } of analyze("default", sample)) {
    const text = pattern.slice(start, end);
    if (start === previousEnd) pieces[pieces.length - 1] += text;
    else pieces.push(text);
    previousEnd = end;
  }
  return pieces;
}
