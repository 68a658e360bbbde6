import type { Analyzers } from "../../schemas/analyzers.js";
import type { Field, FieldType, Schema } from "../../schemas/fields.js";
import { type Analyzer, analyzerNamed, isStemmer, searchBoxBeside } from "./analysis/plan.js";

/**
 * What an engine stores. Every field type is reduced to one of these before an engine sees it:
 * a date is i64 milliseconds, a bool is u64 0 or 1, an address is a keyword of 32 hex digits, bytes are base64.
 */
export type SlotKind = "words" | "keyword" | "i64" | "u64" | "f64" | "geo" | "json" | "vector";

/** One engine-side field. A schema's field has one slot, and a string field up to three more. */
export interface Slot {
  /** Made from the field's position, so that users' names never reach an engine. */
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
};

export function slotsOfField(field: Field, source: number, analyzers?: Analyzers): FieldSlots {
  const { type, indexed, fast, tokenizer = "default" } = field;
  const name = `f${source}`;
  const words = { source, kind: "words", indexed, fast: false } as const;
  const slots: FieldSlots = { main: { name, source, kind: KINDS[type], indexed, fast } };
  if (type === "text") {
    const analyzer = analyzerNamed(tokenizer, analyzers);
    slots.main = { ...words, name, analyzer };
    if (analyzer === "ngram" || isStemmer(analyzer))
      slots.plain = { ...words, name: `${name}_plain`, analyzer: "default" };
    if (fast) slots.whole = { name: `${name}_whole`, source, kind: "keyword", indexed, fast, equalityOnly: true };
  }
  if (indexed && (type === "text" || type === "str")) {
    const beside = [slots.main, slots.plain].find((slot) => slot?.analyzer === "default")?.name;
    slots.box = { ...words, name: `${name}_box`, analyzer: searchBoxBeside(slots.main.analyzer), beside };
  }
  return slots;
}

/** Appending a field only appends slots, which is what lets a full index gain fields. */
export function slotsOf({ fields, analyzers }: Schema): Slot[] {
  return fields.flatMap((field, source) => Object.values(slotsOfField(field, source, analyzers)));
}
