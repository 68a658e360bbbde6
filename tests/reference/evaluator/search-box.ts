// A search box over plain lowercase words, by the rules in docs/search-box.md. It tries every word at every position.
import { editsBetween } from "./text.js";

/** Some typed words, at some positions of one value. */
interface Match {
  from: number;
  to: number;
  cost: number;
  isUnfinished: boolean;
  value: number;
  first: number;
  last: number;
}

const typosFor = (length: number) => (length < 4 ? 0 : length < 8 ? 1 : 2);

function matchesAt(typed: string[], mayGoOn: boolean, words: string[], at: number) {
  const word = words[at];
  const found: Omit<Match, "value" | "first">[] = [];
  for (const [from, own] of typed.entries()) {
    const add = (length: number, cost: number, isUnfinished = false, last = at) =>
      found.push({ from, to: from + length, cost, isUnfinished, last });
    const edits = editsBetween(own, word);
    const toStart = Math.min(...[...word].map((_, end) => editsBetween(own, word.slice(0, end + 1))));
    const isLast = mayGoOn && from === typed.length - 1;
    if (isLast && toStart < edits && toStart <= Math.min(1, typosFor(own.length - 1))) add(1, 2 * toStart, true);
    else if (edits <= typosFor(own.length) && (edits < 2 || own[0] === word[0])) add(1, 2 * edits);
    if (at + 1 < words.length && own === word + words[at + 1]) add(1, 1, false, at + 1);
    const goesOnInNext = own.startsWith(word) && words[at + 1]?.startsWith(own.slice(word.length));
    if (isLast && goesOnInNext && word.length >= 3 && own.length - word.length >= 2) add(1, 1, true, at + 1);
    for (const length of [2, 3].filter((count) => from + count <= typed.length)) {
      const joined = typed.slice(from, from + length).join("");
      if (word === joined) add(length, 1);
      else if (mayGoOn && from + length === typed.length && word.startsWith(joined)) add(length, 1, true);
    }
  }
  return found;
}

function distanceOf(left: Match, right: Match, word: number) {
  if (left.value !== right.value) return 7;
  if (left.first === right.first && right.from < word) return 0;
  if (right.first > left.last) return Math.min(7, right.first - left.last - 1);
  return left.first > right.last ? Math.min(7, left.first - right.last) : 7;
}

/** What ranks a document, least first, short of BM25. It is undefined if the document does not match. */
export function rankOf(text: string, values: string[]): number[] | undefined {
  const typed = text.trim().split(" ");
  const wordLists = values.map((value) => value.split(" "));
  const all = wordLists.flatMap((words, value) =>
    words.flatMap((_, first) =>
      matchesAt(typed, !text.endsWith(" "), words, first).map((match) => ({ ...match, value, first })),
    ),
  );
  const ofWord = (matches: Match[], word: number) => matches.filter(({ from, to }) => from <= word && word < to);
  const present = [...typed.keys()].filter((word) => ofWord(all, word).length > 0);
  if (present.length === 0) return undefined;

  const levels = present.map((word) =>
    Math.min(
      ...ofWord(all, word).map(
        ({ from, to, cost, isUnfinished }) => (word === from ? cost : 0) + (isUnfinished && word === to - 1 ? 0.5 : 0),
      ),
    ),
  );
  const level = levels.reduce((sum, each) => sum + each);
  const cost = Math.min(7, Math.floor(level));
  const isUnfinished = level % 1 > 0;
  const counted = all.filter((match) => match.cost <= cost);

  const fills = (value: number, word: number, previous?: Match): boolean =>
    word === typed.length
      ? previous?.last === wordLists[value].length - 1
      : ofWord(counted, word).some((match) => {
          const due = match.from < word ? previous?.first : (previous?.last ?? -1) + 1;
          return match.value === value && !match.isUnfinished && match.first === due && fills(value, word + 1, match);
        });
  const isWhole = !isUnfinished && values.some((_, value) => fills(value, 0));

  const placed = present.filter((word) => ofWord(counted, word).length > 0);
  const distances = placed
    .slice(1)
    .map((word, at) =>
      Math.min(
        ...ofWord(counted, placed[at]).flatMap((left) =>
          ofWord(counted, word).map((right) => distanceOf(left, right, word)),
        ),
      ),
    );
  const distance = Math.min(
    15,
    distances.reduce((sum, each) => sum + each, 0),
  );
  return [typed.length - present.length, cost, Number(!isWhole), distance, Number(isUnfinished)];
}
