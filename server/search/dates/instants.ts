// The dates that a request may name: those that a document may hold, and date arithmetic such as "now-1d/d".

import type { DateTimeUnit } from "luxon";
import { parseDate } from "../../documents/scalars.js";
import type { DateFormat } from "./formats.js";
import { fromLocal } from "./formats.js";
import { inZone } from "./luxon.js";
import { UTC } from "./zones.js";

export interface InstantOptions {
  /** The time zone for a date with no offset, and for rounding. */
  zone?: string;
  /** Tried before the default date formats. */
  format?: DateFormat;
  /** Rounding goes to the last millisecond of its unit, not the first. */
  roundUp?: boolean;
}

// biome-ignore format: one row reads better than eight
const UNITS: Record<string, DateTimeUnit> = {
  y: "year", M: "month", w: "week", d: "day", h: "hour", H: "hour", m: "minute", s: "second",
};
const STEP = /([+-]\d{1,9}|\/)([yMwdhHms])/g;
const LOCAL = /^\d{4}-\d\d-\d\d(?:[Tt ][\d:.]+)?$/;
const MAX_LENGTH = 256;

const PERIOD = /^(\d{4})(?:-(\d\d)(?:-(\d\d))?)?$/;

/** The first and last millisecond of "2024" or "2024-03". If `shortest` is "day", "2024-03-05" is a period too. */
export function periodNamed(given: unknown, shortest: "month" | "day"): [first: number, last: number] | undefined {
  const [, year, month, day] = (typeof given === "string" && PERIOD.exec(given)) || [];
  if (!year || (day && shortest === "month")) return undefined;
  const first = parseDate(`${year}-${month ?? "01"}-${day ?? "01"}`);
  if (first === undefined) return undefined;
  const next = new Date(first);
  if (day) next.setUTCDate(next.getUTCDate() + 1);
  else next.setUTCMonth(next.getUTCMonth() + (month ? 1 : 12));
  return [first, next.getTime() - 1];
}

function readAnchor(text: string, { zone = UTC, format, roundUp }: InstantOptions): number | undefined {
  const formatted = format?.parse(text, roundUp);
  if (formatted !== undefined) return formatted;
  const startOfPeriod = periodNamed(text, "month")?.[0];
  const millis = startOfPeriod ?? parseDate(text);
  const isLocal = startOfPeriod !== undefined || LOCAL.test(text);
  return millis !== undefined && isLocal ? fromLocal(millis, zone) : millis;
}

/** Returns epoch milliseconds, or undefined if the text is not a date. */
export function readInstant(text: string, options: InstantOptions = {}): number | undefined {
  if (text.length > MAX_LENGTH) return undefined;
  const [, anchor = text, steps = ""] = /^(now|.*?\|\|)(.*)$/.exec(text) ?? [];
  const ofAnchor = anchor === text ? options : { ...options, roundUp: false };
  const start = anchor === "now" ? Date.now() : readAnchor(anchor.replace(/\|\|$/, ""), ofAnchor);
  if (start === undefined || steps === "") return start;
  if (steps.replace(STEP, "") !== "") return undefined;
  let time = inZone(start, options.zone ?? UTC);
  for (const [, amount, letter = ""] of steps.matchAll(STEP)) {
    const unit = UNITS[letter] as DateTimeUnit;
    if (amount !== "/") time = time.plus({ [unit]: Number(amount) });
    else time = options.roundUp ? time.endOf(unit) : time.startOf(unit);
  }
  return parseDate(time.toMillis());
}
