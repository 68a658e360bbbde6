// Lengths of time, distances and points, as Elasticsearch's JSON writes them.

import type { DistanceUnit } from "../../schemas/aggregations.js";
import { Point } from "../../schemas/common.js";
import { addon, toNativeJson } from "../common/addon.js";

const DAY = 86_400_000;
const MILLISECONDS = new Map(Object.entries({ ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: DAY, w: 7 * DAY }));

// biome-ignore format: one row reads better than nine
export const METERS: Record<DistanceUnit, number> = {
  m: 1, km: 1000, cm: 0.01, mm: 0.001, mi: 1609.344, yd: 0.9144, ft: 0.3048, in: 0.0254, nmi: 1852,
};

/** A plain number is in the smallest unit, milliseconds or meters. */
function readQuantity(given: number | string, units: Map<string, number>): number | undefined {
  if (typeof given === "number") return given;
  const [, amount, unit] = /^([+-]?\d{1,15}(?:\.\d{1,15})?) ?([a-z]*)$/.exec(given) ?? [];
  const size = unit === "" ? 1 : units.get(unit ?? "");
  return size && Number(amount) * size;
}

/** Reads "90m" or "-6h" as whole milliseconds. */
export function readDuration(given: number | string): number | undefined {
  const millis = readQuantity(given, MILLISECONDS);
  return millis === undefined ? undefined : Math.round(millis);
}

/** Reads "2km" as meters. */
export function readDistance(given: number | string): number | undefined {
  return readQuantity(given, new Map(Object.entries(METERS)));
}

/** A string is "lat,lon", "POINT (lon lat)" or a geohash, and a list is [lon, lat]. */
export function readPoint(given: unknown): Point | undefined {
  const [lat, lon] = addon.readPoint(toNativeJson(given ?? null)) ?? [];
  return Point.safeParse({ lat, lon }).data;
}
