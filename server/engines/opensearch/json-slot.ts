// A json slot is one keyword field, whatever keys users put in it, so it cannot blow up the cluster's mapping.
// Each term is a path, a separator, a tag for the type, and an order-preserving encoding of the value.
import type { SortPlan, Target, Value } from "../plan.js";
import type { Dsl } from "./cluster.js";
import { encodeKeyword, encodeToken, HOLE, SEPARATOR } from "./encoding.js";
import type { Transform } from "./numbers.js";

const TAGS = { number: "1", bigint: "1", string: "2", boolean: "3" } as const;
const REPEAT = HOLE;
const SIGN = 1n << 63n;
const ALL_BITS = (1n << 64n) - 1n;
const REMAINDER_BIAS = 0x8000;
const scratch = new DataView(new ArrayBuffer(8));

const isNumber = (value: Value): value is number | bigint => typeof value === "number" || typeof value === "bigint";

/** Encodes a number as sortable hex: the nearest double, then a 64-bit integer's offset from that double. */
function encodeNumber(value: number | bigint): string {
  const nearest = Number(value) || 0;
  const remainder = typeof value === "bigint" && Math.abs(nearest) <= 2 ** 64 ? Number(value - BigInt(nearest)) : 0;
  scratch.setFloat64(0, nearest);
  const bits = scratch.getBigUint64(0) ^ (nearest < 0 ? ALL_BITS : SIGN);
  return bits.toString(16).padStart(16, "0") + (remainder + REMAINDER_BIAS).toString(16);
}

function decodeNumber(text: string): number | bigint {
  const bits = BigInt(`0x${text.slice(0, 16)}`);
  scratch.setBigUint64(0, bits ^ (bits & SIGN ? SIGN : ALL_BITS));
  const nearest = scratch.getFloat64(0);
  if (Math.abs(nearest) <= Number.MAX_SAFE_INTEGER || Math.abs(nearest) > 2 ** 64) return nearest;
  return BigInt(nearest) + BigInt(Number.parseInt(text.slice(16), 16) - REMAINDER_BIAS);
}

export const pathPrefix = (path = ""): string => encodeToken(path) + SEPARATOR;

/** What all terms at the path with the type of `sample` start with. */
export const typePrefix = (path: string | undefined, sample: Value): string =>
  pathPrefix(path) + TAGS[typeof sample as keyof typeof TAGS];

export function encodeJsonTerm(path: string | undefined, value: Value): string {
  return encodeKeyword(typePrefix(path, value) + (isNumber(value) ? encodeNumber(value) : value));
}

/**
 * Doc values drop duplicate terms, but metrics must count a repeated number each time. So each repeat gets a unique
 * term that only the scripts look for.
 */
export function encodeJsonTerms(pairs: [path: string, value: Value][]): string[] {
  const terms = new Set<string>();
  for (const [path, value] of pairs) {
    const term = encodeJsonTerm(path, value);
    terms.add(terms.has(term) && isNumber(value) ? `${REPEAT}${term}${terms.size}` : term);
  }
  return [...terms];
}

export function decodeJsonTerm(term: string): Value {
  const tagAt = term.indexOf(SEPARATOR) + 1;
  const text = term.slice(tagAt + 1);
  if (term[tagAt] === TAGS.string) return text;
  return term[tagAt] === TAGS.boolean ? text === "true" : decodeNumber(text);
}

/** In Painless, a document's values in `params.field`, which one of several indexes may lack. */
export const VALUES = "(doc.containsKey(params.field) ? doc[params.field] : [])";

// The scripts are constants. All that comes from a user reaches them in `params`.
// After its path, a number's term has 21 characters: the tag, 16 for the double and 4 for the remainder.
const TERMS = `
  List found = new ArrayList();
  for (String term : ${VALUES}) {
    if (term.startsWith(params.prefix)) found.add(term);
    else if (term.startsWith(params.repeat)) found.add(term.substring(1, params.repeat.length() + 21));
  }
  if (found.isEmpty() && params.missing != null) found.add(params.missing);`;

const NUMBERS = `
  List found = new ArrayList();
  for (String term : ${VALUES}) {
    int start = term.startsWith(params.prefix) ? params.prefix.length() : params.repeat.length();
    if (!term.startsWith(params.prefix) && !term.startsWith(params.repeat)) continue;
    long bits = Long.parseUnsignedLong(term.substring(start, start + 16), 16);
    found.add(Double.longBitsToDouble(bits < 0 ? bits ^ Long.MIN_VALUE : ~bits));
  }
  if (found.isEmpty() && params.missing != null) found.add(params.missing);`;
const CHANGE_EACH = "for (int at = 0; at < found.size(); at++) found[at] = change(found[at], params);";

// Terms come in rising order. The key's first character puts numbers first, then strings, in either direction.
const SORT_KEY = `
  String best = null;
  int at = params.prefix.length();
  for (String term : ${VALUES}) {
    if (!term.startsWith(params.prefix)) continue;
    if (best == null || params.greatest && term.charAt(at) == best.charAt(at)) best = term;
  }
  int rank = best == null ? params.missingRank : Integer.parseInt(best.substring(at, at + 1));
  return (params.descending ? 4 - rank : rank) + (best == null ? '' : best.substring(at + 1));`;

/** A script that returns a document's terms at the path. */
export function termsScript({ slot, path }: Target, missing?: Value, result: string = "found"): Dsl {
  const fallback = missing === undefined ? undefined : encodeJsonTerm(path, missing);
  const prefix = pathPrefix(path);
  return {
    source: `${TERMS} return ${result};`,
    params: { field: slot, prefix, repeat: REPEAT + prefix, missing: fallback },
  };
}

/** A script that returns a document's numbers at the path. */
export function numbersScript(
  { slot, path }: Target,
  missing?: Value,
  transform?: Transform,
  result: string = "found",
): Dsl {
  const fallback = missing === undefined ? undefined : Number(missing);
  const prefix = typePrefix(path, 0);
  const steps = transform ? [transform.source, NUMBERS, CHANGE_EACH] : [NUMBERS];
  const params = { ...transform?.params, field: slot, prefix, repeat: REPEAT + prefix, missing: fallback };
  return { source: `${steps.join("\n")} return ${result};`, params };
}

/** A script that returns each of a document's terms once, or each of what `transform` makes of its numbers. */
export function distinctScript(target: Target, transform?: Transform): Dsl {
  const result = "new HashSet(found)";
  return transform ? numbersScript(target, undefined, transform, result) : termsScript(target, undefined, result);
}

/** The script that gives a document's sort key as a string, and the ways between such a string and its value. */
export function jsonSortKey({ slot, path, descending, mode, missing }: SortPlan & Target): {
  script: Dsl;
  encode(value: Value | null): string;
  decode(key: string): Value | null;
} {
  const prefix = pathPrefix(path);
  const missingRank = missing === "first" ? 0 : 4;
  const directed = (rank: number): number => (descending ? 4 - rank : rank);
  return {
    script: { source: SORT_KEY, params: { field: slot, prefix, descending, greatest: mode === "max", missingRank } },
    encode(value) {
      const tagged = value === null ? String(missingRank) : encodeJsonTerm(path, value).slice(prefix.length);
      return directed(Number(tagged[0])) + tagged.slice(1);
    },
    decode(key) {
      const rank = directed(Number(key[0]));
      return rank === missingRank ? null : decodeJsonTerm(SEPARATOR + rank + key.slice(1));
    },
  };
}
