import { type Json, type JsonObject, parseJson, stringifyJson } from "../../../schemas/json.js";
import { formatFraction } from "../clock.js";

/** Turns a library's value, which is never null, into JSON. Undefined leaves it out. */
// biome-ignore lint/suspicious/noExplicitAny: the file's schema decides what each decoder is given.
export type Decode = (value: any) => Json | undefined;

export const DAY_MILLISECONDS = 86_400_000;

export const decodeNullable = (decode: Decode, value: unknown): Json | undefined =>
  value === null || value === undefined ? undefined : decode(value);

export function integer(value: number | bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

export const float64 = (value: number): number | undefined => (Number.isFinite(value) ? value : undefined);

/** The shortest decimal that `round` takes to the same narrow float, so that 0.1 is not 0.10000000149011612. */
function shortest(value: number, fromDigits: number, round: (value: number) => number): number | undefined {
  if (!Number.isFinite(value)) return undefined;
  for (let digits = fromDigits; digits <= 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (round(short) === value) return short;
  }
  return value;
}

function roundToFloat16(value: number): number {
  const step = 2 ** (Math.max(Math.floor(Math.log2(Math.abs(value))), -14) - 10);
  return Math.round(value / step) * step;
}

export const float32 = (value: number): number | undefined => shortest(value, 6, Math.fround);
export const float16 = (value: number): number | undefined => shortest(value, 3, roundToFloat16);

/** A number, or text where no number type would keep all of its digits. */
export function decimal(unscaled: bigint, scale: number): Json {
  if (scale <= 0) {
    const whole = unscaled * 10n ** BigInt(-scale);
    return whole >= -(2n ** 63n) && whole < 2n ** 64n ? integer(whole) : String(whole);
  }
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, "0");
  const text = `${unscaled < 0n ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`.replace(/\.?0*$/, "");
  const isExact = digits.replace(/^0+|0+$/g, "").length <= 15 || String(Number(text)) === text;
  return isExact ? Number(text) : text;
}

/** Undefined beyond the range of `Date`, which is where databases put their "infinity". */
function isoSeconds(milliseconds: number): string | undefined {
  return Math.abs(milliseconds) <= 8.64e15 ? new Date(milliseconds).toISOString().slice(0, -5) : undefined;
}

export const date = (milliseconds: number): string | undefined => isoSeconds(milliseconds)?.slice(0, -9);

/** `isUtc` is false for a wall-clock time, which gets no zone. */
export function timestamp(ticks: bigint, perSecond: bigint, isUtc: boolean): string | undefined {
  const fraction = ((ticks % perSecond) + perSecond) % perSecond;
  const seconds = isoSeconds(Number((ticks - fraction) / perSecond) * 1000);
  return seconds && `${seconds}${formatFraction(fraction, perSecond)}${isUtc ? "Z" : ""}`;
}

/** An ISO 8601 duration, because months and days have no fixed length. */
export function interval(months: number, days: number, seconds: number): string {
  const calendar = `${months ? `${months}M` : ""}${days ? `${days}D` : ""}`;
  return `P${calendar}${seconds || !calendar ? `T${seconds.toFixed(9).replace(/\.?0*$/, "")}S` : ""}`;
}

export const toBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
export const base64 = (bytes: Uint8Array): string => toBuffer(bytes).toString("base64");

export function uuid(bytes: Uint8Array): string {
  return toBuffer(bytes)
    .toString("hex")
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

/** Writers do not all check a JSON column, so text that is no JSON is kept as text. */
export function json(text: string): Json | undefined {
  try {
    return parseJson(text) ?? undefined;
  } catch {
    return text;
  }
}

/** A missing item stays as null, so that the others keep their positions. */
export function listOf(decode: Decode): Decode {
  return (items: ArrayLike<unknown>) => Array.from(items, (item) => decodeNullable(decode, item) ?? null);
}

function toObject(entries: [string, Json | undefined][]): JsonObject {
  // With no prototype, a key may be called __proto__.
  const object: JsonObject = Object.create(null);
  for (const [key, value] of entries) if (value !== undefined) object[key] = value;
  return object;
}

export function structOf(fields: [name: string, decode: Decode][]): Decode {
  return (struct: Record<string, unknown>) =>
    toObject(fields.map(([name, decode]) => [name, decodeNullable(decode, struct[name])]));
}

export function mapOf(decodeKey: Decode, decodeValue: Decode): Decode {
  const keyOf = (key: Json | undefined): string => (typeof key === "object" ? stringifyJson(key) : String(key));
  return (entries: [unknown, unknown][]) =>
    toObject(
      entries.map(([key, value]) => [keyOf(decodeNullable(decodeKey, key)), decodeNullable(decodeValue, value)]),
    );
}

/** For values whose type the schema does not fix, such as variants and geometries. */
export function untyped(value: unknown): Json | undefined {
  if (value === null || value === undefined) return undefined;
  if (typeof value === "number") return float64(value);
  if (typeof value === "bigint") return integer(value);
  if (typeof value !== "object") return value as string | boolean;
  if (value instanceof Date) return value.toJSON() ?? undefined;
  if (value instanceof Uint8Array) return base64(value);
  if (Symbol.iterator in value) return listOf(untyped)(value);
  return toObject(Object.entries(value).map(([key, item]) => [key, untyped(item)]));
}
