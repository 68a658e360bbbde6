/** A number that was written as 1.0. Sent as 1, it would make a new field an integer. */
export class WholeDouble {
  constructor(readonly value: number) {}

  /** Without it, the YAML parser would take one that is a key for a plain object. */
  readonly [Symbol.toStringTag] = "WholeDouble";

  toString() {
    return Math.abs(this.value) < 1e21 ? this.value.toFixed(1) : String(this.value);
  }
}

export function print(value: unknown): string {
  if (value instanceof WholeDouble || typeof value === "bigint") return String(value);
  if (Array.isArray(value)) return `[${value.map(print).join()}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  return `{${Object.entries(value)
    .map(([key, inner]) => `${JSON.stringify(key)}:${print(inner)}`)
    .join()}}`;
}

/** Changes each value that is neither a list nor an object. */
export function mapLeaves(value: unknown, change: (leaf: unknown) => unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => mapLeaves(item, change));
  if (typeof value !== "object" || value === null || value instanceof WholeDouble) return change(value);
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, mapLeaves(inner, change)]));
}
