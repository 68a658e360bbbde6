// Describes how a date is written as a field's `format`, so that the daemon can read it and JSON stays as it is.
import type { DateOrder } from "./source.js";

/** First, so that queries may use them and replies print the first. */
const STANDARD_FORMATS = ["strict_date_optional_time", "epoch_millis"];
export const MAX_PATTERNS = 4;

const MONTH =
  "(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)";
const WEEKDAY = /^(?:(?:mon|fri|sun)(?:day)?|tue(?:sday)?|wed(?:nesday)?|thu(?:rsday)?|sat(?:urday)?)(?=,? )/i;
const TIME = /(T|,? )\d\d?:\d\d(:\d\d)?( ?[AaPp][Mm])?(?:( ?)(?:Z|UTC|GMT|[+-](?:0\d|1[0-4]):?\d\d))?( \d{4})?$/;
/** `{1}` and `{2}` are the day and the month, in an order that one text does not tell. */
const DAYS: [RegExp, string][] = [
  [/^\d{4}([-/.])\d\d?\1\d\d?$/, "yyyy$1M$1d"],
  [/^\d\d?\.\d\d?\.\d{4}$/, "d.M.yyyy"],
  [/^\d\d?([-/])\d\d?\1\d{4}$/, "{1}$1{2}$1yyyy"],
  [new RegExp(String.raw`^\d\d?([ -])${MONTH}(,?[ -])\d{4}$`, "i"), "d$1MMM$2yyyy"],
  [new RegExp(String.raw`^${MONTH} \d\d?(,?) \d{4}$`, "i"), "MMM d$1 yyyy"],
  [new RegExp(String.raw`^${MONTH} \d\d?$`, "i"), "MMM d"],
];

function timePattern([, before, seconds, meridiem, beforeZone, year]: RegExpExecArray): string {
  const clock = `${meridiem ? "h" : "H"}:mm${seconds ? ":ss" : ""}${meridiem?.replace(/\w+/, "a") ?? ""}`;
  return `${before === "T" ? "'T'" : before}${clock}${beforeZone === undefined ? "" : `${beforeZone}z`}${year ? " yyyy" : ""}`;
}

/** For a text that is a date. Undefined for a spelling that no format has, such as a year of two digits. */
export function patternOf(text: string): string | undefined {
  const time = TIME.exec(text);
  const [, weekday = "", day = ""] = /^(EEE,? )?(.*)$/s.exec(text.slice(0, time?.index).replace(WEEKDAY, "EEE")) ?? [];
  const found = DAYS.find(([form]) => form.test(day));
  return found && weekday + day.replace(...found) + (time ? timePattern(time) : "");
}

export const needsOrder = (pattern: string): boolean => pattern.includes("{1}");

function inOrder(pattern: string, order: DateOrder): string {
  return pattern.replace("{1}", order === "dmy" ? "d" : "M").replace("{2}", order === "dmy" ? "M" : "d");
}

export function formatOf(patterns: string[], order: DateOrder): string {
  return [...STANDARD_FORMATS, ...patterns.map((pattern) => inOrder(pattern, order))].join("||");
}

export function hasPatterns(format: string, patterns: string[], order: DateOrder): boolean {
  return patterns.every((pattern) => format.split("||").includes(inOrder(pattern, order)));
}

/** A format of the user's own may take no ISO date, and then its dates must not be rewritten. */
export const takesIso = (format: string | undefined): boolean =>
  format === undefined || /date_optional_time|iso8601/.test(format);
