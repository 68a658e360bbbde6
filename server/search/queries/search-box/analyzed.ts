// The readings of a search box's words by a field's own analyzer: stems, n-grams, and what a custom one makes.
import { isStemmer } from "../../../engines/analysis/plan.js";
import { COST_OF_VARIANT, type Reading } from "../../../engines/search-box.js";
import type { FieldRef } from "../../scope.js";
import { tryPlanTextAsPhrase } from "../text/phrase.js";
import { isWord, type TypedPiece } from "./typed.js";

/** An analyzer's tokens may grow with the square of a text's length, and they are made on the event loop. */
const MAX_ANALYZED_LENGTH = 100;

/** The other built-in tokenizers find nothing that the search box's own slot does not. */
const findsMore = ({ entry }: FieldRef): boolean => Boolean(entry.slots.plain ?? entry.searchAnalyzer);

/** The text stands for the words from `from` to just before `to`. */
export function readingsByAnalyzers(
  fields: FieldRef[],
  text: string,
  place: Pick<Reading, "from" | "to" | "cost">,
): Reading[] {
  const readings: Reading[] = [];
  for (const [field, ref] of fields.entries()) {
    const query = findsMore(ref) && text.length <= MAX_ANALYZED_LENGTH ? tryPlanTextAsPhrase(ref, text) : undefined;
    if (!query || query.op === "none") continue;
    const isStem = query.op === "term" && isStemmer(ref.entry.slots.main.analyzer);
    const form = isStem
      ? ({ as: "stem", slot: query.slot, term: String(query.value) } as const)
      : ({ as: "query", query } as const);
    readings.push({ ...place, field, ...form });
  }
  return readings;
}

export function analyzedReadings(fields: FieldRef[], pieces: TypedPiece[], text: string): Reading[] {
  if (!fields.some(findsMore)) return [];
  const cost = COST_OF_VARIANT;
  const words = pieces.filter(isWord).filter(({ unspaced }) => !unspaced);
  const each = words.flatMap(({ written, from, to }) => readingsByAnalyzers(fields, written, { from, to, cost }));
  // A custom analyzer may read several words as one, by a synonym or a pattern.
  const isCustom = (reading: Reading): boolean =>
    "field" in reading && Boolean(fields[reading.field]?.entry.searchAnalyzer);
  const all = { from: 0, to: (pieces.at(-1) as TypedPiece).to, cost };
  return pieces.length > 1 ? [...each, ...readingsByAnalyzers(fields, text, all).filter(isCustom)] : each;
}
