import type { Metric } from "../../../schemas/fields.js";

/** A vector, keyed by the sequence number of the write that added it. */
export interface Row {
  key: number;
  vector: Float32Array;
}

/** Under cosine a vector is scaled to length 1, so that comparing two is a dot product. */
export function toStored(numbers: number[], metric: Metric): Float32Array {
  const stored = new Float32Array(numbers);
  if (metric !== "cosine") return stored;
  let squares = 0;
  for (const number of numbers) squares += number * number;
  const length = Math.sqrt(squares);
  for (let at = 0; at < stored.length; at++) stored[at] = (numbers[at] as number) / length;
  return stored;
}

function dot(a: Float32Array, b: Float32Array): number {
  let sum = 0;
  for (let at = 0; at < a.length; at++) sum += (a[at] as number) * (b[at] as number);
  return sum;
}

function distance(a: Float32Array, b: Float32Array): number {
  let squares = 0;
  for (let at = 0; at < a.length; at++) {
    const difference = (a[at] as number) - (b[at] as number);
    squares += difference * difference;
  }
  return Math.sqrt(squares);
}

/** A hit's score, from two stored vectors. Higher is nearer. */
export const similarity: Record<Metric, (a: Float32Array, b: Float32Array) => number> = {
  cosine: (a, b) => Math.max(-1, Math.min(1, dot(a, b))),
  dot,
  l2: (a, b) => 1 / (1 + distance(a, b)),
};
