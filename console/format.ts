import { formatMetric } from "../schemas/figures.js";
import { type Json, stringifyJson } from "../schemas/json.js";

/** Past 2^53 a metric is rounded, so it gets an exponent and not false digits. */
export function formatNumber(value: number): string {
  return Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential(6) : formatMetric(value);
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
