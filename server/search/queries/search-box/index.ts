// The `search_box` query. No text makes it fail: what is past a limit is left out.
import type { Path } from "../../../../schemas/errors.js";
import type { QueryOf } from "../../../../schemas/queries.js";
import { ALL, anyOf, boosted, NONE } from "../../../engines/combine.js";
import type { Slot } from "../../../engines/layout.js";
import type { QueryPlan } from "../../../engines/plan.js";
import type { Scope } from "../../scope.js";
import type { Context } from "../planner.js";
import { tryPlanTerm } from "../term.js";
import { type WeightedField, weightedFields } from "../weighted-fields.js";
import { analyzedReadings } from "./analyzed.js";
import { joinedReadings, ownReadings, splitReadings } from "./spellings.js";
import { synonymReadings } from "./synonyms.js";
import { isWord, MAX_WORDS, readTyped, type Typed } from "./typed.js";

/** No value of a field without words is longer, in practice. */
const MAX_EXACT_VALUE_LENGTH = 1000;

function planWords(
  scope: Scope,
  fields: WeightedField[],
  { pieces, words }: Typed,
  query: QueryOf<"search_box">,
  path: Path,
): QueryPlan {
  const isMarked = pieces.some((piece) => !isWord(piece) || piece.whole.marked !== null);
  return {
    op: "search_box",
    clause: path.join("."),
    fields: fields.map(({ entry, weight = 1 }) => {
      const { name, beside } = entry.slots.box as Slot;
      return { slot: name, beside, weight };
    }),
    words,
    readings: [
      ...ownReadings(pieces),
      ...analyzedReadings(fields, pieces, query.value),
      ...synonymReadings(scope, fields, pieces),
      ...joinedReadings(pieces),
      ...splitReadings(pieces),
    ],
    needsAll: query.operator === "and",
    isMarked,
    asTyped: pieces.filter(isWord).map(({ position, whole }) => [position, whole.plain]),
  };
}

/** As in `match`, a field without words matches a text that is one of its values. */
function planValue(scope: Scope, field: WeightedField, text: string, path: Path): QueryPlan {
  scope.countClauses(1, path);
  const value = text.trim();
  return boosted((value.length <= MAX_EXACT_VALUE_LENGTH && tryPlanTerm(field, value)) || NONE, field.weight);
}

export function planSearchBoxQuery(query: QueryOf<"search_box">, { scope, path }: Context): QueryPlan {
  const fields = weightedFields(scope, query.fields, [...path, "fields"], scope.fields.searchedByBox);
  const worded = fields.filter(({ entry }) => entry.slots.box);
  // Half of the clauses are left for the rest of the request.
  const affordable = Math.floor(scope.clausesLeft / 2 / Math.max(1, worded.length));
  const typed = readTyped(query.value, Math.max(1, Math.min(MAX_WORDS, affordable)));
  scope.countClauses(Math.max(1, typed.words.length * worded.length), path);
  // A word that is too long to index is dropped, but does not make the text blank.
  if (typed.words.length === 0) return /[\p{L}\p{N}]/u.test(query.value) ? NONE : ALL;
  const others = fields
    .filter(({ entry }) => !entry.slots.box)
    .map((field) => planValue(scope, field, query.value, path));
  return anyOf(worded.length > 0 ? [planWords(scope, worded, typed, query, path), ...others] : others);
}
