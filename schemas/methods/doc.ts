import { z } from "zod";
import { Count, Document, DocumentId, FieldName, Name, Scalar, Version } from "../common.js";
import type { JsonObject } from "../json.js";
import { Query } from "../queries.js";
import { indexMethod, method, Op } from "./method.js";

/** The documents of the index that every method's example runs against. */
export const exampleDocuments = [
  { id: "b1", title: "Tide tables", year: 1998 },
  { id: "b2", title: "The open sea", year: 2004 },
  { id: "b3", title: "Reading the tides", year: 2016 },
] as const;

export const Fields = z.array(FieldName).describe('The fields to return, unstored ones included. "*" is all of them.');
export const StoredDocument = z.object({ id: z.string(), doc: Document });
const VersionedDocument = StoredDocument.extend({ version: Version });

const if_version = Version.optional().describe("Write only if the document has this version.");
const if_absent = z.boolean().optional().describe("Add only if no document has the id.");
const upsert = z.boolean().optional().describe("If no document has the id, add the patch as one.");
const db = Name.optional();

const external = {
  version: Version.optional().describe("Gives the document this version, which must be above its last."),
  version_type: z.enum(["external", "external_gte"]).optional().describe("With external_gte, it may equal the last."),
};

export const BulkOperation = z.discriminatedUnion("op", [
  z.strictObject({
    op: z.literal("add"),
    db,
    id: DocumentId.optional(),
    document: Document,
    if_version,
    if_absent,
    ...external,
  }),
  z.strictObject({
    op: z.literal("update"),
    db,
    id: DocumentId,
    patch: Document,
    if_version,
    upsert: z.union([z.boolean(), Document]).optional().describe("If no document has the id, add the patch, or this."),
    keep_nulls: z
      .boolean()
      .optional()
      .describe("Merge as Elasticsearch does: a null is stored, and a dot is only text."),
    detect_noop: z.boolean().optional().describe("Write nothing if the patch changes nothing."),
    with_document: z.boolean().optional().describe("The result has the document as it now is."),
  }),
  z.strictObject({ op: z.literal("delete"), db, id: DocumentId, if_version, ...external }),
]);
export type BulkOperation = z.infer<typeof BulkOperation>;

export const Effect = z.enum(["created", "updated", "deleted", "not_found", "noop"]);
export type Effect = z.infer<typeof Effect>;

export const BulkResult = z.union([
  z.object({ id: z.string(), version: Version, result: Effect.optional(), doc: Document.optional() }),
  z.object({ error: z.object({ reason: z.string(), message: z.string() }) }),
]);
export type BulkResult = z.infer<typeof BulkResult>;

const refresh = z.boolean().optional().describe("Reply only once the write is searchable.");
const atlas = { id: "b4", title: "A harbour atlas", year: 2021 };

