// An expected reply is plain data, with a `Between` wherever the answer is a rounded float.
import { inspect } from "node:util";

export class Between {
  constructor(
    readonly least: number,
    readonly most: number,
  ) {}

  /** Rounded, so that equal figures tie. */
  get middle(): number {
    return Number(((this.least + this.most) / 2).toFixed(6));
  }
}

export const ANY_STRING = Symbol("any string");

export const near = (value: number, tolerance: number): Between => new Between(value - tolerance, value + tolerance);

const isContainer = (value: unknown): value is Record<string, unknown> => typeof value === "object" && value !== null;
const show = (value: unknown): string => inspect(value, { depth: 2, breakLength: 200, maxArrayLength: 12 });

/** Says where the two first differ, which reads better than a diff of a thousand buckets. */
export function difference(actual: unknown, expected: unknown, path: string = "reply"): string | undefined {
  const mismatch = () => `${path} is ${show(actual)}, but should be ${show(expected)}`;
  if (expected === ANY_STRING) return typeof actual === "string" ? undefined : mismatch();
  if (expected instanceof Between) {
    const isNumber = typeof actual === "number" || typeof actual === "bigint";
    return isNumber && actual >= expected.least && actual <= expected.most ? undefined : mismatch();
  }
  if (!isContainer(actual) || !isContainer(expected)) return actual === expected ? undefined : mismatch();
  if (Array.isArray(actual) !== Array.isArray(expected)) return mismatch();
  for (const key of new Set([...Object.keys(expected), ...Object.keys(actual)])) {
    const found = difference(actual[key], expected[key], `${path}.${key}`);
    if (found) return found;
  }
  return undefined;
}
