import { distance } from "fastest-levenshtein";
import type { Entry } from "./gcide.js";
import { LENGTH_FILTER, type QueryKind } from "./workload.js";

export function wordsOf(text: string): string[] {
  return text.toLowerCase().match(/[a-z0-9]+/g) ?? [];
}

/** A plain map from each word to its entries. It gives the hit counts against which the peers are checked. */
export class InvertedIndex {
  private readonly postings = new Map<string, Entry[]>();
  readonly words: string[];

  constructor(entries: Entry[]) {
    for (const entry of entries) {
      for (const word of wordsOf(entry.body)) {
        const list = this.postings.get(word);
        if (!list) this.postings.set(word, [entry]);
        else if (list.at(-1) !== entry) list.push(entry);
      }
    }
    this.words = [...this.postings.keys()];
  }

  entriesWith(word: string): Entry[] {
    return this.postings.get(word) ?? [];
  }

  withinOneEdit(text: string): string[] {
    return this.words.filter((word) => Math.abs(word.length - text.length) <= 1 && distance(word, text) <= 1);
  }

  count(kind: QueryKind, text: string): number {
    const words = text.split(" ");
    switch (kind) {
      case "term":
      case "or":
        return this.entriesWithAny(words).length;
      case "and":
        return this.entriesWithAll(words).length;
      case "phrase": {
        const phrase = new RegExp(`\\b${words.join("[^a-z0-9]+")}\\b`, "i");
        return this.entriesWithAll(words).filter(({ body }) => phrase.test(body)).length;
      }
      case "prefix":
        return this.entriesWithAny(this.words.filter((word) => word.startsWith(text))).length;
      case "fuzzy":
        return this.entriesWithAny(this.withinOneEdit(text)).length;
      case "filtered":
        return this.entriesWithAny(words).filter(
          ({ length }) => length >= LENGTH_FILTER.gte && length <= LENGTH_FILTER.lte,
        ).length;
    }
  }

  private entriesWithAny(words: string[]): Entry[] {
    return [...new Set(words.flatMap((word) => this.entriesWith(word)))];
  }

  private entriesWithAll(words: string[]): Entry[] {
    const [first = [], ...others] = words.map((word) => this.entriesWith(word));
    const sets = others.map((entries) => new Set(entries));
    return first.filter((entry) => sets.every((set) => set.has(entry)));
  }
}
