import { closest, distance } from "fastest-levenshtein";
import { stringifyJson } from "../../schemas/json.js";

const MAX_QUOTE_LENGTH = 80;

/** Formats a user's value for an error message: as JSON, and truncated. */
export function quote(value: unknown): string {
  if (value === undefined || (typeof value === "number" && !Number.isFinite(value))) return String(value);
  return shorten(stringifyJson(typeof value === "string" ? value.slice(0, MAX_QUOTE_LENGTH + 1) : value));
}

/** Truncates JSON text for an error message. */
export function shorten(json: string): string {
  return json.length > MAX_QUOTE_LENGTH ? `${json.slice(0, MAX_QUOTE_LENGTH)}…` : json;
}

/** The name that a wrong one is most likely a typo of, if any is. */
export function nearestName(wrong: string, known: string[]): string | undefined {
  const typed = wrong.slice(0, 256).toLowerCase();
  const lowered = known.map((name) => name.toLowerCase());
  const nearest = closest(typed, lowered);
  return distance(typed, nearest) <= Math.max(2, typed.length / 3) ? known[lowered.indexOf(nearest)] : undefined;
}

/** A sentence, with a space before it, that offers the nearest name or else lists a few. */
export function offerNames(wrong: string, names: Iterable<string>): string {
  const known = [...names];
  if (known.length === 0) return "";
  const nearest = nearestName(wrong, known);
  if (nearest !== undefined) return ` Did you mean ${quote(nearest)}?`;
  return ` Choose from ${known.slice(0, 24).map(quote).join(", ")}${known.length > 24 ? " and others" : ""}.`;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
