// Enough of text analysis for the vocabulary of the random documents.

export function fold(text: string): string {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
}

export function wordsOf(text: string): string[] {
  return fold(text).match(/[\p{L}\p{N}]+/gu) ?? [];
}

/** Snowball's English stems, for each word of the vocabulary that has an ending. */
const STEMS = new Map([
  ["tides", "tide"],
  ["seas", "sea"],
  ["seals", "seal"],
  ["running", "run"],
  ["runs", "run"],
  ["harbours", "harbour"],
  ["sailing", "sail"],
]);

export const stemOf = (word: string): string => STEMS.get(word) ?? word;

const knownEdits = new Map<string, number[]>();

/** The edits from `typed` to each start of `word`, the whole word last. A swap of neighbours is one edit. */
export function editsToEachStart(typed: string, word: string): number[] {
  const pair = `${typed}\n${word}`;
  if (!knownEdits.has(pair)) knownEdits.set(pair, countEdits(typed, word));
  return knownEdits.get(pair) as number[];
}

function countEdits(typed: string, word: string): number[] {
  const from = [...typed];
  const to = [...word];
  const table = Array.from({ length: from.length + 1 }, (_, row) =>
    Array.from({ length: to.length + 1 }, (_, column) => row + column),
  );
  for (let row = 1; row <= from.length; row++) {
    for (let column = 1; column <= to.length; column++) {
      const isSwap = row > 1 && column > 1 && from[row - 1] === to[column - 2] && from[row - 2] === to[column - 1];
      table[row][column] = Math.min(
        table[row - 1][column] + 1,
        table[row][column - 1] + 1,
        table[row - 1][column - 1] + (from[row - 1] === to[column - 1] ? 0 : 1),
        isSwap ? table[row - 2][column - 2] + 1 : Number.POSITIVE_INFINITY,
      );
    }
  }
  return table[from.length];
}

export const editsBetween = (typed: string, word: string): number => editsToEachStart(typed, word).at(-1) as number;

/** A word of a phrase, or a test for the words that may stand in its place. */
export type PhraseWord = string | ((word: string) => boolean);

/** Lucene's slop: each word has a place of its own, and their shifts from the phrase differ by at most `slop`. */
export function holdsPhrase(words: string[], phrase: PhraseWord[], slop: number, places: number[] = []): boolean {
  const shifts = places.map((place, at) => place - at);
  if (Math.max(...shifts) - Math.min(...shifts) > slop) return false;
  if (places.length === phrase.length) return phrase.length > 0;
  const next = phrase[places.length];
  const fits = (word: string): boolean => (typeof next === "string" ? word === next : next(word));
  return words.some(
    (word, place) => fits(word) && !places.includes(place) && holdsPhrase(words, phrase, slop, [...places, place]),
  );
}

export function wildcardPattern(wildcard: string): RegExp {
  const source = wildcard.replace(/\\?./gsu, (piece) => {
    if (piece === "*") return ".*";
    return piece === "?" ? "." : `\\u{${[...piece].at(-1)?.codePointAt(0)?.toString(16)}}`;
  });
  return new RegExp(`^${source}$`, "su");
}
