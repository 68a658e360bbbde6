// Error messages that all engines share.
import { SockdexError } from "../../schemas/errors.js";
import type { Origin } from "./plan.js";

export const SEVERAL_WEIGHTS =
  "A weighted_avg takes one weight for each document, but a matching document has several.";

/** `value` is null for a document that has none. */
export function badFactor(value: number | string | null, origin?: Origin): SockdexError {
  const problem =
    value === null
      ? 'met a document with no value in its field. Give it "missing"'
      : `gives no score of 0 or more for ${value}. Choose another "modifier", such as "log1p", or filter such documents out`;
  return new SockdexError(origin?.reason ?? "INVALID_QUERY", `A field_value_factor ${problem}.`, origin?.path);
}

export function foreignTieBreaker(): SockdexError {
  const message =
    "The last value of search_after is no tie-breaker of these indexes: its own may have been reindexed, or have left an alias. Start from the first page again.";
  return new SockdexError("INVALID_QUERY", message, ["search_after"]);
}
