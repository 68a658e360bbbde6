// An engine indexes a very long string as a short stand-in. Replies show the original, read from a document that has
// it.

import { SockdexError } from "../../schemas/errors.js";
import { havingItem } from "../engines/combine.js";
import type { QueryPlan } from "../engines/plan.js";
import type { Reader } from "./reader.js";
import { type FieldRef, type Scope, valuesOf } from "./scope.js";
import { slotValues, valuesInDocument } from "./values.js";

const ATTEMPTS = 5;
/** The memory that one character takes, in a string and again in the printed reply. */
const BYTES_PER_CHARACTER = 5;

/** The last document with a value was deleted between the search and the look-up of that value. */
export class ValueGone extends SockdexError {
  constructor() {
    super("ENGINE_UNAVAILABLE", "The documents kept changing while their long values were read. Try again.");
  }
}

export async function wholeValue(
  scope: Scope,
  reader: Reader,
  field: FieldRef,
  standIn: string,
): Promise<string | undefined> {
  const term: QueryPlan = { op: "term", ...valuesOf(field), value: standIn };
  const level = field.entry.level?.slots.main.name;
  const [hit] = await reader.find(level ? havingItem(level, term) : term, 1, scope.limits.search_timeout_ms);
  if (!hit) return undefined;
  reader.memory.ensure(hit.source.length * BYTES_PER_CHARACTER);
  const strings = (await valuesInDocument(scope.of(hit.details?.index).fields, field, hit.source)).filter(
    (value) => typeof value === "string",
  );
  const position = strings.length === 1 ? 0 : slotValues(field, strings).indexOf(standIn);
  const whole = strings[position] as string;
  reader.memory.spend(whole.length * BYTES_PER_CHARACTER);
  return field.type === "bytes" ? Buffer.from(whole, "base64").toString("base64") : whole;
}

export async function retryOnValueGone<T>(search: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await search();
    } catch (error) {
      if (!(error instanceof ValueGone) || attempt === ATTEMPTS) throw error;
    }
  }
}
