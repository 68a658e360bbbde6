import type { Schema } from "../schemas/fields.js";
import type { Knn } from "../schemas/queries.js";
import { EXIT, Failure, quote } from "./failure.js";

/** The fused ranking depends on k, so the first pages all use the same k to stay consistent with each other. */
const HYBRID_NEIGHBOURS = 200;

/** The `knn` of a search by meaning, whose page ends after `end` hits. */
export function knnFor(db: string, schema: Schema, text: string, end: number, isHybrid: boolean): Knn {
  if (!text) throw new Failure("A search by meaning needs some text.", EXIT.usage);
  const field = schema.fields.find(({ embed }) => embed)?.name;
  if (!field)
    throw new Failure(`The index ${quote(db)} has no embeddings. Import into it with --embed EMBEDDER first.`);
  return isHybrid
    ? { field, text, k: Math.max(end, HYBRID_NEIGHBOURS), fusion: "score" }
    : { field, text, k: Math.max(end, 1) };
}
