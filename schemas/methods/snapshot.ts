import { z } from "zod";
import { Count, Name } from "../common.js";
import { EXAMPLE_TASK_ID, indexMethod, method, Started, Success } from "./method.js";

export const Snapshot = z.object({
  name: z.string(),
  db: z.string().describe("The index that it was taken of."),
  created_at: z.string(),
  doc_count: Count,
  size_bytes: Count,
  error: z.string().optional().describe("Why it cannot be restored."),
});
export type Snapshot = z.infer<typeof Snapshot>;

const started = { task_id: EXAMPLE_TASK_ID };

export const snapshotMethods = {
  "snapshot.create": indexMethod({
    summary: "Take one consistent copy of an index in use.",
    scheduling: "change",
    access: "daemon",
    params: { name: Name },
    result: Started,
    errors: ["SNAPSHOT_EXISTS", "LIMIT_EXCEEDED", "UNSUPPORTED"],
    example: { params: { name: "tuesday" }, result: started },
  }),
  "snapshot.restore": method({
    summary: "Make a new index from a snapshot.",
    scheduling: "change",
    access: "daemon",
    params: { name: Name, as: Name },
    result: Started,
    errors: ["SNAPSHOT_NOT_FOUND", "DATABASE_EXISTS", "LIMIT_EXCEEDED", "STORAGE_FAILED"],
    example: { params: { name: "monday", as: "books-monday" }, result: started },
  }),
  "snapshot.list": method({
    summary: "List the snapshots, by name.",
    scheduling: "read",
    access: "daemon",
    params: {},
    result: z.object({ snapshots: z.array(Snapshot) }),
    errors: ["STORAGE_FAILED"],
    example: {
      params: {},
      result: {
        snapshots: [
          { name: "monday", db: "books", created_at: "2026-01-05T02:00:00.000Z", doc_count: 3, size_bytes: 5120 },
        ],
      },
    },
  }),
  "snapshot.delete": method({
    summary: "Delete a snapshot.",
    scheduling: "change",
    access: "daemon",
    params: { name: Name },
    result: Success,
    errors: ["SNAPSHOT_NOT_FOUND", "STORAGE_FAILED"],
    example: { params: { name: "monday" }, result: { success: true } },
  }),
};