export const docMethods = {
  "doc.add": indexMethod({
    summary: "Add a document, or replace the one with the same id.",
    scheduling: "write",
    access: "write",
    params: { document: Document, refresh },
    afterDb: {
      id: DocumentId.optional().describe("For an index with no id_field. Without it, one is made."),
      if_version,
      if_absent,
    },
    result: Op.extend({ id: z.string(), version: Version }),
    errors: ["INVALID_DOCUMENT", "VERSION_CONFLICT", "LIMIT_EXCEEDED", "EMBEDDER_FAILED"],
    example: { params: { document: atlas }, result: { success: true, opstamp: 4, id: "b4", version: 1 } },
  }),
  "doc.add_batch": indexMethod({
    summary: "Add many documents: all or none, unless on_error is skip.",
    scheduling: "write",
    access: "write",
    params: {
      documents: z
        .custom<JsonObject[]>(Array.isArray, "must be an array")
        .meta({ type: "array", items: { type: "object" } }),
      refresh,
      on_error: z.enum(["fail", "skip"]).optional(),
    },
    result: Op.extend({ count: Count, errors: z.array(z.object({ index: Count, message: z.string() })) }),
    errors: ["INVALID_DOCUMENT", "LIMIT_EXCEEDED", "EMBEDDER_FAILED"],
    example: { params: { documents: [atlas] }, result: { success: true, opstamp: 4, count: 1, errors: [] } },
  }),
  "doc.bulk": method({
    summary: "Add, update and delete documents of any indexes, in order. Each succeeds or fails by itself.",
    scheduling: "write",
    access: "write",
    params: {
      operations: z.array(BulkOperation),
      refresh,
      db: db.describe("For operations that name no index. Without it, the one that the connection selected."),
      details: z.boolean().optional().describe("Each result says what its operation did."),
    },
    result: z.object({ results: z.array(BulkResult) }),
    errors: ["LIMIT_EXCEEDED", "STORAGE_FAILED", "ENGINE_UNAVAILABLE"],
    example: {
      params: {
        operations: [
          { op: "add", document: atlas },
          { op: "update", id: "b1", patch: { year: 1999 }, if_version: 1 },
        ],
        db: "books",
      },
      result: {
        results: [
          { id: "b4", version: 1 },
          { id: "b1", version: 2 },
        ],
      },
    },
  }),
  "doc.get": indexMethod({
    summary: "Fetch a document by its id. It sees every acknowledged write.",
    scheduling: "search",
    access: "read",
    params: { id: DocumentId },
    result: VersionedDocument,
    errors: ["DOCUMENT_NOT_FOUND"],
    example: { params: { id: "b1" }, result: { id: "b1", version: 1, doc: exampleDocuments[0] } },
  }),
  "doc.get_many": indexMethod({
    summary: "Fetch documents by their ids, in that order, with null for an absent one.",
    scheduling: "search",
    access: "read",
    params: { ids: z.array(DocumentId), fields: Fields.optional() },
    result: z.object({ docs: z.array(VersionedDocument.nullable()) }),
    errors: ["INVALID_QUERY", "LIMIT_EXCEEDED"],
    example: {
      params: { ids: ["b1", "b9"] },
      result: { docs: [{ id: "b1", version: 1, doc: exampleDocuments[0] }, null] },
    },
  }),
  "doc.update": indexMethod({
    summary: "Change a document by a JSON Merge Patch, atomically.",
    scheduling: "write",
    access: "write",
    params: { id: DocumentId, patch: Document, refresh },
    afterDb: { if_version, upsert },
    result: Op.extend({ version: Version }),
    errors: ["DOCUMENT_NOT_FOUND", "INVALID_DOCUMENT", "VERSION_CONFLICT", "LIMIT_EXCEEDED", "EMBEDDER_FAILED"],
    example: { params: { id: "b1", patch: { year: 1999 } }, result: { success: true, opstamp: 4, version: 2 } },
  }),
  "doc.update_by_query": indexMethod({
    summary: "Apply a JSON Merge Patch to each document that matches a query.",
    scheduling: "write",
    access: "write",
    params: { query: Query, patch: Document, refresh },
    result: Op.extend({
      updated: Count,
      conflicts: Count.describe("The matches that another daemon changed meanwhile, and that were left as they are."),
    }),
    errors: ["INVALID_QUERY", "INVALID_DOCUMENT", "LIMIT_EXCEEDED", "TIMEOUT", "EMBEDDER_FAILED"],
    example: {
      params: { query: { type: "term", field: "year", value: 1998 }, patch: { year: 1999 } },
      result: { success: true, opstamp: 4, updated: 1, conflicts: 0 },
    },
  }),
  "doc.delete": indexMethod({
    summary: "Delete the document with an id, or those with a value in a field.",
    scheduling: "write",
    access: "write",
    params: { field: FieldName.optional(), value: Scalar.optional(), id: DocumentId.optional(), refresh },
    afterDb: { if_version },
    result: Op.extend({ version: Version.optional().describe("Of a delete by id.") }),
    errors: ["INVALID_QUERY", "VERSION_CONFLICT"],
    example: { params: { id: "b1" }, result: { success: true, opstamp: 4, version: 2 } },
  }),
  "doc.delete_by_query": indexMethod({
    summary: "Delete the documents that match a query.",
    scheduling: "write",
    access: "write",
    params: { query: Query, refresh },
    result: Op.extend({ deleted: Count }),
    errors: ["INVALID_QUERY", "LIMIT_EXCEEDED", "TIMEOUT"],
    example: {
      params: { query: { type: "range", field: "year", lt: 2000 } },
      result: { success: true, opstamp: 4, deleted: 1 },
    },
  }),
  "doc.scan": indexMethod({
    summary: "Page through one fixed view of the matching documents. Pass the cursor back until it is null.",
    scheduling: "search",
    access: "read",
    params: {
      query: Query.optional(),
      limit: z.int().min(1).optional().describe("The most documents in this page. Default 1000."),
      cursor: z.string().optional(),
      fields: Fields.optional(),
    },
    result: z.object({ docs: z.array(StoredDocument), cursor: z.string().nullable() }),
    errors: ["INVALID_QUERY", "CURSOR_EXPIRED", "LIMIT_EXCEEDED", "TIMEOUT"],
    example: {
      params: { query: { type: "term", field: "year", value: 2004 } },
      result: { docs: [{ id: "b2", doc: exampleDocuments[1] }], cursor: null },
    },
  }),
};
