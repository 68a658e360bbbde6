import { type Json, stringifyJson } from "../schemas/json.js";

const BYTE_UNITS = ["B", "kB", "MB", "GB", "TB"];

export const formatCount: (count: number) => string = new Intl.NumberFormat("en-US").format;

export function countOf(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function formatSize(bytes: number): string {
  const power = Math.max(
    BYTE_UNITS.findLastIndex((_, at) => bytes >= 1000 ** at),
    0,
  );
  return `${Number((bytes / 1000 ** power).toFixed(1))} ${BYTE_UNITS[power]}`;
}

/** Ungrouped, since it may be a year. Past 2^53 a metric is rounded, so it gets an exponent and not false digits. */
export function formatNumber(value: number): string {
  if (Math.abs(value) > Number.MAX_SAFE_INTEGER) return value.toExponential(6);
  return String(Number(Math.abs(value) < 10 ? value.toPrecision(4) : value.toFixed(2)));
}

/** In UTC, with no time of day at midnight. */
export function formatTime(time: number | string): string {
  return new Date(time)
    .toISOString()
    .replace(/(T00:00:00)?\.\d+Z$/, "")
    .replace("T", " ");
}

export function textOf(value: Json): string {
  if (Array.isArray(value)) return value.map(textOf).join(", ");
  return typeof value === "string" ? value : stringifyJson(value);
}
