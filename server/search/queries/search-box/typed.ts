// What a person typed, as the words of a search box's plan.
import { type Piece, piecesOf, type WordPiece } from "../../../engines/analyzer.js";
import type { BoxWord } from "../../../engines/search-box.js";

/** Each part of a word counts as a word of the plan. These are those from `from` to just before `to`. */
export type TypedPiece = Piece & { from: number; to: number };
export type TypedWord = TypedPiece & WordPiece;

export interface Typed {
  pieces: TypedPiece[];
  words: BoxWord[];
}

/** The rest of a longer text is ignored. */
const MAX_CHARACTERS = 2000;
export const MAX_WORDS = 64;

export const isWord = (piece: TypedPiece | undefined): piece is TypedWord => piece !== undefined && "written" in piece;

export const lengthOf = (text: string): number => [...text].length;

/** None in a short word, where a typo makes another word, and none in a number. */
export function typosFor(word: string, length: number = lengthOf(word)): number {
  if (length < 4 || length > 32 || /\p{N}/u.test(word)) return 0;
  return length < 8 ? 1 : 2;
}

function wordsOf(piece: Piece, previousPosition: number): BoxWord[] {
  if ("symbol" in piece) return [{ isOptional: !piece.isEmoji, step: 0 }];
  const isLetter = ({ plain }: { plain: string }): boolean => lengthOf(plain) === 1;
  const hasLongPart = !piece.parts.every(isLetter);
  return piece.parts.map((part, at) => ({
    // The "l" of "l'eau" says little by itself.
    isOptional: hasLongPart && isLetter(part),
    step: at === 0 ? piece.position - previousPosition : 1,
  }));
}

export function readTyped(text: string, maxWords: number): Typed {
  const typed: Typed = { pieces: [], words: [] };
  let previousPosition = -1;
  for (const given of piecesOf(text.slice(0, MAX_CHARACTERS))) {
    const from = typed.words.length;
    if (from >= maxWords) break;
    const piece = "parts" in given && from + given.parts.length > maxWords ? { ...given, parts: [given.whole] } : given;
    typed.words.push(...wordsOf(piece, previousPosition));
    typed.pieces.push(Object.assign(piece, { from, to: typed.words.length }));
    if ("position" in piece) previousPosition = piece.position;
  }
  if (typed.words.every(({ isOptional }) => isOptional)) for (const word of typed.words) word.isOptional = false;
  return typed;
}
