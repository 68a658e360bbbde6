// A date format as a request uses it: to print dates in one time zone, and to read them.

import type { DatePattern, PatternPiece } from "../../documents/date-formats.js";
import { alternativesIn, dateReaderOf, ISO_FORMAT } from "../../documents/date-formats.js";
import { inZone } from "./luxon.js";
import { UTC } from "./zones.js";

export interface DateFormat {
  print(millis: number): string;
  /** With `roundsUp`, the parts of a time that the text lacks are the greatest. */
  parse(text: string, roundsUp?: boolean): number | undefined;
}

export const ISO_IN_UTC: DateFormat = { print: (millis) => new Date(millis).toISOString(), parse: () => undefined };

/** Takes a local time, written as if it were UTC, to the instant that it is in a zone. */
export function fromLocal(millis: number, zone: string): number {
  if (zone === UTC) return millis;
  return inZone(millis, UTC).setZone(inZone(0, zone).zone, { keepLocalTime: true }).toMillis();
}

function printerOf(format: string, zone: string): DateFormat["print"] {
  const [first = ""] = format.split("||");
  if (zone === UTC && /^(strict_)?date_(optional_)?time$/.test(first)) return ISO_IN_UTC.print;
  const [alternative] = alternativesIn(first) as [DatePattern];
  if ("epoch" in alternative) return (millis) => String(millis / alternative.epoch);
  return (millis) => {
    const time = inZone(millis, zone);
    const printPiece = ({ java, luxon = "", literal }: PatternPiece): string => {
      if (literal !== undefined) return literal;
      if (java.startsWith("X") && time.offset === 0) return "Z";
      const text = time.toFormat(luxon);
      return java.startsWith("S") ? text.padEnd(java.length, "0").slice(0, java.length) : text;
    };
    return alternative.pieces.map(printPiece).join("");
  };
}

/** Of several formats separated by `||`, the first prints and any may parse. Returns undefined if one is unknown. */
export function readFormat(written: string = ISO_FORMAT, zone: string): DateFormat | undefined {
  const reader = dateReaderOf(written);
  if (!reader) return undefined;
  let print: DateFormat["print"] | undefined;
  return {
    print(millis) {
      print ??= printerOf(written, zone);
      return print(millis);
    },
    parse(text, roundsUp = false) {
      const instant = reader.read(text.toWellFormed(), roundsUp);
      return instant?.hasZone === false ? fromLocal(instant.millis, zone) : instant?.millis;
    },
  };
}
