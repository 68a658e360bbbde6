// The ways in which a person types a name.
import type { Random } from "../data/random.js";

export interface Typed {
  text: string;
  wanted: string;
}

/** Gives undefined for a name that cannot be typed in this way. */
type Way = (name: string, random: Random) => string | undefined;

/** The words of a name, without case, accents or punctuation. */
export function plainWords(name: string): string[] {
  const folded = name.normalize("NFD").replace(/[\p{M}'’]/gu, "");
  return folded.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
}

/** Names that have the same plain words count as one. */
export const keyOf = (name: string): string => plainWords(name).join(" ");

const LETTERS = [..."abcdefghijklmnopqrstuvwxyz"];

function withTypo(word: string, random: Random): string {
  const at = random.below(word.length - 1);
  const [before, after] = [word.slice(0, at), word.slice(at)];
  return random.pick([
    before + after.slice(1),
    before + random.pick(LETTERS) + after,
    before + random.pick(LETTERS) + after.slice(1),
    before + after.charAt(1) + after.charAt(0) + after.slice(2),
  ]);
}

/** Changes one word of at least `length` letters. */
function inOneWord(length: number, change: (word: string, random: Random) => string): Way {
  return (name, random) => {
    const words = plainWords(name);
    const places = [...words.keys()].filter((at) => (words[at]?.match(/^\p{L}+$/u)?.[0].length ?? 0) >= length);
    if (places.length === 0) return undefined;
    const chosen = random.pick(places);
    return words.map((word, at) => (at === chosen ? change(word, random) : word)).join(" ");
  };
}

/** Changes two neighbouring words. */
function inTwoWords(change: (left: string, right: string) => string): Way {
  return (name, random) => {
    const words = plainWords(name);
    if (words.length < 2) return undefined;
    const at = random.below(words.length - 1);
    return words.toSpliced(at, 2, change(words[at] as string, words[at + 1] as string)).join(" ");
  };
}

export const WAYS: Record<string, Way> = {
  "as written": (name) => name,
  "plain letters": keyOf,
  "a typo": inOneWord(5, withTypo),
  unfinished(name, random) {
    const last = plainWords(name).at(-1) ?? "";
    return last.length < 5 ? undefined : keyOf(name).slice(0, -1 - random.below(last.length - 3));
  },
  "two words joined": inTwoWords((left, right) => left + right),
  "a word split": inOneWord(6, (word, random) => {
    const at = 2 + random.below(word.length - 3);
    return `${word.slice(0, at)} ${word.slice(at)}`;
  }),
  "two words swapped": inTwoWords((left, right) => `${right} ${left}`),
};

/** A text is left out if no engine could tell which name it means: it is another name, or it is the start of one. */
export function typedNames(names: string[], way: string, count: number, random: Random): Typed[] {
  const keys = new Set(names.map(keyOf));
  const isAmbiguous = (text: string, wanted: string): boolean => {
    if (keyOf(text) !== wanted && keys.has(keyOf(text))) return true;
    return way === "unfinished" && [...keys].some((other) => other !== wanted && other.startsWith(text));
  };
  const typed: Typed[] = [];
  for (const name of random.shuffled(names)) {
    const text = keyOf(name) && WAYS[way]?.(name, random);
    if (text && !isAmbiguous(text, keyOf(name))) typed.push({ text, wanted: keyOf(name) });
    if (typed.length === count) break;
  }
  return typed;
}
