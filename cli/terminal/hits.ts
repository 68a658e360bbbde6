import type { Schema } from "../../schemas/fields.js";
import type { Hit } from "../../schemas/methods/search.js";
import { valueAt } from "../../schemas/value-at.js";
import { clip, type Spans, terminalWidth, twoLines, widthOf } from "./fit.js";
import { formatValue } from "./format.js";
import { MATCH_MARK } from "./match-mark.js";
import { styleFor } from "./style.js";
import { alignedTable } from "./table.js";

const TITLE = /^(title|name|subject|headline|heading|label)$/i;
const MAX_INLINE_WIDTH = 40;
const MAX_CHARS_BEFORE_FRAGMENT = 120;
const MAX_INLINE_LINES = 2;
const MAX_PASSAGES = 2;

/** A field's text with its matches marked. Long text before the highlighted fragment is replaced by an ellipsis. */
function spansOf(hit: Hit, field: string): Spans {
  const value = valueAt(hit.doc, field);
  const whole = Array.isArray(value) ? value.map(formatValue).join(", ") : formatValue(value);
  const fragment = hit.highlight && Object.hasOwn(hit.highlight, field) ? hit.highlight[field]?.[0] : undefined;
  if (!fragment) return [{ text: whole }];

  const pieces = fragment.split(MATCH_MARK);
  const plain = pieces.join("");
  const start = whole.indexOf(plain);
  if (start !== -1) {
    const before = start > MAX_CHARS_BEFORE_FRAGMENT ? "…" : whole.slice(0, start);
    pieces[0] = before + pieces[0];
    pieces[pieces.length - 1] += whole.slice(start + plain.length);
  }
  return pieces.map((text, at) => ({ text, match: at % 2 === 1 }));
}

export function hitTable(hits: Hit[], fields: string[]): string[] {
  const columns = fields.map((field) => ({
    title: field.toUpperCase(),
    right: hits.every(({ doc }) => ["number", "bigint", "undefined"].includes(typeof valueAt(doc, field))),
  }));
  return alignedTable(
    columns,
    hits.map((hit) => fields.map((field) => spansOf(hit, field))),
  );
}

interface Detail {
  field: string;
  spans: Spans;
}

const hasMatch = ({ spans }: Detail): boolean => spans.some(({ text, match }) => match && text);

/** Short values side by side, as many as fit. */
function inlineLines(shortValues: Detail[], width: number): string[] {
  const { dim } = styleFor(process.stdout);
  const lines: string[][] = [];
  let room = 0;
  for (const { field, spans } of shortValues) {
    const needed = widthOf(field) + widthOf(spans) + 1;
    if (needed > room) {
      lines.push([]);
      room = width;
    }
    const label = clip(field, Math.floor(width / 2));
    lines.at(-1)?.push(`${dim(label)} ${clip(spans, width - widthOf(label) - 1)}`);
    room -= needed + 3;
  }
  return lines.map((line) => line.join(dim(" · ")));
}

function card(hit: Hit, fields: string[], title: string | undefined): string[] {
  const { bold, cyan } = styleFor(process.stdout);
  const width = terminalWidth() - 2;
  const details = fields.filter((field) => field !== title).map((field) => ({ field, spans: spansOf(hit, field) }));
  const matchesFirst = (list: Detail[]): Detail[] => list.toSorted((a, b) => Number(hasMatch(b)) - Number(hasMatch(a)));
  const shortValues = details.filter(({ spans }) => widthOf(spans) > 0 && widthOf(spans) <= MAX_INLINE_WIDTH);
  const passages = matchesFirst(details.filter(({ spans }) => widthOf(spans) > MAX_INLINE_WIDTH)).slice(
    0,
    MAX_PASSAGES,
  );
  const overflows = inlineLines(shortValues, width).length > MAX_INLINE_LINES;

  const id = clip(hit.id, MAX_INLINE_WIDTH);
  const heading = title === undefined ? "" : clip(spansOf(hit, title), width - widthOf(id));
  const body = [
    ...inlineLines(overflows ? matchesFirst(shortValues) : shortValues, width).slice(0, MAX_INLINE_LINES),
    ...passages.flatMap(({ spans }) => twoLines(spans, width)),
  ];
  return [heading ? `${bold(heading)}  ${cyan(id)}` : cyan(id), ...body.map((line) => `  ${line}`)];
}

/** The schema's fields in its order, then any other keys that the hits hold. */
export function fieldsOf(hits: Hit[], schema: Schema): string[] {
  // A nested field is shown as the fields of its items, like any other list of objects.
  const shown = schema.fields.filter(
    ({ stored, type, source }) => stored && !source && type !== "vector" && type !== "nested",
  );
  const names = shown.map(({ name }) => name);
  const others = hits
    .flatMap(({ doc }) => Object.keys(doc))
    .filter((key) => !names.some((name) => name.startsWith(`${key}.`)));
  return [...new Set([...names, ...others])].filter((name) => name !== schema.id_field);
}

/** A few lines for each hit: its title, its short values, and the passages that matched. */
export function hitCards(hits: Hit[], schema: Schema): string[] {
  const fields = fieldsOf(hits, schema);
  const firstText = schema.fields.find(({ name, type }) => type === "text" && fields.includes(name))?.name;
  const title = fields.find((field) => TITLE.test(field)) ?? firstText;
  return hits.flatMap((hit, at) => [...(at > 0 ? [""] : []), ...card(hit, fields, title)]);
}
