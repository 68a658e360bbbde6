import { type Json, stringifyJson } from "../../schemas/json.js";

export function formatCount(count: number): string {
  return count.toLocaleString("en-US");
}

export function plural(count: number, one: string, many: string = `${one}s`): string {
  return `${formatCount(count)} ${count === 1 ? one : many}`;
}

/** Two decimals, or four significant digits of a small number. Ungrouped, since it may be a year. */
export function formatMetric(value: number): string {
  return String(Number(Math.abs(value) >= 10 ? value.toFixed(2) : value.toPrecision(4)));
}

export function formatBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 4);
  return `${Number((bytes / 1000 ** power).toFixed(1))} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

export function formatDuration(seconds: number): string {
  if (seconds < 60) return `${Number(seconds.toFixed(1))}s`;
  const minutes = Math.floor(seconds / 60);
  const hours = Math.floor(minutes / 60);
  if (hours === 0) return `${minutes}m ${Math.floor(seconds % 60)}s`;
  return hours < 24 ? `${hours}h ${minutes % 60}m` : `${Math.floor(hours / 24)}d ${hours % 24}h`;
}

export function formatAge(time: string): string {
  return `${formatDuration(Math.max(Math.round((Date.now() - Date.parse(time)) / 1000), 0))} ago`;
}

/** A document's value as one cell of text. */
export function formatValue(value: Json | undefined): string {
  if (value === undefined || value === null) return "";
  return typeof value === "object" ? stringifyJson(value) : String(value);
}
