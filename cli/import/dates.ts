import type { DateOrder } from "./source.js";

const MONTHS = "january february march april may june july august september october november december".split(" ");

const TIME = /(?:T|,? +)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,12}))?)? ?([ap]m)? ?(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$/i;
/** As C's ctime writes it, with or without a zone. */
const YEAR_LAST = /^(\w{3} \w{3} \d\d?) (\d\d:\d\d:\d\d(?: \S+)?) (\d{4})$/;
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /i;

/** `first` and `second` are the day and the month, in an order that the text does not tell. */
const DATE_FORMATS = [
  /^(?<year>\d{4})([-/.])(?<month>\d\d?)\2(?<day>\d\d?)$/,
  /^(?<year>\d{4})年(?<month>\d\d?)月(?<day>\d\d?)日$/,
  /^(?<day>\d\d?)\. ?(?<month>\d\d?)\. ?(?<year>\d{4})$/,
  /^(?<first>\d\d?)\/(?<second>\d\d?)\/(?<year>\d{4}|\d\d)$/,
  /^(?<first>\d\d?)-(?<second>\d\d?)-(?<year>\d{4})$/,
  /^(?<day>\d\d?)(?:st|nd|rd|th|\.)?[ -](?<month>[a-z]{3,9})[.,]?[ -](?<year>\d{4}|\d\d)$/i,
  /^(?<month>[a-z]{3,9})\.?[ -](?<day>\d\d?)(?:st|nd|rd|th)?,?[ -](?<year>\d{4})$/i,
];

const pad = (value: number | string, digits: number = 2): string => String(value).padStart(digits, "0");

function monthNumber(month: string): number {
  return Number(month) || MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1;
}

/** A two-digit year is read as in Excel: 1930 to 2029. */
function fullYear(year: string): number {
  return Number(year) + (year.length > 2 ? 0 : Number(year) < 30 ? 2000 : 1900);
}

function daysIn(year: number, month: number): number {
  // The calendar repeats every 400 years, and Date.UTC misreads years below 100.
  return new Date(Date.UTC(2000 + (year % 400), month, 0)).getUTCDate();
}

function parseDay(text: string, order: DateOrder): string | undefined {
  for (const format of DATE_FORMATS) {
    const parts = format.exec(text)?.groups;
    if (!parts) continue;
    const dayPart = order === "dmy" ? parts.first : parts.second;
    const monthPart = order === "dmy" ? parts.second : parts.first;
    const year = fullYear(parts.year ?? "");
    const month = monthNumber(parts.month ?? monthPart ?? "");
    const day = Number(parts.day ?? dayPart);
    const exists = year >= 1 && month >= 1 && month <= 12 && day >= 1 && (day <= 28 || day <= daysIn(year, month));
    return exists ? `${pad(year, 4)}-${pad(month)}-${pad(day)}` : undefined;
  }
  return undefined;
}

function formatZone(zone: string): string | undefined {
  if (!/^[+-]/.test(zone)) return zone && "Z";
  const hours = zone.slice(1, 3);
  const minutes = zone.length > 3 ? zone.slice(-2) : "00";
  return Number(hours) < 24 && Number(minutes) < 60 ? `${zone[0]}${hours}:${minutes}` : undefined;
}

function formatTime([, hours, minutes, seconds = "00", fraction, meridiem, zone = ""]: RegExpExecArray):
  | string
  | undefined {
  const offset = formatZone(zone);
  if (Number(hours) > (meridiem ? 12 : 23) || Number(minutes) > 59 || Number(seconds) > 59 || offset === undefined)
    return undefined;
  const hour = meridiem ? (Number(hours) % 12) + (meridiem.toLowerCase() === "pm" ? 12 : 0) : Number(hours);
  return `${pad(hour)}:${minutes}:${seconds}${fraction ? `.${fraction}` : ""}${offset}`;
}

/** Converts a date, with or without a time, to ISO 8601. It adds no zone, so the local time zone never matters. */
export function parseDate(written: string, order: DateOrder): string | undefined {
  if (written.length > 64) return undefined;
  const text = written.replace(YEAR_LAST, "$1 $3 $2");
  const clock = text.includes(":") ? TIME.exec(text) : null;
  const day = parseDay(text.slice(0, clock?.index).replace(WEEKDAY, ""), order);
  if (!day || !clock) return day;
  const time = formatTime(clock);
  return time && `${day}T${time}`;
}

const DAEMON_FORMAT = /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)? ?(Z|[+-]\d\d(:?\d\d)?)?)?$/i;

/** Whether a date is in a format that the daemon accepts. */
export function isIsoFormat(text: string): boolean {
  return DAEMON_FORMAT.test(text);
}
