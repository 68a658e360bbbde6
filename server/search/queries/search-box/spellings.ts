// The readings of a search box's words that follow from their letters alone.
import type { WordForm } from "../../../engines/analyzer.js";
import { COST_OF_VARIANT, type Reading } from "../../../engines/search-box.js";
import { isWord, lengthOf, type TypedPiece, type TypedWord, typosFor } from "./typed.js";

const MAX_JOINED_WORDS = 3;
const MAX_SPLIT_LENGTH = 40;
/** Of the two halves of a split word. Shorter ones would find too much. */
const MIN_LENGTHS_IF_UNFINISHED = [3, 2] as const;

const isSpaced = (piece: TypedPiece | undefined): piece is TypedWord => isWord(piece) && !piece.unspaced;

/** A number is not the same number with a space in it. */
const meetInNumber = (left: string, right: string): boolean => /\p{N}$/u.test(left) && /^\p{N}/u.test(right);

function addTerms(readings: Reading[], { plain, marked }: WordForm, from: number, to: number, mayGoOn: boolean): void {
  const length = lengthOf(plain);
  // A word that was cut short has its last letter to come, so it is judged as one letter shorter.
  const prefixTypos = mayGoOn ? Math.min(1, typosFor(plain, length - 1)) : undefined;
  const cost = marked ? COST_OF_VARIANT : 0;
  readings.push({ from, to, cost, as: "term", term: plain, typos: typosFor(plain, length), prefixTypos });
  if (marked)
    readings.push({ from, to, cost: 0, as: "term", term: marked, typos: 0, prefixTypos: mayGoOn ? 0 : undefined });
}

/** As in `match`, characters of a script without spaces match in adjacent pairs, and a lone one by itself. */
function asPairs(pieces: TypedPiece[], at: number): Reading[] {
  const { from, to, position, whole } = pieces[at] as TypedWord;
  const isAt = (other: TypedPiece | undefined, expected: number): other is TypedWord =>
    isWord(other) && other.unspaced && other.position === expected;
  const next = pieces[at + 1];
  if (isAt(next, position + 1)) {
    const tokens = [whole, next.whole].map(({ plain }, offset): [number, string] => [offset, plain]);
    return [{ from, to: next.to, cost: 0, as: "phrase", tokens }];
  }
  return isAt(pieces[at - 1], position - 1) ? [] : [{ from, to, cost: 0, as: "term", term: whole.plain, typos: 0 }];
}

/** The words as they were typed, or with typos. */
export function ownReadings(pieces: TypedPiece[]): Reading[] {
  const readings: Reading[] = [];
  for (const [at, piece] of pieces.entries()) {
    const { from, to } = piece;
    if (!isWord(piece)) readings.push({ from, to, cost: 0, as: "term", term: piece.symbol, typos: 0 });
    else if (piece.unspaced) readings.push(...asPairs(pieces, at));
    else {
      addTerms(readings, piece.whole, from, to, piece.endsText);
      for (let word = from; to - from > 1 && word < to; word++) {
        addTerms(readings, piece.parts[word - from] as WordForm, word, word + 1, piece.endsText && word === to - 1);
      }
    }
  }
  return readings;
}

/** `light house` as `lighthouse`. */
export function joinedReadings(pieces: TypedPiece[]): Reading[] {
  const readings: Reading[] = [];
  for (const [at, first] of pieces.entries()) {
    if (!isSpaced(first)) continue;
    let term = first.whole.plain;
    for (const next of pieces.slice(at + 1, at + MAX_JOINED_WORDS)) {
      if (!isSpaced(next) || meetInNumber(term, next.whole.plain)) break;
      term += next.whole.plain;
      const prefixTypos = next.endsText ? 0 : undefined;
      readings.push({ from: first.from, to: next.to, cost: COST_OF_VARIANT, as: "term", term, typos: 0, prefixTypos });
    }
  }
  return readings;
}

/** `newyork` as `new york`. */
export function splitReadings(pieces: TypedPiece[]): Reading[] {
  const readings: Reading[] = [];
  for (const { whole, from, to, endsText } of pieces.filter(isSpaced)) {
    const term = whole.plain;
    const characters = term.length <= MAX_SPLIT_LENGTH ? [...term] : [];
    const hasDigits = /\p{N}/u.test(term);
    const after: number[] = [];
    for (let count = 1; count < characters.length; count++) {
      if (!(hasDigits && meetInNumber(characters[count - 1] as string, characters[count] as string))) after.push(count);
    }
    const [least, leastUnfinished] = MIN_LENGTHS_IF_UNFINISHED;
    const unfinishedAfter = after.filter(
      (count) => endsText && count >= least && characters.length - count >= leastUnfinished,
    );
    if (after.length > 0) readings.push({ from, to, cost: COST_OF_VARIANT, as: "split", term, after, unfinishedAfter });
  }
  return readings;
}
