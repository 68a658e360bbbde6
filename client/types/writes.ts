// The options of writes, and the operations of a bulk.

import type { Reason } from "../../schemas/errors.js";
import type { JsonObject } from "../../schemas/json.js";
import type { BulkOperation as AnyOperation } from "../../schemas/methods/doc.js";
import type { CallOptions } from "../calls.js";
import type { DocumentId, NewDocument, Patch } from "./documents.js";
import type { SchemaLiteral, SockdexTypeError } from "./schema.js";

export interface WriteOptions extends CallOptions {
  /** Resolve only once the write is searchable. */
  refresh?: boolean;
}

export interface ConditionalWriteOptions extends WriteOptions {
  /** Fail with `VERSION_CONFLICT` unless the document has this version. */
  ifVersion?: number;
}

type IdBeside<S extends SchemaLiteral> = S extends { id_field: infer Field extends string }
  ? SockdexTypeError<`The id is the document's ${Field}.`>
  : DocumentId;

export interface AddOptions<S extends SchemaLiteral = SchemaLiteral> extends ConditionalWriteOptions {
  /** For an index with no `id_field`. Without it, one is made. */
  id?: IdBeside<S>;
  /** Fail with `VERSION_CONFLICT` if a document has the id. */
  ifAbsent?: boolean;
}

export interface UpdateOptions extends ConditionalWriteOptions {
  /** If no document has the id, add the patch as one. */
  upsert?: boolean;
}

type OptionsOf<Op extends AnyOperation["op"]> = Omit<
  Extract<AnyOperation, { op: Op }>,
  "db" | "id" | "document" | "patch" | "upsert"
>;

export type BulkOperation<S extends SchemaLiteral = SchemaLiteral> =
  | (OptionsOf<"add"> & { document: NewDocument<S>; id?: IdBeside<S> })
  | (OptionsOf<"update"> & { id: DocumentId; patch: Patch<S>; upsert?: boolean | NewDocument<S> })
  | (OptionsOf<"delete"> & { id: DocumentId });

/** An operation succeeded if it has no `error`. */
export type BulkResult =
  | { id: string; version: number; doc?: JsonObject; error?: undefined }
  | { id?: undefined; version?: undefined; error: { reason: Reason; message: string } };
