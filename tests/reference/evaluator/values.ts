// What a value means, whatever its spelling: a date is milliseconds, an address a 128-bit integer.
import type { Point, PointInAnyForm, Scalar } from "../../../schemas/common.js";
import type { FieldType } from "../../../schemas/fields.js";

export type Value = Scalar;

export function readDate(written: Scalar): number {
  if (typeof written !== "string") return Number(written);
  const full = written.length === 10 ? `${written}T00:00:00` : written.replace(" ", "T");
  return Date.parse(/(Z|[+-]\d\d:\d\d)$/.test(full) ? full : `${full}Z`);
}

const IPV4 = 0xffffn << 32n;

export function readAddress(written: string): bigint {
  if (written.includes(".")) return IPV4 + written.split(".").reduce((sum, part) => sum * 256n + BigInt(part), 0n);
  const [head = [], tail = []] = written.split("::").map((side) => side.split(":").filter(Boolean));
  const groups = [...head, ...Array(8 - head.length - tail.length).fill("0"), ...tail];
  return groups.reduce((sum, group) => sum * 65_536n + BigInt(`0x${group}`), 0n);
}

export function printAddress(address: bigint): string {
  if (address >> 32n === 0xffffn) return [24n, 16n, 8n, 0n].map((shift) => (address >> shift) & 255n).join(".");
  const groups = address.toString(16).padStart(32, "0").match(/..../g) ?? [];
  return new URL(`http://[${groups.join(":")}]`).hostname.slice(1, -1);
}

/** The first address of a CIDR block, and the first past it. */
export function readBlock(block: string): { from: bigint; to: bigint } {
  const [base = "", length] = block.split("/");
  const free = BigInt((base.includes(".") ? 32 : 128) - Number(length));
  const from = (readAddress(base) >> free) << free;
  return { from, to: from + (1n << free) };
}

export function isInBlock(address: bigint, block: string): boolean {
  const { from, to } = readBlock(block);
  return address >= from && address < to;
}

/** An integer is a `bigint` only where a double would round it, as on the wire. */
function readNumber(written: Scalar): number | bigint {
  const isLong = /^-?\d+$/.test(String(written)) && !Number.isSafeInteger(Number(written));
  return isLong ? BigInt(written) : Number(written);
}

export function readValue(type: FieldType, written: Scalar): Value {
  switch (type) {
    case "u64":
    case "i64":
      return readNumber(written);
    case "f64":
      return Number(written);
    case "date":
      return readDate(written);
    case "ip":
      return readAddress(String(written));
    case "bool":
      return written;
    default:
      return String(written);
  }
}

/** Strings go by their UTF-8 bytes, which is not JavaScript's own order. */
export function compare(left: Value, right: Value): number {
  if (left === right) return 0;
  if (typeof left === "string" && typeof right === "string") {
    return Buffer.compare(Buffer.from(left), Buffer.from(right));
  }
  return left < right ? -1 : left > right ? 1 : 0;
}

export function readPoint(written: PointInAnyForm): Point {
  if (Array.isArray(written)) return { lat: written[1], lon: written[0] };
  if (typeof written !== "string") return written;
  const [lat, lon] = written.split(",").map(Number);
  return { lat, lon };
}

export const METERS = {
  m: 1,
  km: 1000,
  cm: 0.01,
  mm: 0.001,
  mi: 1609.344,
  yd: 0.9144,
  ft: 0.3048,
  in: 0.0254,
  nmi: 1852,
};

export function readMeters(written: string | number): number {
  return typeof written === "number" ? written : Number.parseFloat(written) * METERS[written.replace(/[\d.]+/, "")];
}

const EARTH_RADIUS_METERS = 6_371_008.7714;

/** By the angle between two unit vectors, so that it shares no slip with a haversine. */
export function metersBetween(from: Point, to: Point): number {
  const [a, b] = [from, to].map(({ lat, lon }) => {
    const north = (lat * Math.PI) / 180;
    const east = (lon * Math.PI) / 180;
    return [Math.cos(north) * Math.cos(east), Math.cos(north) * Math.sin(east), Math.sin(north)];
  });
  const apart = Math.hypot(...a.map((part, axis) => part - b[axis]));
  const together = Math.hypot(...a.map((part, axis) => part + b[axis]));
  return 2 * Math.atan2(apart, together) * EARTH_RADIUS_METERS;
}
