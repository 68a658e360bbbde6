// The names of indexes and aliases. Elasticsearch allows more characters than the core, so such a name is escaped there.

import { NAME_PATTERN } from "../../../schemas/common.js";
import { isPattern, matches } from "../../common/name-patterns.js";
import { readFormat } from "../../search/dates/formats.js";
import { readInstant } from "../../search/dates/instants.js";
import { readZone } from "../../search/dates/zones.js";
import { parsingError, RestError } from "./errors.js";

const MAX_NAME_BYTES = 255;
const FORBIDDEN = /[\\/*?"<>| ,#:]/;
/** An index's own name has no capitals, so an escape cannot be taken for one. */
const ESCAPE = /X([0-9A-F]{2})/g;

/** ".kibana" is "X2Ekibana" in the core. */
export function toCoreName(name: string): string {
  if (NAME_PATTERN.test(name)) return name;
  const escapeBytes = (text: string): string => Buffer.from(text).toString("hex").toUpperCase().replace(/../g, "X$&");
  return name.replace(/^[_.-]|[^A-WYZa-z0-9_.-]+/gu, escapeBytes);
}

export function fromCoreName(db: string): string {
  if (!db.includes("X")) return db;
  const name = Buffer.from(
    db.replace(ESCAPE, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16))),
    "latin1",
  ).toString();
  return toCoreName(name) === db ? name : db;
}

export const isPossibleName = (name: string): boolean => NAME_PATTERN.test(toCoreName(name));

function faultIn(name: string): string | undefined {
  if (FORBIDDEN.test(name)) return 'must not contain a space or any of \\ / * ? " < > | , # :';
  if (/^[_+-]/.test(name)) return "must not start with '_', '-', or '+'";
  if (/^\.{0,2}$/.test(name)) return "must not be empty, '.' or '..'";
  if (Buffer.byteLength(name) > MAX_NAME_BYTES || !isPossibleName(name)) {
    return "is too long: sockdex takes 128 characters, and counts 3 for each byte of an unusual one";
  }
  return undefined;
}

export function invalidName(kind: "index" | "alias", name: string, fault: string): RestError {
  return new RestError(400, `invalid_${kind}_name_exception`, `Invalid ${kind} name [${name}], ${fault}`, {
    index: name,
  });
}

export function checkNewName(kind: "index" | "alias", name: string): void {
  const fault = kind === "index" && name !== name.toLowerCase() ? "must be lowercase" : faultIn(name);
  if (fault) throw invalidName(kind, name, fault);
}

/** Resolves the date math in a name such as "<logs-{now/d{yyyy.MM|+01:00}}>". */
export function withDates(name: string): string {
  if (!name.startsWith("<") || !name.endsWith(">")) return name;
  const printDate = (_: string, escaped?: string, math = "", pattern = "", zoneName = "UTC"): string => {
    if (escaped !== undefined) return escaped;
    const zone = readZone(zoneName);
    const instant = zone ? readInstant(math, { zone }) : undefined;
    const format = zone && readFormat(pattern || "uuuu.MM.dd", zone);
    if (instant === undefined || !format) throw parsingError(`invalid date math in the name [${name}]`);
    return format.print(instant);
  };
  return name.slice(1, -1).replace(/\\(.)|\{([^{}]*)(?:\{([^{}|]*)(?:\|([^{}]*))?\})?\}/g, printDate);
}

/** Whether a list of names and patterns selects a name. "_all" is any, and "-logs*" takes back earlier matches. */
export function isSelected(patterns: string[], name: string): boolean {
  const isExclusion = (pattern: string, at: number): boolean => at > 0 && pattern.startsWith("-");
  const last = patterns.findLastIndex(
    (pattern, at) => pattern === "_all" || matchesName(isExclusion(pattern, at) ? pattern.slice(1) : pattern, name),
  );
  return patterns.length === 0 || (last !== -1 && !isExclusion(patterns[last] as string, last));
}

export function matchesName(pattern: string, name: string): boolean {
  return isPattern(pattern) ? matches(pattern, name) : pattern === name;
}
