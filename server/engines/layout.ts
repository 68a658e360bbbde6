import { createHash } from "node:crypto";
import type { Field, FieldType, Schema } from "../../schemas/fields.js";
import { type Analyzer, analyzerNamed, isStemmer, searchBoxBeside } from "./analysis/plan.js";

/**
 * What an engine stores. Every field type is reduced to one of these before an engine sees it:
 * a date is i64 milliseconds, a bool is u64 0 or 1, an address is a keyword of 32 hex digits, bytes are base64.
 */
export type SlotKind = "words" | "keyword" | "i64" | "u64" | "f64" | "geo" | "json" | "vector" | "nested";

/** One engine-side field. A schema's field has one slot, and a string field up to three more. */
export interface Slot {
  /** Inside a nested field it starts with that one's slot and a dot. */
  name: string;
  /** The position in the schema of the field whose values fill it. */
  source: number;
  kind: SlotKind;
  indexed: boolean;
  fast: boolean;
  analyzer?: Analyzer;
  /** For a search box's slot: the one with the default tokenizer's terms, which an engine need not index twice. */
  beside?: string;
  /** The inverted index serves only equality look-ups. The fast column serves every other purpose. */
  equalityOnly?: boolean;
}

export interface FieldSlots {
  main: Slot;
  /** The words of a stemmed or ngram field as they were written, for prefixes, typos and suggestions. */
  plain?: Slot;
  /** The whole value of a fast text field. */
  whole?: Slot;
  /** The terms by which a search box finds an indexed text or str field. */
  box?: Slot;
}

/** Array items are indexed further apart than the largest slop, so that a phrase cannot span two of them. */
export { MAX_SLOP as ITEM_GAP } from "../../schemas/queries.js";

const KINDS: Record<FieldType, SlotKind> = {
  text: "words",
  str: "keyword",
  u64: "u64",
  i64: "i64",
  f64: "f64",
  date: "i64",
  bool: "u64",
  bytes: "keyword",
  ip: "keyword",
  json: "json",
  geo: "geo",
  vector: "vector",
  nested: "nested",
};

/** Matches the name of a field's main slot, and any more that its others have. */
export const SLOT_NAME = /\b(?:f[0-9a-f]{16}\.)*f[0-9a-f]{16}(?:_[a-z]+)?/g;

/** The innermost nested field that holds the field with this name. */
export function nestedAround<Nested extends Field>(name: string, nestedFields: Nested[]): Nested | undefined {
  const around = nestedFields.filter((nested) => name.startsWith(`${nested.name}.`));
  return around.sort((left, right) => right.name.length - left.name.length)[0];
}

/**
 * A digest of the field's name and type. So users' names never reach an engine, and one plan can read a field in
 * several indexes.
 */
function slotName({ name, type }: Field, nestedFields: Field[]): string {
  const outer = nestedAround(name, nestedFields);
  const digest = createHash("sha256")
    .update(JSON.stringify([name, type]))
    .digest("hex");
  return `${outer ? `${slotName(outer, nestedFields)}.` : ""}f${digest.slice(0, 16)}`;
}

/** A vector's table is a folder of this name, which format 1 gave it. */
export const vectorSlotName = (position: number): string => `f${position}`;

function slotsOfField(field: Field, source: number, { analyzers }: Schema, nestedFields: Field[]): FieldSlots {
  const { type, indexed, fast, tokenizer = "default" } = field;
  const name = type === "vector" ? vectorSlotName(source) : slotName(field, nestedFields);
  const words = { source, kind: "words", indexed, fast: false } as const;
  const slots: FieldSlots = { main: { name, source, kind: KINDS[type], indexed, fast } };
  if (type === "text") {
    const analyzer = analyzerNamed(tokenizer, analyzers);
    slots.main = { ...words, name, analyzer };
    if (analyzer === "ngram" || isStemmer(analyzer))
      slots.plain = { ...words, name: `${name}_plain`, analyzer: "default" };
    if (fast) slots.whole = { name: `${name}_whole`, source, kind: "keyword", indexed, fast, equalityOnly: true };
  }
  // A multi-field has the same text as its source, by which a search box finds it.
  if (indexed && (type === "text" || type === "str") && field.source === undefined) {
    const beside = [slots.main, slots.plain].find((slot) => slot?.analyzer === "default")?.name;
    slots.box = { ...words, name: `${name}_box`, analyzer: searchBoxBeside(slots.main.analyzer), beside };
  }
  return slots;
}

/** By the position of each field. */
export function slotsByField(schema: Schema): FieldSlots[] {
  const nestedFields = schema.fields.filter(({ type }) => type === "nested");
  return schema.fields.map((field, source) => slotsOfField(field, source, schema, nestedFields));
}

/** Appending a field only appends slots, which is what lets a full index gain fields. */
export function slotsOf(schema: Schema): Slot[] {
  return slotsByField(schema).flatMap((slots) => Object.values(slots));
}
