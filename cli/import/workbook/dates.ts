import { formatClock } from "../clock.js";

export type TimeKind = "date" | "time" | "duration";

const DAY = 86_400_000;
const EPOCH_1900 = Date.UTC(1899, 11, 30);
const EPOCH_1904 = Date.UTC(1904, 0, 1);
const FIRST_DATE = Date.parse("0001-01-01");
const END_OF_DATES = Date.UTC(10_000, 0, 1);
/** The 1900 system counts a 29 February 1900, which never was. */
const FALSE_LEAP_DAY = 60;

const clock = (milliseconds: number): string => formatClock(BigInt(Math.round(milliseconds)), 1000n);

/** Drops a time of midnight, and a fraction of zeros. */
export const tidyDate = (iso: string): string => iso.replace(/(T00:00:00)?(\.0+)?Z?$/, "");

/** A serial, which counts days, as ISO 8601 or as a clock's time. One that no calendar reaches stays a number. */
export function fromSerial(serial: number, kind: TimeKind, is1904: boolean): string | number {
  // A fraction of a day can fall just short of the whole second.
  const elapsed = Math.round(serial * DAY);
  if (!Number.isSafeInteger(elapsed)) return serial;
  // A time format also shows sums of times, and hides the day of a full date. No such date lies in the first year.
  if (kind === "duration" || (kind === "time" && serial < 366)) return clock(elapsed);
  const day = Math.floor(elapsed / DAY);
  if (!is1904 && day === 0) return clock(elapsed);
  if (!is1904 && day === FALSE_LEAP_DAY) return tidyDate(`1900-02-29T${clock(elapsed % DAY)}`);
  const epoch = is1904 ? EPOCH_1904 : EPOCH_1900 + (day > 0 && day < FALSE_LEAP_DAY ? DAY : 0);
  const time = epoch + elapsed;
  return time >= FIRST_DATE && time < END_OF_DATES ? tidyDate(new Date(time).toISOString()) : serial;
}

const ISO_DURATION = /^(-?)P(?:0Y)?(?:0M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?$/;

/** A date, a time or a duration that a cell holds as ISO 8601, in the form that its serial would have. */
export function fromIso(text: string, kind: TimeKind): string {
  const duration = ISO_DURATION.exec(text);
  if (duration) {
    const [, sign, days = 0, hours = 0, minutes = 0, seconds = 0] = duration;
    const total = ((Number(days) * 24 + Number(hours)) * 60 + Number(minutes)) * 60 + Number(seconds);
    return clock(total * (sign ? -1000 : 1000));
  }
  const time = /^T?(\d\d:\d\d:\d\d(?:\.\d+)?)Z?$/.exec(text)?.[1];
  const instant = Date.parse(time ? `1899-12-30T${time}Z` : `${text.replace(/Z$/, "")}Z`);
  if (Number.isNaN(instant)) return text;
  // Writers put a time with no date on the day before the calendar starts, and disagree on which day that is.
  if (time || (kind === "time" && /^1899-12-3[01]/.test(text))) return clock((instant - EPOCH_1900) % DAY);
  return kind === "duration" ? clock(instant - EPOCH_1900) : tidyDate(new Date(instant).toISOString());
}
