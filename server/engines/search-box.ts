// The plan of a `search_box` query: the words that were typed, and the ways in which a document may have them.
import type { QueryPlan } from "./plan.js";

/** The cost of another spelling of the same letters, such as a joined word or a missing accent, and of a synonym. */
export const COST_OF_VARIANT = 1;
export const COST_OF_TYPO = 2;

export interface BoxField {
  /** The field's search box slot, and that slot's `beside`. */
  slot: string;
  beside?: string;
  weight: number;
}

export interface BoxWord {
  /** A document that lacks it pays `COST_OF_VARIANT`, and one that has nothing else does not match. */
  isOptional: boolean;
  /** How many positions it may stand after the word before. It is 0 for a symbol, which has no position. */
  step: number;
}

export type ReadingForm =
  /** With `prefixTypos`, the start of a term matches too. Two typos leave the first letter right. */
  | { as: "term"; term: string; typos: number; prefixTypos?: number }
  | { as: "phrase"; tokens: [position: number, token: string][] }
  /** A phrase of two tokens, for each of these numbers of characters in the first. The second may be unfinished. */
  | { as: "split"; term: string; after: number[]; unfinishedAfter: number[] }
  /** These two look in one field's main slot. A stem has the position of its word. */
  | { as: "stem"; field: number; slot: string; term: string }
  | { as: "query"; field: number; query: QueryPlan };

/** One way to have the words from `from` to just before `to`. */
export type Reading = { from: number; to: number; cost: number } & ReadingForm;

/**
 * Hits rank by the words that they lack, the cost of those that they have, whether those are all of a value, their
 * distance from each other, whether the last is unfinished, and BM25. Scores lie between 0 and 1.
 */
export interface SearchBoxPlan {
  op: "search_box";
  /** Its place in the request. Indexes that plan the same box differently pool their document frequencies by it. */
  clause: string;
  fields: BoxField[];
  words: BoxWord[];
  readings: Reading[];
  needsAll: boolean;
  /** Whether the text has accents or symbols. */
  isMarked: boolean;
  /** The words as a document that is exactly the text would have them. */
  asTyped: [position: number, token: string][];
}

/** A part of a reading as a plain query on one field. */
export interface Alternative extends Pick<Reading, "from" | "to" | "cost"> {
  query: QueryPlan;
  isUnfinished: boolean;
  weight: number;
}

function termAlternatives(slot: string, reading: Reading & { as: "term" }): Omit<Alternative, "weight">[] {
  const { from, to, term: value, typos, prefixTypos = -1 } = reading;
  const queryWith = (distance: number, prefix: boolean): QueryPlan => {
    if (distance === 0) return { op: prefix ? "prefix" : "term", slot, value };
    return { op: "fuzzy", slot, value, distance, prefix, exactStart: distance - 1 };
  };
  return Array.from({ length: typos + 1 }, (_, distance) => distance).flatMap((distance) =>
    (distance <= prefixTypos ? [false, true] : [false]).map((isUnfinished) => ({
      from,
      to,
      cost: reading.cost + COST_OF_TYPO * distance,
      query: queryWith(distance, isUnfinished),
      isUnfinished,
    })),
  );
}

function splitAlternatives(slot: string, reading: Reading & { as: "split" }): Omit<Alternative, "weight">[] {
  const { from, to, cost } = reading;
  const characters = [...reading.term];
  const splitAfter = (count: number, isUnfinished: boolean): Omit<Alternative, "weight"> => {
    const halves = [characters.slice(0, count), characters.slice(count)];
    const tokens = halves.map((half, position): [number, string] => [position, half.join("")]);
    return {
      from,
      to,
      cost,
      isUnfinished,
      query: { op: isUnfinished ? "phrase_prefix" : "phrase", slot, tokens, slop: 0 },
    };
  };
  return [
    ...reading.after.map((count) => splitAfter(count, false)),
    ...reading.unfinishedAfter.map((count) => splitAfter(count, true)),
  ];
}

/** The readings as plain queries, for where each search box slot holds the default tokenizer's terms too. */
export function alternativesOf({ fields, readings }: SearchBoxPlan): Alternative[] {
  return readings.flatMap((reading) => {
    const { from, to, cost } = reading;
    const only = (query: QueryPlan, field: number): Alternative[] => [
      { from, to, cost, query, isUnfinished: false, weight: (fields[field] as BoxField).weight },
    ];
    if (reading.as === "query") return only(reading.query, reading.field);
    if (reading.as === "stem") return only({ op: "term", slot: reading.slot, value: reading.term }, reading.field);
    return fields.flatMap(({ slot, weight }, field) => {
      if (reading.as === "phrase") return only({ op: "phrase", slot, tokens: reading.tokens, slop: 0 }, field);
      const alternatives = reading.as === "term" ? termAlternatives(slot, reading) : splitAlternatives(slot, reading);
      return alternatives.map((alternative) => ({ ...alternative, weight }));
    });
  });
}
