// The ways in which logs write the time.
import { parseDate } from "../dates.js";

const MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)";
const CLOCK = String.raw`\d\d?:\d\d:\d\d(?:[.,]\d{1,9})?`;
const ZONE = String.raw`(?:Z|[+-]\d\d(?::?\d\d)?| (?:UTC|GMT|[+-]\d\d:?\d\d)\b)?`;
const WEEKDAY = "(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun),? )?";
const DAY = [
  String.raw`\d{4}[-/.]\d\d[-/.]\d\d`,
  String.raw`\d\d?[-/.]\d\d?[-/.]\d{4}`,
  String.raw`${WEEKDAY}\d\d?[ /-]${MONTH}[ /-]\d{4}`,
  String.raw`${MONTH} \d\d?,? \d{4}`,
].join("|");

const DATED = String.raw`(?:${DAY})(?:[T:_-]|,? +)(?:${CLOCK}|\d\d?:\d\d)(?: ?[AP]M)?${ZONE}`;
const YEARLESS = String.raw`${MONTH} +\d\d? ${CLOCK}`;
const CTIME = String.raw`${WEEKDAY}${YEARLESS}(?: UTC| GMT)? \d{4}`;
const COMPACT = String.raw`(?:19|20)\d{6}[ T-](?:\d\d?:\d\d?:\d\d?(?:[.,:]\d{1,9})?|\d{6})`;
const EPOCH = String.raw`1\d{9}\.\d{1,9}`;
/** With no day, or with one whose parts cannot be told apart. */
const UNDATED = String.raw`(?:\d\d[-/.]\d\d(?:[-/.]\d\d)? )?${CLOCK}|\d\d[01]\d[0-3]\d [0-2]\d[0-5]\d[0-5]\d`;

export const SYSLOG_TIME = String.raw`${YEARLESS}|\d{4}-\d\d-\d\dT${CLOCK}${ZONE}`;
export const ANY_TIME = [DATED, CTIME, YEARLESS, COMPACT, EPOCH, UNDATED].join("|");

const MONTH_FIRST = /^(?:\w{3},? )?(\w{3}) +(\d\d?) ([\d:.,]+)(?: UTC| GMT)?(?: (\d{4}))?$/;
const COMPACT_PARTS = /^(\d{4})(\d\d)(\d\d)[ T-](\d\d?):?(\d\d?):?(\d\d?)(?:([.,:])(\d+))?$/;
const IS_EPOCH = new RegExp(`^${EPOCH}$`);
const DAY_MS = 86_400_000;
/** The 29th of February may be eight years back. */
const YEARS_BACK = 8;

/** After a colon, the last number counts milliseconds, and may lack its leading zeros. */
function fromCompact([
  ,
  year,
  month,
  day,
  hour = "",
  minute = "",
  second = "",
  mark,
  fraction = "",
]: RegExpExecArray): string {
  const clock = [hour, minute, second].map((part) => part.padStart(2, "0")).join(":");
  return `${year}-${month}-${day} ${clock}${mark ? `.${mark === ":" ? fraction.padStart(3, "0") : fraction}` : ""}`;
}

/** Reads the times of one log. */
export class Clock {
  /** `latest` is when the log was last written. `onYearless` hears of each time that takes its year from that. */
  constructor(
    private readonly latest: Date,
    private readonly onYearless: () => void = () => {},
  ) {}

  /** A `timestamp` is as a table's cell would have it. What is no whole date stays as written, in `time`. */
  read(written: string): { timestamp: string } | { time: string } {
    const text = this.asCell(written);
    const isDate = /\d{4}/.test(text.split(":", 1)[0] as string) && (parseDate(text, "dmy") ?? parseDate(text, "mdy"));
    return isDate ? { timestamp: text } : { time: written };
  }

  private asCell(written: string): string {
    if (IS_EPOCH.test(written)) return new Date(Math.round(Number(written) * 1000)).toISOString();
    const compact = COMPACT_PARTS.exec(written);
    if (compact) return fromCompact(compact);
    const [, month, day, clock, year] = MONTH_FIRST.exec(written) ?? [];
    if (month) return `${day} ${month} ${year ?? this.yearOf(`${day} ${month}`)} ${clock}`;
    return written.replace(/^(\d\d?)\/([a-z]{3})\//i, "$1 $2 ").replace(/^(.{10,11})[:_-](?=\d\d:\d\d:)/, "$1 ");
  }

  /** The last year in which that day had come when the log was written. The writer's zone may be a day ahead. */
  private yearOf(dayAndMonth: string): number {
    this.onYearless();
    const limit = new Date(this.latest.getTime() + DAY_MS);
    const years = Array.from({ length: YEARS_BACK + 1 }, (_, back) => limit.getUTCFullYear() - back);
    const hasCome = (year: number): boolean =>
      (parseDate(`${dayAndMonth} ${year}`, "dmy") ?? "~") <= limit.toISOString();
    return years.find(hasCome) ?? limit.getUTCFullYear();
  }
}
