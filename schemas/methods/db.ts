import { z } from "zod";
import { Count, Name } from "../common.js";
import { Schema, SchemaDefinition } from "../fields.js";
import { Alias } from "./alias.js";
import { EXAMPLE_TASK_ID, indexMethod, method, Started, Success, searchMethod } from "./method.js";
import { Pit } from "./pit.js";
import { exampleSchema } from "./schema.js";

export const IndexInfo = z.object({
  name: z.string(),
  doc_count: Count,
  size_bytes: Count,
  segment_count: Count,
  engine: z.string(),
  state: z
    .enum(["ready", "read_only", "damaged", "unavailable"])
    .describe(
      "read_only: the disk refuses writes. damaged: a file is corrupt or missing. unavailable: it cannot open just now, or its cluster does not answer.",
    ),
  error: z.string().optional().describe("Why the index is not ready."),
});
export type IndexInfo = z.infer<typeof IndexInfo>;

const engine = z.string().optional().describe('"embedded", or the name of an engine in the config file.');
const info = { name: "books", doc_count: 3, size_bytes: 5120, segment_count: 1, engine: "embedded", state: "ready" };

export const dbMethods = {
  "db.list": method({
    summary: "List the indexes, by name.",
    scheduling: "read",
    access: "read",
    params: {},
    result: z.object({ databases: z.array(IndexInfo) }),
    errors: [],
    example: { params: {}, result: { databases: [info] } },
  }),
  "db.create": method({
    summary: "Create an index. Without a schema, it detects its fields from the documents.",
    scheduling: "change",
    access: "write",
    params: { name: Name, schema: SchemaDefinition.optional(), if_not_exists: z.boolean().optional(), engine },
    result: Success.extend({ name: z.string() }),
    errors: [
      "DATABASE_EXISTS",
      "INVALID_SCHEMA",
      "LIMIT_EXCEEDED",
      "STORAGE_FAILED",
      "ENGINE_UNAVAILABLE",
      "UNSUPPORTED",
    ],
    example: {
      params: { name: "notes", schema: { fields: [{ name: "body", type: "text", tokenizer: "en_stem" }] } },
      result: { success: true, name: "notes" },
    },
  }),
  "db.delete": method({
    summary: "Delete an index and its documents. Its snapshots stay.",
    scheduling: "change",
    access: "admin",
    params: { name: Name },
    result: Success,
    errors: ["DATABASE_NOT_FOUND", "STORAGE_FAILED", "ENGINE_UNAVAILABLE"],
    example: { params: { name: "books" }, result: { success: true } },
  }),
  "db.select": method({
    summary: "Choose the index for this connection's calls that have no db.",
    scheduling: "change",
    access: "read",
    params: { name: Name },
    result: Success.extend({ name: z.string(), doc_count: Count }),
    errors: ["DATABASE_NOT_FOUND"],
    example: { params: { name: "books" }, result: { success: true, name: "books", doc_count: 3 } },
  }),
  "db.close": method({
    summary: "Commit an index, which frees the memory that its writes hold. It stays usable.",
    scheduling: "change",
    access: "admin",
    params: { name: Name },
    result: Success.extend({ was_open: z.boolean() }),
    errors: ["DATABASE_NOT_FOUND", "STORAGE_FAILED"],
    example: { params: { name: "books" }, result: { success: true, was_open: true } },
  }),
  "db.info": indexMethod({
    summary: "Report an index's size and state.",
    scheduling: "read",
    access: "read",
    params: {},
    result: IndexInfo,
    errors: [],
    example: { params: {}, result: info },
  }),
  "db.describe": searchMethod({
    summary: "Give the schemas of the indexes that a search would read, and the aliases that lead to them.",
    scheduling: "read",
    access: "read",
    params: { pit: Pit.optional() },
    result: z.object({ indexes: z.array(z.object({ name: z.string(), schema: Schema })), aliases: z.array(Alias) }),
    errors: ["CURSOR_EXPIRED"],
    example: { params: {}, result: { indexes: [{ name: "books", schema: exampleSchema }], aliases: [] } },
  }),
  "db.reindex": indexMethod({
    summary: "Rebuild an index under a new schema or on another engine, while it stays in use.",
    scheduling: "change",
    access: "admin",
    params: { schema: SchemaDefinition.optional(), engine },
    result: Started,
    errors: ["INVALID_SCHEMA", "LIMIT_EXCEEDED", "UNSUPPORTED"],
    example: { params: { schema: { id_field: "id" } }, result: { task_id: EXAMPLE_TASK_ID } },
  }),
};
