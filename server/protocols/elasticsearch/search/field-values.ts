// The values of fields as Elasticsearch returns them. They are read from the document, whichever way they were asked for.

import type { Point } from "../../../../schemas/common.js";
import type { Json } from "../../../../schemas/json.js";
import { isObject } from "../../../../schemas/json.js";
import { parseInPieces } from "../../../common/json/parse.js";
import { isPattern } from "../../../common/name-patterns.js";
import { decodeAddress } from "../../../documents/addresses.js";
import { unknownDateFormat } from "../../../documents/date-formats.js";
import { toNumeric } from "../../../documents/scalars.js";
import { levelsFrom } from "../../../search/aggregations/nested.js";
import { readFormat } from "../../../search/dates/formats.js";
import { UTC } from "../../../search/dates/zones.js";
import { readNumberFormat } from "../../../search/number-formats.js";
import { readPoint } from "../../../search/quantities.js";
import { isIntegerField, isNumberField, slotValue } from "../../../search/values.js";
import { illegalArgument } from "../errors.js";
import type { MappedField, Mapping } from "../mappings/mapping.js";
import type { FieldRequest } from "./fetch.js";

/** A document's values by the name of their field. The items of a nested field are that field's values. */
function gather(
  mapping: Mapping,
  value: Json,
  name: string,
  found: Map<string, Json[]>,
  level: string | undefined,
): void {
  const type = name === level ? undefined : mapping.fields.byName.get(name)?.type;
  const isOneValue = Array.isArray(value) && type === "geo" && typeof value[0] === "number";
  if (Array.isArray(value) && !isOneValue) for (const item of value) gather(mapping, item, name, found, level);
  else if (isObject(value) && !type) {
    for (const [key, inner] of Object.entries(value))
      gather(mapping, inner, name === "" ? key : `${name}.${key}`, found, level);
  } else if (found.has(name)) found.get(name)?.push(value);
  else found.set(name, [value]);
}

/** The shortest decimal that is the same 32-bit float. */
export function asFloat(number: number): number {
  const digits = [6, 7, 8].find((count) => Math.fround(Number(number.toPrecision(count))) === number) ?? 9;
  return Number(number.toPrecision(digits));
}

function indexedValue({ ref, type }: MappedField, given: Json): Json | undefined {
  const { ignore_above = Number.POSITIVE_INFINITY, normalizing, format } = ref.entry;
  if (type === "geo") return readPoint(given);
  if (type === "json" || type === "vector" || type === "bytes") return given;
  if (typeof given === "object") return undefined;
  if (type === "text" || type === "str") {
    if (String(given).length > ignore_above) return undefined;
    return normalizing ? slotValue(ref, given) : String(given);
  }
  if (type === "bool") return String(given) === "true";
  const number = toNumeric(given);
  const whole = isIntegerField(ref) && typeof number === "number" ? Math.trunc(number) : given;
  return slotValue(ref, format ? String(given) : whole);
}

function printerOf(
  { name, type, ref, definition }: MappedField,
  { kind, format }: FieldRequest,
): (value: Json) => Json {
  if (type === "date") {
    const dates = readFormat(format ?? ref.entry.format, UTC);
    if (!dates) throw illegalArgument(unknownDateFormat(format as string));
    return (millis) => dates.print(Number(millis));
  }
  const print = format && kind === "docvalue_fields" && isNumberField(ref) && readNumberFormat(format);
  if (print) return (number) => print(Number(number));
  if (format)
    throw illegalArgument(`Field [${name}] of type [${definition.type}] doesn't support the format [${format}]`);
  if (type === "ip") return (hex) => decodeAddress(String(hex));
  if (type !== "geo")
    return (value) => (type === "f64" && ref.entry.bits && kind !== "docvalue_fields" ? asFloat(Number(value)) : value);
  return (point) => {
    const { lat, lon } = point as Point;
    return kind === "fields" ? { type: "Point", coordinates: [lon, lat] } : `${lat}, ${lon}`;
  };
}

function isOffered({ name, definition, ref, type }: MappedField, { kind, pattern }: FieldRequest): boolean {
  if (kind === "stored_fields") return String(definition.store) === "true";
  if (kind === "fields" || (ref.entry.fast && type !== "text")) return true;
  if (isPattern(pattern)) return false;
  throw illegalArgument(`Field [${name}] of type [${definition.type}] has no doc values. Use a keyword field instead.`);
}

function valuesOfField(
  mapping: Mapping,
  field: MappedField,
  request: FieldRequest,
  found: Map<string, Json[]>,
): Json[] {
  const { ref, type } = field;
  const written = mapping.fields
    .sourcesOf({ ...ref, name: ref.entry.name })
    .flatMap((source) => found.get(source) ?? []);
  const inside = (value: Json): Json[] =>
    [
      ref.inside?.split(".").reduce((outer, key) => (isObject(outer) ? (outer[key] ?? null) : null), value) ?? [],
    ].flat();
  let values = (ref.inside ? written.flatMap(inside) : written).flatMap((value) => {
    const given = value ?? ref.entry.null_value;
    return (given === undefined ? undefined : indexedValue(field, given)) ?? [];
  });
  // Doc values are sorted, and hold each keyword or address once.
  if (request.kind === "docvalue_fields" && type !== "geo") {
    values = (type === "str" || type === "ip" ? [...new Set(values)] : values).sort((left, right) =>
      (left as number) < (right as number) ? -1 : 1,
    );
  }
  return values.map(printerOf(field, request));
}

/** Inside a nested field, `fields` gives an object for each item, with names that start there. */
function valuesAtLevel(
  mapping: Mapping,
  json: Json,
  requests: FieldRequest[],
  level: string | undefined,
  start: string,
): Map<string, Json[]> {
  const found = new Map<string, Json[]>();
  gather(mapping, json, start, found, level);
  const shown = new Map<string, Json[]>();
  const innerLevels = new Set<string>();
  for (const request of requests) {
    for (const field of mapping.matching(request.pattern).filter(({ type }) => type !== "nested")) {
      const levels = levelsFrom(field.ref.entry.level).map(({ name }) => name);
      const inner = levels.at(level === undefined ? -1 : levels.indexOf(level) - 1);
      if (levels[0] === level && isOffered(field, request))
        shown.set(field.name, valuesOfField(mapping, field, request, found));
      else if (levels[0] !== level && inner && request.kind === "fields") innerLevels.add(inner);
    }
  }
  for (const inner of innerLevels) {
    const items = (found.get(inner) ?? []).map((item) => [...valuesAtLevel(mapping, item, requests, inner, inner)]);
    const relative = (entries: [string, Json[]][]): Json =>
      Object.fromEntries(entries.map(([name, values]) => [name.slice(inner.length + 1), values]));
    shown.set(inner, items.filter((entries) => entries.length > 0).map(relative));
  }
  return new Map([...shown].filter(([, values]) => values.length > 0));
}

/** It is undefined if no field has a value. With a `level`, the document holds one item of that nested field. */
export async function fieldValues(
  mapping: Mapping,
  source: Buffer,
  requests: FieldRequest[],
  level?: string,
): Promise<Record<string, Json[]> | undefined> {
  const values = valuesAtLevel(mapping, await parseInPieces(source), requests, level, "");
  return values.size > 0 ? Object.fromEntries(values) : undefined;
}
