// A hash's values are bytes, and a document's have types. Where the typed value would not give the same bytes back, as
// with "9.50" or what is not UTF-8, the document also keeps the bytes.
import { isUtf8 } from "node:buffer";
import { isDeepStrictEqual } from "node:util";
import { isObject, type Json, type JsonObject, parseJson, stringifyJson } from "../../../schemas/json.js";
import type { RawJson } from "../../common/json/raw-json.js";
import { quote } from "../../common/messages.js";
import { numberIn } from "./arguments.js";
import { RedisError } from "./errors.js";
import type { Attribute, SearchIndex } from "./search-index.js";

export type Hash = Map<string, Buffer>;

/** The object of a document that holds those bytes, in base64, by field. */
export const EXACT_BYTES = "_redis";

/** Reads "1,2,3", with or without square brackets. */
export function numbersIn(text: string): number[] | undefined {
  const numbers = text
    .replace(/^\s*\[(.*)\]\s*$/s, "$1")
    .split(",")
    .map((part) => numberIn(part.trim()));
  return numbers.includes(undefined) ? undefined : (numbers as number[]);
}

export function pointOf([first, second]: number[], isLonFirst: boolean): { lat: number; lon: number } {
  return (isLonFirst ? { lat: second, lon: first } : { lat: first, lon: second }) as { lat: number; lon: number };
}

function unfit({ name }: Attribute, wanted: string, text: string): RedisError {
  return new RedisError(`field ${quote(name)} takes ${wanted}, but got ${quote(text)}`);
}

const isTag = ({ type, meta }: Attribute): boolean =>
  type === "str" && isObject(meta?.redis) && "separator" in meta.redis;

function typed(index: SearchIndex, field: Attribute | undefined, bytes: Buffer): Json {
  if (!field) return isUtf8(bytes) ? bytes.toString() : "";
  if (field.type === "bytes") return bytes.toString("base64");
  const text = bytes.toString();
  switch (field.type) {
    case "str": {
      if (!isTag(field)) return text;
      const tags = text
        .split(field.separator)
        .map((tag) => tag.trim())
        .filter((tag) => tag !== "");
      return tags.length === 1 ? (tags[0] as string) : tags;
    }
    case "u64":
    case "i64":
    case "date":
      return /^-?\d{1,20}$/.test(text) ? parseJson(String(BigInt(text))) : text;
    case "f64": {
      const number = numberIn(text);
      if (number === undefined && !field.decimal) throw unfit(field, "a number", text);
      return number ?? text;
    }
    case "bool":
      if (!/^(true|false|1|0)$/i.test(text)) throw unfit(field, "true or false", text);
      return /^(true|1)$/i.test(text);
    case "geo": {
      const numbers = numbersIn(text);
      const point = numbers?.length === 2 ? pointOf(numbers, index.isLonFirst) : undefined;
      if (point && Math.abs(point.lat) <= 90 && Math.abs(point.lon) <= 180) return point;
      throw unfit(field, `a point as ${index.isLonFirst ? '"lon,lat"' : '"lat,lon"'}`, text);
    }
    case "vector": {
      const numbers = numbersIn(text);
      if (!numbers) throw unfit(field, 'numbers, as in "1,2,3"', text);
      return numbers;
    }
    case "json":
      try {
        return parseJson(text);
      } catch {
        throw unfit(field, "JSON", text);
      }
    default:
      return text;
  }
}

function printed(index: SearchIndex, field: Attribute | undefined, value: Json): Buffer {
  if (typeof value === "string") return Buffer.from(value, field?.type === "bytes" ? "base64" : "utf8");
  if (field?.type === "geo" && isObject(value) && "lat" in value && "lon" in value) {
    return Buffer.from(index.isLonFirst ? `${value.lon},${value.lat}` : `${value.lat},${value.lon}`);
  }
  const isList = field && Array.isArray(value) && (field.type === "vector" || isTag(field));
  return Buffer.from(isList ? value.join(field.separator) : stringifyJson(value));
}

/** `before` is the document that this is a patch for. Its bytes for these fields must go. */
export function documentOf(index: SearchIndex, hash: Hash, before?: JsonObject): JsonObject {
  const entries: [string, Json][] = [];
  const exact: [string, Json][] = [];
  for (const [name, bytes] of hash) {
    if (name === EXACT_BYTES) throw new RedisError(`the field ${quote(name)} is reserved`);
    const field = index.fieldNamed(name);
    const value = typed(index, field, bytes);
    entries.push([name, value]);
    if (!index.options) {
      if (isUtf8(bytes) || field?.type === "bytes") continue;
      throw new RedisError(`field ${quote(name)} takes only UTF-8, since this index was not made by FT.CREATE`);
    }
    if (!printed(index, field, value).equals(bytes)) exact.push([name, bytes.toString("base64")]);
    else if (before && exactBytesIn(before, name)) exact.push([name, null]);
  }
  return Object.fromEntries(exact.length > 0 ? [...entries, [EXACT_BYTES, Object.fromEntries(exact)]] : entries);
}

function exactBytesIn(document: JsonObject, name: string): Buffer | undefined {
  const all = document[EXACT_BYTES];
  const kept = isObject(all) ? all[name] : undefined;
  return typeof kept === "string" ? Buffer.from(kept, "base64") : undefined;
}

/** False once another protocol has changed the value. A field may have joined the schema since the bytes were typed. */
function standsFor(index: SearchIndex, field: Attribute | undefined, bytes: Buffer, value: Json): boolean {
  try {
    return (
      value === typed(index, undefined, bytes) ||
      isDeepStrictEqual(parseJson(stringifyJson(typed(index, field, bytes))), value)
    );
  } catch {
    return false;
  }
}

/** A dotted name that is no key reaches into objects. */
function valueNamed(document: JsonObject, name: string): Json | undefined {
  if (Object.hasOwn(document, name)) return document[name];
  const descend = (value: Json | undefined, key: string): Json | undefined =>
    isObject(value) && Object.hasOwn(value, key) ? value[key] : undefined;
  return name.split(".").reduce(descend, document);
}

export const parseDocument = ({ bytes }: RawJson): JsonObject => parseJson(bytes.toString()) as JsonObject;

/** It leaves out those of `names` that the document lacks. */
export function hashOf(index: SearchIndex, document: JsonObject, names: string[] = Object.keys(document)): Hash {
  const hash: Hash = new Map();
  for (const name of names) {
    const value = valueNamed(document, name) ?? null;
    if (value === null || name === EXACT_BYTES) continue;
    const field = index.fieldNamed(name);
    const exact = exactBytesIn(document, name);
    hash.set(name, exact && standsFor(index, field, exact, value) ? exact : printed(index, field, value));
  }
  return hash;
}
