// Cuts a text into short pieces around its matches, and marks them.
import type { HighlightedField } from "../../../schemas/queries.js";
import type { Span } from "./wanted.js";

export interface Fragment extends Span {
  source: string;
  marks: Span[];
}

const ESCAPES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&#x27;" };

/** Sorts the spans, and merges those that touch or overlap. */
function merged(spans: Span[]): Span[] {
  const marks: Span[] = [];
  for (const { start, end } of spans.toSorted((left, right) => left.start - right.start)) {
    const last = marks.at(-1);
    if (last && start <= last.end) last.end = Math.max(last.end, end);
    else marks.push({ start, end });
  }
  return marks;
}

/** Moves a cut towards `limit` until it is at a space. If there is none, it only avoids splitting a surrogate pair. */
function cleanCut(text: string, cut: number, limit: number): number {
  const step = Math.sign(limit - cut);
  if (cut === 0 || cut === text.length || step === 0) return cut;
  // Offsets from a cut to the characters just outside and just inside the fragment.
  const outer = step > 0 ? -1 : 0;
  const inner = step > 0 ? 0 : -1;
  for (let at = cut; at !== limit + step; at += step) {
    if (/\s/.test(text[at + outer] ?? "") && /\S/.test(text[at + inner] ?? "")) return at;
  }
  return /[\uDC00-\uDFFF]/.test(text[cut] ?? "") ? cut + step : cut;
}

/** A fragment is longer than `maxChars` only where one match is. */
export function fragmentsOf(source: string, spans: Span[], maxChars: number): Fragment[] {
  const marks = merged(spans);
  const fragments: Fragment[] = [];
  for (let from = 0, to = 1; from < marks.length; from = to++) {
    const first = marks[from] as Span;
    while (to < marks.length && (marks[to] as Span).end - first.start <= maxChars) to++;
    const last = marks[to - 1] as Span;
    const floor = fragments.at(-1)?.end ?? 0;
    const ceiling = marks[to]?.start ?? source.length;
    const room = Math.max(0, maxChars - (last.end - first.start));
    const before = Math.min(first.start - floor, Math.max(room >> 1, room - (ceiling - last.end)));
    const start = cleanCut(source, first.start - before, first.start);
    const end = cleanCut(source, Math.min(ceiling, last.end + room - (first.start - start)), last.end);
    fragments.push({ source, start, end, marks: marks.slice(from, to) });
  }
  return fragments;
}

/** The start of a text, to the end of the word that holds its `length`-th character. */
export function startOf(source: string, length: number): Fragment {
  const rest = /^\S{0,255}/u.exec(source.slice(length))?.[0] ?? "";
  return { source, start: 0, end: Math.min(source.length, length + rest.length), marks: [] };
}

export function printFragment({ source, start, end, marks }: Fragment, style: HighlightedField): string {
  const { pre = "<em>", post = "</em>" } = style;
  const piece = (from: number, to: number): string => {
    const text = source.slice(from, to);
    return style.escape === false ? text : text.replace(/[&<>"']/g, (sign) => ESCAPES[sign] as string);
  };
  const marked = marks.map(
    (mark, at) => piece(marks[at - 1]?.end ?? start, mark.start) + pre + piece(mark.start, mark.end) + post,
  );
  return marked.join("") + piece(marks.at(-1)?.end ?? start, end);
}
