// An assistant pays for each character that it reads, so a long reply is cut, and says where.
import { isObject, stringifyJson } from "../../schemas/json.js";

const MAX_CHARACTERS = 16_000;

interface Allowance {
  characters: number;
  items: number;
}

/** Tried in turn. Long texts go first, so that a page keeps all its hits for as long as it can. */
const ALLOWANCES: Allowance[] = [
  { characters: 12_000, items: 200 },
  { characters: 1000, items: 200 },
  { characters: 200, items: 50 },
  { characters: 100, items: 20 },
  { characters: 60, items: 8 },
  { characters: 40, items: 3 },
];

function cut(value: unknown, allowance: Allowance): unknown {
  const { characters, items } = allowance;
  if (typeof value === "string") {
    return value.length <= characters
      ? value
      : `${value.slice(0, characters).toWellFormed()}… (${value.length - characters} more characters)`;
  }
  if (Array.isArray(value)) {
    const kept = value.slice(0, items).map((item) => cut(item, allowance));
    return value.length <= items ? kept : [...kept, `… (${value.length - items} more items)`];
  }
  if (!isObject(value)) return value;
  const entries = Object.entries(value);
  const kept = entries.slice(0, 4 * items).map(([key, inner]) => [key, cut(inner, allowance)]);
  return Object.fromEntries(
    kept.length === entries.length ? kept : [...kept, ["…", `${entries.length - kept.length} more keys`]],
  );
}

/** The result as JSON, and then a note if any of it was left out. */
export function abridged(result: unknown): string[] {
  const whole = stringifyJson(result);
  if (whole.length <= MAX_CHARACTERS) return [whole];
  const advice = "Ask for fewer hits, fields or buckets to see them whole.";
  for (const allowance of ALLOWANCES) {
    const text = stringifyJson(cut(result, allowance));
    if (text.length <= MAX_CHARACTERS) return [text, `This reply was cut at each "…". ${advice}`];
  }
  return [`The reply has ${whole.length} characters, which is too many to show. ${advice}`];
}
