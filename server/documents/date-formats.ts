// Elasticsearch's date formats: its named ones, and Java's patterns. The addon reads dates by them.

import { addon, type NativeDateFormat, toNativeJson } from "../common/addon.js";
import { quote } from "../common/messages.js";

/** Mirrors the `Piece` of native/src/documents/date_formats.rs. */
type Step = string | Record<string, unknown>;

/** A part of a pattern. `luxon` is the token that prints it, and a literal has none. */
export interface PatternPiece {
  java: string;
  luxon?: string;
  literal?: string;
}

/** A count of units since 1970, each of so many milliseconds, or else a pattern. */
export type DatePattern = { epoch: number } | { pieces: PatternPiece[]; steps: Step[] };

export const ISO_FORMAT = "strict_date_optional_time";
const MAX_OPTIONAL_DEPTH = 8;
const MAX_READERS = 256;

const TIME = "HH:mm:ss";
const NAMED = new Map(
  Object.entries({
    date_optional_time: `yyyy[-MM[-dd]]['T'[HH[:mm[:ss[.SSS]]]][XXX]]`,
    date_time: `yyyy-MM-dd'T'${TIME}[.SSS]XXX`,
    date_time_no_millis: `yyyy-MM-dd'T'${TIME}XXX`,
    date_hour: "yyyy-MM-dd'T'HH",
    date_hour_minute: "yyyy-MM-dd'T'HH:mm",
    date_hour_minute_second: `yyyy-MM-dd'T'${TIME}`,
    date_hour_minute_second_millis: `yyyy-MM-dd'T'${TIME}.SSS`,
    date: "yyyy-MM-dd",
    year_month: "yyyy-MM",
    year: "yyyy",
    ordinal_date: "yyyy-DDD",
    week_date: "YYYY-'W'ww-e",
    weekyear_week: "YYYY-'W'ww",
    hour: "HH",
    hour_minute: "HH:mm",
    hour_minute_second: TIME,
    hour_minute_second_millis: `${TIME}.SSS`,
    time: `${TIME}.SSSXXX`,
    time_no_millis: `${TIME}XXX`,
    basic_date: "yyyyMMdd",
    basic_date_time: "yyyyMMdd'T'HHmmss.SSSXX",
    basic_date_time_no_millis: "yyyyMMdd'T'HHmmssXX",
    basic_ordinal_date: "yyyyDDD",
    basic_time: "HHmmss.SSSXX",
    basic_time_no_millis: "HHmmssXX",
  }),
);
const SYNONYMS = new Map(
  Object.entries({
    iso8601: "date_optional_time",
    date_optional_time_nanos: "date_optional_time",
    dateOptionalTime: "date_optional_time",
    year_month_day: "date",
    weekyear_week_day: "week_date",
    date_hour_minute_second_fraction: "date_hour_minute_second_millis",
    hour_minute_second_fraction: "hour_minute_second_millis",
  }),
);
const EPOCH_UNITS = new Map([
  ["epoch_millis", 1],
  ["epoch_second", 1000],
]);

