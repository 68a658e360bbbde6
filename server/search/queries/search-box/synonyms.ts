// The readings of a search box's words by the schema's synonyms, which a word with a typo reaches too.
import { distance } from "fastest-levenshtein";
import { acceptedBy, analyze, piecesOf } from "../../../engines/analyzer.js";
import { COST_OF_TYPO, COST_OF_VARIANT, type Reading } from "../../../engines/search-box.js";
import type { FieldRef, Scope } from "../../scope.js";
import { SynonymMap } from "../text/synonyms.js";
import { readingsByAnalyzers } from "./analyzed.js";
import { isWord, type TypedPiece, type TypedWord, typosFor } from "./typed.js";

/** Words of an entry that some typed words may be, and the typos that this takes. */
interface Guess {
  words: string[];
  typos: number;
}

const MAX_TYPOS = 2;
const MAX_GUESSES = 16;
const MAX_READINGS = 256;

/** The word itself, and the words of entries that it is a typo of. */
function guessesFor(synonyms: SynonymMap, { written, whole }: TypedWord): Guess[] {
  const word = analyze("default", written)[0]?.text ?? whole.plain;
  const typos = typosFor(whole.plain);
  // This quick distance counts a swap as two edits.
  const near = [...synonyms.wordsAsLongAs(word, typos)].filter((other) => distance(word, other) <= 2 * typos);
  const found = new Map([[word, 0]]);
  for (let edits = 1; edits <= typos && near.length > 0; edits++) {
    const fuzzy = {
      op: "fuzzy",
      slot: "",
      value: word,
      distance: edits,
      prefix: false,
      exactStart: edits - 1,
    } as const;
    for (const other of acceptedBy(fuzzy, near)) if (!found.has(other)) found.set(other, edits);
  }
  return Array.from(found, ([other, edits]) => ({ words: [other], typos: edits }));
}

function extended(starts: Guess[], next: Guess[]): Guess[] {
  const all = starts.flatMap(({ words, typos }) =>
    next.map((guess) => ({ words: [...words, ...guess.words], typos: typos + guess.typos })),
  );
  return all.filter(({ typos }) => typos <= MAX_TYPOS).slice(0, MAX_GUESSES);
}

/** An entry keeps its symbols, so that the synonym "c++" does not find "c". */
function readingOf(entry: string, place: Pick<Reading, "from" | "to" | "cost">): Reading[] {
  const pieces = piecesOf(entry).filter((piece) => "written" in piece);
  const tokens = pieces.map(({ position, written, whole }): [number, string] => [
    position,
    whole.marked && !whole.marked.endsWith(written.at(-1)?.toLowerCase() ?? "") ? whole.marked : whole.plain,
  ]);
  const [first, second] = tokens;
  if (!first) return [];
  return [second ? { ...place, as: "phrase", tokens } : { ...place, as: "term", term: first[1], typos: 0 }];
}

export function synonymReadings({ schema }: Scope, fields: FieldRef[], pieces: TypedPiece[]): Reading[] {
  if (schema.synonyms.length === 0) return [];
  const synonyms = SynonymMap.of(schema, []);
  const words = pieces.filter(isWord);
  const guesses = words.map((word) => guessesFor(synonyms, word));
  const readings: Reading[] = [];
  for (const [first, { from }] of words.entries()) {
    const lengths = (guesses[first] ?? []).flatMap((guess) => synonyms.lengthsFrom(guess.words[0] as string));
    let runs: Guess[] = [{ words: [], typos: 0 }];
    for (const [at, { to }] of words.slice(first, first + Math.max(0, ...lengths)).entries()) {
      runs = extended(runs, guesses[first + at] ?? []);
      for (const run of runs) {
        const place = { from, to, cost: COST_OF_VARIANT + COST_OF_TYPO * run.typos };
        for (const [key, entry] of synonyms.entriesLike(run.words)) {
          if (readings.length >= MAX_READINGS) return readings;
          if (key !== run.words.join(" "))
            readings.push(...readingOf(entry, place), ...readingsByAnalyzers(fields, entry, place));
        }
      }
    }
  }
  return readings;
}
