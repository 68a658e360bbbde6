import { type Json, stringifyJson } from "../../schemas/json.js";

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