// biome-ignore format: rows read better than a column
const NUMBERS: Record<string, [luxon: string, unit: string, mostDigits: number]> = {
  y: ["y", "year", 4], u: ["y", "year", 4], Y: ["k", "year", 4], Q: ["q", "quarter", 1], M: ["M", "month", 2],
  w: ["W", "week", 2], e: ["E", "weekday", 1], d: ["d", "day", 2], D: ["o", "day_of_year", 3], H: ["H", "hour", 2],
  h: ["h", "hour_of_half_day", 2], m: ["m", "minute", 2], s: ["s", "second", 2],
};
// biome-ignore format: rows read better than a column
const WORDS = new Map<string, [luxon: string, step: Step]>(Object.entries({
  MMM: ["MMM", "month_name"], MMMM: ["MMMM", "month_name"], a: ["a", "half_day"],
  E: ["EEE", "weekday_name"], EE: ["EEE", "weekday_name"], EEE: ["EEE", "weekday_name"], EEEE: ["EEEE", "weekday_name"],
  Z: ["ZZZ", "zone"], ZZ: ["ZZZ", "zone"], ZZZ: ["ZZZ", "zone"], xx: ["ZZZ", "zone"], xxx: ["ZZ", "zone"],
  X: ["ZZZ", "zone"], XX: ["ZZZ", "zone"], XXX: ["ZZ", "zone"], ZZZZZ: ["ZZ", "zone"], VV: ["z", "zone"], z: ["z", "zone"],
}));
const PIECE = /'(?:[^']|'')*'|([A-Za-z])\1*|[^A-Za-z'[\]]+|['[\]]/g;

/** A named format takes a fraction of any length, and unless it is strict, a number without its leading zero. */
interface Leniency {
  fractions?: boolean;
  zeros?: boolean;
}

function tokenOf(java: string, { fractions, zeros }: Leniency): [luxon: string, step: Step] | undefined {
  const { length } = java;
  if (java.startsWith("S"))
    return length <= 9 ? ["SSS", { fraction: fractions ? [1, 9] : [length, length] }] : undefined;
  const [luxon, unit, most = 0] = NUMBERS[java.charAt(0)] ?? [];
  if (!luxon || WORDS.has(java)) return WORDS.get(java);
  if (unit === "year" && length === 2) return [luxon.repeat(2), { number: ["year_of_century", 2, 2] }];
  const isPrintable = length === most || (length === 1 && luxon !== "k") || java === "QQ";
  const fewest = zeros && unit !== "year" ? 1 : length;
  return isPrintable ? [luxon.repeat(length), { number: [unit, fewest, Math.max(length, most)] }] : undefined;
}

function readPattern(pattern: string, leniency: Leniency): DatePattern | undefined {
  const pieces: PatternPiece[] = [];
  const steps: Step[] = [];
  const open = [steps];
  for (const [java, letter] of pattern.matchAll(PIECE)) {
    const current = open.at(-1);
    if (!current || java === "'" || open.length > MAX_OPTIONAL_DEPTH) return undefined;
    if (java === "]") open.pop();
    else if (java === "[") {
      const optional: Step[] = [];
      current.push({ optional });
      open.push(optional);
    } else if (letter) {
      const token = tokenOf(java, leniency);
      if (!token) return undefined;
      pieces.push({ java, luxon: token[0] });
      current.push(token[1]);
    } else {
      const literal = java.startsWith("'") ? java.slice(1, -1).replaceAll("''", "'") || "'" : java;
      pieces.push({ java, literal });
      current.push({ literal });
    }
  }
  return pieces.length > 0 ? { pieces, steps } : undefined;
}

function readAlternative(written: string): DatePattern | undefined {
  const epoch = EPOCH_UNITS.get(written);
  if (epoch) return { epoch };
  const name = written.replace(/^strict_/, "");
  const named = NAMED.get(SYNONYMS.get(name) ?? name);
  if (!named) return readPattern(written, {});
  return readPattern(named, { fractions: true, zeros: name === written && !name.startsWith("basic") });
}

/** The formats that `||` separates, or undefined if one is unknown. */
export function alternativesIn(format: string): DatePattern[] | undefined {
  const alternatives = format.split("||").map((written) => readAlternative(written.trim()));
  return alternatives.every((alternative) => alternative !== undefined) ? alternatives : undefined;
}

/** As native/src/documents/date_formats.rs takes it. */
export function planDateFormat(format: string): object[] | undefined {
  return alternativesIn(format)?.map((each) => ("epoch" in each ? each : { pattern: each.steps }));
}

const readers = new Map<string, NativeDateFormat>();

export function dateReaderOf(format: string): NativeDateFormat | undefined {
  let reader = readers.get(format);
  const plan = !reader && planDateFormat(format);
  if (plan) {
    if (readers.size === MAX_READERS) readers.clear();
    reader = new addon.DateFormat(toNativeJson(plan));
    readers.set(format, reader);
  }
  return reader;
}

export function unknownDateFormat(format: string): string {
  return `The format ${quote(format)} is unknown. Give one like "yyyy-MM-dd HH:mm" or "epoch_millis".`;
}
