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

/** The most bytes of an archive that one call carries. */
export const MAX_PIECE_BYTES = 1 << 20;

const Cursor = z.string().describe("From the previous call. It is valid once.");
const Piece = z.string().describe("The archive's next bytes, at most 1 MiB, in base64.");

const EXAMPLE_CURSOR = "7d793037a0760186574b0282f2f435e7";
const started = { task_id: EXAMPLE_TASK_ID };

export const snapshotMethods = {
  "snapshot.create": indexMethod({
    summary: "Take one consistent copy of an index in use.",
    scheduling: "change",
    access: "daemon",
    params: { name: Name },
    result: Started,
    errors: ["SNAPSHOT_EXISTS", "LIMIT_EXCEEDED"],
    example: { params: { name: "tuesday" }, result: started },
  }),
  "snapshot.restore": method({
    summary: "Make a new index from a snapshot.",
    scheduling: "change",
    access: "daemon",
    params: {
      name: Name,
      as: Name,
      engine: z.string().optional().describe('Default "embedded", whichever engine the snapshot was taken on.'),
    },
    result: Started,
    errors: [
      "SNAPSHOT_NOT_FOUND",
      "DATABASE_EXISTS",
      "LIMIT_EXCEEDED",
      "UNSUPPORTED",
      "STORAGE_FAILED",
      "ENGINE_UNAVAILABLE",
    ],
    example: { params: { name: "monday", as: "books-monday" }, result: started },
  }),
  "snapshot.export": method({
    summary: "Read a snapshot as a tar archive, one piece a call, until `cursor` is null.",
    scheduling: "read",
    access: "daemon",
    params: { name: Name, cursor: Cursor.optional() },
    result: z.object({ data: Piece, size_bytes: Count.describe("Of the whole archive."), cursor: Cursor.nullable() }),
    errors: ["SNAPSHOT_NOT_FOUND", "CURSOR_EXPIRED", "LIMIT_EXCEEDED", "STORAGE_FAILED"],
    example: {
      params: { name: "monday" },
      result: { data: "c29ja2RleF9jaGVja3N1bQAA", size_bytes: 14_336, cursor: null },
    },
  }),
  "snapshot.import": method({
    summary: "Make a snapshot from a tar archive, one piece a call. It is kept only after the last.",
    scheduling: "change",
    access: "daemon",
    params: {
      data: Piece,
      as: Name.optional().describe("In the first call. Default the name of the archive's folder."),
      cursor: Cursor.optional(),
      more: z.boolean().optional().describe("Another call follows."),
    },
    result: z.object({ cursor: Cursor.nullable(), snapshot: Snapshot.optional().describe("In the last reply.") }),
    errors: ["INVALID_ARCHIVE", "SNAPSHOT_EXISTS", "CURSOR_EXPIRED", "LIMIT_EXCEEDED", "STORAGE_FAILED"],
    example: {
      params: { data: "c29ja2RleF9jaGVja3N1bQAA", as: "tuesday", more: true },
      result: { cursor: EXAMPLE_CURSOR },
    },
  }),
  "snapshot.abort": method({
    summary: "End an export or an import early, as closing its socket or leaving it idle also does.",
    scheduling: "change",
    access: "daemon",
    params: { cursor: Cursor },
    result: Success.extend({ was_open: z.boolean() }),
    errors: [],
    example: { params: { cursor: EXAMPLE_CURSOR }, result: { success: true, was_open: false } },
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
