import type { Scalar } from "../../../schemas/common.js";
import type { Path } from "../../../schemas/errors.js";
import { quote } from "../../common/messages.js";
import { unknownDateFormat } from "../../documents/date-formats.js";
import type { FieldRef } from "../../documents/field-map.js";
import { parseDate } from "../../documents/scalars.js";
import type { Scope } from "../scope.js";
import type { DateFormat } from "./formats.js";
import { readFormat } from "./formats.js";
import { readInstant } from "./instants.js";
import { readZone, UTC } from "./zones.js";

/** How one query or aggregation reads and prints dates. */
export interface Calendar {
  zone: string;
  format: DateFormat;
  /** With `roundUp`, a date that names a stretch of time is its last millisecond. */
  instant(given: Scalar, path: Path, roundUp?: boolean): number;
}

export interface CalendarOptions {
  time_zone?: string;
  format?: string;
}

/** The field's own format is the default. `path` leads to the options. */
export function calendarOf(scope: Scope, field: FieldRef, options: CalendarOptions, path: Path): Calendar {
  const zone = readZone(options.time_zone ?? UTC);
  if (!zone) {
    const message = `The time_zone ${quote(options.time_zone)} is unknown. Give one like "Europe/Oslo" or "+05:30".`;
    throw scope.refusal(message, [...path, "time_zone"]);
  }
  const format = readFormat(options.format ?? field.entry.format, zone);
  if (!format) throw scope.refusal(unknownDateFormat(options.format as string), [...path, "format"]);
  const instant: Calendar["instant"] = (given, at, roundUp) => {
    const millis = typeof given === "string" ? readInstant(given, { zone, format, roundUp }) : parseDate(given);
    if (millis !== undefined) return millis;
    const message = `${quote(given)} is no date. Give one like "2024-01-31", "now-7d/d" or epoch milliseconds.`;
    throw scope.refusal(message, at);
  };
  return { zone, format, instant };
}
