import { z } from "zod";
import { FieldName } from "../common.js";
import { EXAMPLE_TASK_ID, indexMethod, method, Started } from "./method.js";

export const TextRole = z.enum(["query", "document"]);
export type TextRole = z.infer<typeof TextRole>;

export const vectorMethods = {
  "vector.create_index": indexMethod({
    summary: "Build a vector field's index now, or change its type.",
    scheduling: "change",
    access: "admin",
    params: { field: FieldName, type: z.enum(["hnsw", "ivf_pq", "HNSW", "IVF_PQ"]).optional() },
    afterDb: {
      partitions: z.int().min(1).optional().describe("For ivf_pq. A table of few vectors gets fewer."),
      sub_vectors: z.int().min(1).optional().describe("For ivf_pq: the bytes of each vector. It must divide dim."),
    },
    result: Started,
    errors: ["INVALID_QUERY", "LIMIT_EXCEEDED", "UNSUPPORTED"],
    example: { params: { field: "embedding", db: "passages" }, result: { task_id: EXAMPLE_TASK_ID } },
  }),
  "embed.text": method({
    summary: "Turn texts into vectors with an embedder from the config file.",
    scheduling: "search",
    access: "write",
    params: {
      embedder: z.string(),
      texts: z.array(z.string()),
      as: TextRole.optional().describe("Adds the embedder's query_prefix or document_prefix."),
    },
    result: z.object({ embeddings: z.array(z.array(z.number())) }),
    errors: ["EMBEDDER_FAILED", "LIMIT_EXCEEDED"],
    example: { params: { embedder: "notes", texts: ["low tide"] }, result: { embeddings: [[0.5, -0.25, 0.75]] } },
  }),
};
