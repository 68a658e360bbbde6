import stringWidth from "string-width";
import { escapeControls, styleFor } from "./style.js";

/** Text in pieces, some of which are highlighted as search matches. */
export type Spans = { text: string; match?: boolean }[];

export type TableCell = string | Spans;

export function terminalWidth(stream: NodeJS.WriteStream = process.stdout): number {
  return stream.columns || 80;
}

function toSpans(cell: TableCell): Spans {
  const spans = typeof cell === "string" ? [{ text: cell }] : cell;
  // Cut to 2,000 characters first: no terminal is that wide, and measuring a long text is slow.
  return spans
    .filter(({ text }) => text)
    .map((span) => ({ ...span, text: escapeControls(span.text.slice(0, 2000).replace(/\r\n|[\n\t]/g, " ")) }));
}

export function widthOf(cell: TableCell): number {
  return toSpans(cell).reduce((width, { text }) => width + stringWidth(text), 0);
}

function head(text: string, width: number): string {
  let kept = "";
  let room = width;
  for (const { segment } of new Intl.Segmenter().segment(text)) {
    room -= stringWidth(segment);
    if (room < 0) break;
    kept += segment;
  }
  return kept;
}

/** Drops words from the start until the first match will show. */
function scrollToMatch([first, ...rest]: Spans, width: number): Spans {
  if (!first) return [];
  if (first.match || !rest[0]?.match || widthOf([first, rest[0]]) < width) return [first, ...rest];
  const tail = [...first.text].slice(-Math.max(Math.ceil(width / 4), width - widthOf(rest) - 1)).join("");
  return [{ text: `…${tail.replace(/^\S* /, "")}` }, ...rest];
}

/** One line of at most `width` columns, with control characters escaped and matches highlighted. */
export function clip(cell: TableCell, width: number, stream: NodeJS.WriteStream = process.stdout): string {
  const spans = widthOf(cell) > width ? scrollToMatch(toSpans(cell), width) : toSpans(cell);
  const cut = widthOf(spans) > width;
  let room = cut ? width - 1 : width;
  let line = "";
  for (const { text, match } of spans) {
    const kept = stringWidth(text) <= room ? text : head(text, room);
    line += match ? styleFor(stream).match(kept) : kept;
    if (kept !== text) break;
    room -= stringWidth(kept);
  }
  return cut ? `${line}…` : line;
}

/** Like `clip`, but wraps at a space onto a second line. */
export function twoLines(cell: TableCell, width: number): string[] {
  const spans = toSpans(cell);
  if (widthOf(spans) <= width) return [clip(spans, width)];
  const cut = head(spans.map(({ text }) => text).join(""), width + 1).lastIndexOf(" ");
  if (cut <= 0) return [clip(spans, width)];
  return [slice(spans, 0, cut), slice(spans, cut + 1)].map((line) => clip(line, width));
}

function slice(spans: Spans, from: number, to: number = Number.POSITIVE_INFINITY): Spans {
  let end = 0;
  return spans.map((span) => {
    const start = end;
    end += span.text.length;
    return { ...span, text: span.text.slice(Math.max(from - start, 0), Math.max(to - start, 0)) };
  });
}
