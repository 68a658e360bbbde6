// The edges of date buckets in a time zone. All that it knows of zones comes from Intl.
// A "local" time is what the wall clock shows, counted in milliseconds as if it were UTC.
import type { Scalar } from "../../../schemas/common.js";
import { readDate } from "./values.js";

export const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];

const clocks = new Map<string, Intl.DateTimeFormat>();
const steadyDays = new Map<string, number | undefined>();

function readOffset(text: string): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] = /([+-])(\d\d):(\d\d)(?::(\d\d))?$/.exec(text) ?? [];
  return (sign === "-" ? -1 : 1) * (+hours * HOUR + +minutes * MINUTE + +seconds * 1000);
}

function askIntl(timeZone: string, at: number): number {
  const clock = clocks.get(timeZone) ?? new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
  clocks.set(timeZone, clock);
  return readOffset(clock.format(at));
}

export function offsetAt(zone: string, at: number): number {
  if (zone === "UTC" || /^[+-]/.test(zone)) return readOffset(zone);
  // Intl is slow, so it is asked about each instant only on a day when the clocks change.
  const day = Math.floor(at / DAY) * DAY;
  const key = `${zone} ${day}`;
  if (!steadyDays.has(key)) {
    const offset = askIntl(zone, day);
    steadyDays.set(key, offset === askIntl(zone, day + DAY) ? offset : undefined);
  }
  return steadyDays.get(key) ?? askIntl(zone, at);
}

/** The first instant of the offset that holds at `after`, where another held at `before`. */
function changeBetween(zone: string, before: number, after: number): number {
  if (after - before === 1) return after;
  const middle = Math.floor((before + after) / 2);
  const isPast = offsetAt(zone, middle) === offsetAt(zone, after);
  return isPast ? changeBetween(zone, before, middle) : changeBetween(zone, middle, after);
}

export function clockChanges(zone: string, year: number): number[] {
  return Array.from({ length: 365 }, (_, day) => Date.UTC(year, 0, day + 1))
    .filter((day) => offsetAt(zone, day) !== offsetAt(zone, day + DAY))
    .map((day) => changeBetween(zone, day, day + DAY));
}

/** When the clock shows `local`: once, twice, or for a time that is skipped, at the jump. */
export function instantsOf(zone: string, local: number): number[] {
  const offsets = [offsetAt(zone, local - 2 * DAY), offsetAt(zone, local + 2 * DAY)];
  const shown = offsets.map((offset) => local - offset).filter((at) => at + offsetAt(zone, at) === local);
  return shown.length > 0 ? shown : [changeBetween(zone, local - 2 * DAY, local + 2 * DAY)];
}

/** A calendar unit of a day or more, or a length in milliseconds. */
export type Interval = "day" | "week" | "month" | "quarter" | "year" | number;

/** The local midnight that starts the period around `local`, or one that is `steps` periods later. */
function midnightOf(unit: Exclude<Interval, number>, local: number, steps: number): number {
  const date = new Date(Math.floor(local / DAY) * DAY);
  if (unit === "day") return date.getTime() + steps * DAY;
  if (unit === "week") return date.getTime() + (7 * steps - ((date.getUTCDay() + 6) % 7)) * DAY;
  const months = { month: 1, quarter: 3, year: 12 }[unit];
  return date.setUTCMonth((Math.floor(date.getUTCMonth() / months) + steps) * months, 1);
}

/** A repeated hour makes two buckets, but a repeated midnight starts one day. */
function edgesNear(interval: Interval, zone: string, at: number): number[] {
  if (typeof interval !== "number") {
    const local = at + offsetAt(zone, at);
    return [0, 1, 2].map((steps) => Math.min(...instantsOf(zone, midnightOf(interval, local, steps))));
  }
  const offsets = new Set([-2 * DAY, 0, 2 * DAY].map((shift) => offsetAt(zone, at + shift)));
  return [...offsets].flatMap((offset) =>
    [-1, 0, 1, 2].flatMap((steps) => instantsOf(zone, (Math.floor((at + offset) / interval) + steps) * interval)),
  );
}

export function bucketStart(interval: Interval, zone: string, at: number): number {
  const edges = edgesNear(interval, zone, at);
  return typeof interval === "number" ? Math.max(...edges.filter((edge) => edge <= at)) : edges[0];
}

export function nextStart(interval: Interval, zone: string, start: number): number {
  return Math.min(...edgesNear(interval, zone, start).filter((edge) => edge > start));
}

export function printDate(at: number, zone: string = "UTC"): string {
  const offset = offsetAt(zone, at);
  const local = new Date(at + offset).toISOString();
  if (offset === 0) return local;
  return local.replace("Z", (offset < 0 ? "-" : "+") + new Date(Math.abs(offset)).toISOString().slice(11, 16));
}

/** Milliseconds, or a signed count of a unit, such as "-90m". */
export function readDuration(written: string | number): number {
  if (typeof written === "number") return written;
  const lengths = { ms: 1, s: 1000, m: MINUTE, h: HOUR, d: DAY };
  return Number.parseInt(written, 10) * lengths[written.replace(/[+-]?\d+/, "")];
}

/** A date with no offset of its own is a local time. */
export function readDateIn(zone: string, written: Scalar): number {
  const isLocal = typeof written === "string" && !/(Z|[+-]\d\d:\d\d)$/.test(written);
  return isLocal ? Math.min(...instantsOf(zone, readDate(written))) : readDate(written);
}
