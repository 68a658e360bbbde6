// Seeded queries, drawn from the corpus itself.

import { copiesAt, readEntries } from "./gcide.js";
import { InvertedIndex, wordsOf } from "./inverted-index.js";
import { Random } from "./random.js";
import { QUERY_KINDS, type QueryKind, type Search, searchAnswer, TOP } from "./workload.js";

/** Rare, middling and common words, by document frequency as a share of all entries. */
const BANDS = [
  { from: 0.00004, to: 0.0005 },
  { from: 0.0005, to: 0.02 },
  { from: 0.02, to: 1 },
];

/** OpenSearch and LanceDB expand a fuzzy word to at most this many terms. */
const MAX_EXPANSIONS = 50;

class QueryMaker {
  private readonly random = new Random(1913);
  private readonly bands: string[][];

  constructor(
    private readonly index: InvertedIndex,
    entryCount: number,
  ) {
    const plain = index.words.filter((word) => /^[a-z]{2,}$/.test(word));
    this.bands = BANDS.map(({ from, to }) =>
      plain.filter((word) => {
        const share = index.entriesWith(word).length / entryCount;
        return share > from && share <= to;
      }),
    );
  }

  /**
   * Makes the nth query of a kind. Successive values of `n` cycle through the bands, and through every pair of them.
   */
  make(kind: QueryKind, n: number): string {
    const band = this.band(n);
    for (let attempt = 0; attempt < 10_000; attempt++) {
      const text = this.queryWith(kind, this.random.pick(band), this.band(n + Math.floor(n / BANDS.length)));
      if (text) return text;
    }
    throw new Error(`The corpus gives no ${kind} query. Use a larger --scale.`);
  }

  private band(n: number): string[] {
    return this.bands[n % BANDS.length] ?? [];
  }

  private queryWith(kind: QueryKind, word: string, otherBand: string[]): string | undefined {
    const pairedWith = (other: string | undefined): string | undefined =>
      other && other !== word ? `${word} ${other}` : undefined;
    const context = wordsOf(this.random.pick(this.index.entriesWith(word)).body);
    switch (kind) {
      case "term":
        return word;
      case "or":
      case "filtered":
        return pairedWith(this.random.pick(otherBand));
      case "and":
        return pairedWith(this.random.shuffled(context).find((other) => otherBand.includes(other)));
      case "phrase":
        return pairedWith(context[context.indexOf(word) + 1]);
      case "prefix":
        return word.length >= 4 ? word.slice(0, 4) : undefined;
      case "fuzzy":
        return word.length >= 5 ? this.mistype(word) : undefined;
    }
  }

  /** Peers differ on whether a transposition is one edit or two, so a typo one transposition from a word is skipped. */
  private mistype(word: string): string | undefined {
    const at = this.random.below(word.length);
    const typo = word.slice(0, at) + this.random.pick([..."etaoinshr"]) + word.slice(at + 1);
    const swaps = [...typo.slice(1)].map((letter, i) => typo.slice(0, i) + letter + typo[i] + typo.slice(i + 2));
    if ([typo, ...swaps].some((other) => this.index.entriesWith(other).length > 0)) return undefined;
    return this.index.withinOneEdit(typo).length < MAX_EXPANSIONS ? typo : undefined;
  }
}

/** Each query comes twice, with and without the total, and the kinds are shuffled together. */
export function searches(scale: number): Search[] {
  const entries = readEntries(scale);
  const copies = copiesAt(scale);
  const index = new InvertedIndex(entries);
  const maker = new QueryMaker(index, entries.length);
  // Fewer queries on a large corpus, because even the slowest peer runs the whole list at least twice.
  const ordinals = [...Array(copies > 1 ? 9 : 27).keys()];
  const all = QUERY_KINDS.flatMap((kind) =>
    ordinals.flatMap((n) => {
      const text = maker.make(kind, n);
      const hits = index.count(kind, text) * copies;
      return [false, true].map((total) => ({
        kind,
        text,
        total,
        expected: searchAnswer(Math.min(hits, TOP), total ? hits : null),
      }));
    }),
  );
  return new Random(1).shuffled(all);
}
