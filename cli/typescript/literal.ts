import { escapeControls } from "../terminal/style.js";

/** A key of an object or of its type, quoted unless it is a plain word. */
export function propertyName(key: string): string {
  return /^[a-z_]\w*$/i.test(key) ? key : literal(key);
}

/** A value as source code, on one line. */
export function literal(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(literal).join(", ")}]`;
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value !== "object" || value === null) return escapeControls(JSON.stringify(value));
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  return `{ ${entries.map(([key, item]) => `${propertyName(key)}: ${literal(item)}`).join(", ")} }`;
}
