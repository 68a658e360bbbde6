import { z } from "zod";
import { Count, Document, DocumentId, FieldName, Scalar } from "../common.js";
import type { JsonObject } from "../json.js";
import { Query } from "../queries.js";
import { indexMethod, Op } from "./method.js";

/** The documents of the index that every method's example runs against. */
export const exampleDocuments = [
  { id: "b1", title: "Tide tables", year: 1998 },
  { id: "b2", title: "The open sea", year: 2004 },
  { id: "b3", title: "Reading the tides", year: 2016 },
] as const;

export const Fields = z.array(FieldName).describe('The fields to return, unstored ones included. "*" is all of them.');
export const StoredDocument = z.object({ id: z.string(), doc: Document });

const refresh = z.boolean().optional().describe("Reply only once the write is searchable.");
const atlas = { id: "b4", title: "A harbour atlas", year: 2021 };

export const docMethods = {
  "doc.add": indexMethod({
    summary: "Add a document, or replace the one with the same id.",
    scheduling: "write",
    params: { document: Document, refresh },
    result: Op.extend({ id: z.string() }),
    errors: ["INVALID_DOCUMENT", "LIMIT_EXCEEDED", "EMBEDDER_FAILED"],
    example: { params: { document: atlas }, result: { success: true, opstamp: 4, id: "b4" } },
  }),
  "doc.add_batch": indexMethod({
    summary: "Add many documents: all or none, unless on_error is skip.",
    scheduling: "write",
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
  "doc.get": indexMethod({
    summary: "Fetch a document by its id. It sees every acknowledged write.",
    scheduling: "search",
    params: { id: DocumentId },
    result: StoredDocument,
    errors: ["DOCUMENT_NOT_FOUND"],
    example: { params: { id: "b1" }, result: { id: "b1", doc: exampleDocuments[0] } },
  }),
  "doc.update": indexMethod({
    summary: "Change a document by a JSON Merge Patch, atomically.",
    scheduling: "write",
    params: { id: DocumentId, patch: Document, refresh },
    result: Op,
    errors: ["DOCUMENT_NOT_FOUND", "INVALID_DOCUMENT", "LIMIT_EXCEEDED", "EMBEDDER_FAILED"],
    example: { params: { id: "b1", patch: { year: 1999 } }, result: { success: true, opstamp: 4 } },
  }),
  "doc.delete": indexMethod({
    summary: "Delete the document with an id, or those with a value in a field.",
    scheduling: "write",
    params: { field: FieldName.optional(), value: Scalar.optional(), id: DocumentId.optional(), refresh },
    result: Op,
    errors: ["INVALID_QUERY"],
    example: { params: { id: "b1" }, result: { success: true, opstamp: 4 } },
  }),
  "doc.delete_by_query": indexMethod({
    summary: "Delete the documents that match a query.",
    scheduling: "write",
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
