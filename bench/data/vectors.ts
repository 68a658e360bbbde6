import type { Random } from "./random.js";

export const DIM = 384;
const TOPICS = 200;
const FACTORS = 32;

/** Unit vectors shaped like embeddings: a topic's centre, a mix of factors that all topics share, and noise. */
export function vectorSource(random: Random): () => Float32Array {
  const roughlyNormal = (): number => (random.next() + random.next() + random.next() - 1.5) * 2;
  const direction = (spread: number): Float32Array => new Float32Array(DIM).map(() => roughlyNormal() * spread);
  const topics = Array.from({ length: TOPICS }, () => direction(0.7));
  const factors = Array.from({ length: FACTORS }, () => direction(FACTORS ** -0.5));
  return () => {
    const vector = direction(0.5);
    const add = (part: Float32Array, weight: number): void => {
      for (let at = 0; at < DIM; at++) vector[at] = (vector[at] as number) + weight * (part[at] as number);
    };
    add(random.pick(topics), 1);
    for (const factor of factors) add(factor, roughlyNormal());
    const length = Math.hypot(...vector);
    return vector.map((number) => number / length);
  };
}
