// Checks documents against a schema, and makes the changes that write them. The addon reads their bytes.
import { randomBytes } from "node:crypto";
import type { FieldType, Schema } from "../../schemas/fields.js";
import { addon, type NativeChecker, toNativeJson } from "../common/addon.js";
import { parseInPieces } from "../common/json/parse.js";
import { analyzerNamed, growthOf } from "../engines/analysis/plan.js";
import type { Changes } from "../engines/changes.js";
import { indexingBytes, type Load } from "../engines/indexing-memory.js";
import { type Grant, UNLIMITED } from "../memory/workspace.js";
import type { Limits } from "../settings/limits.js";
import type { Fault } from "./faults.js";
import { withDefaults } from "./schema.js";

/** Starts every generated id, so that ids from different daemons or restarts cannot collide. */
const ID_PREFIX = randomBytes(9).toString("hex");
/** The memory that one fault takes until its message is sent. */
const BYTES_PER_FAULT = 1024;

export interface Documents {
  bytes: Buffer;
  /**
   * The `lines` form has two lines for each document: its id as JSON (null if it has none yet), and its text.
   * The `operations` form has bulk operations that add, with commas between them.
   */
  form: "document" | "array" | "lines" | "operations";
  /** The ids beside the documents are a caller's: each must be usable, and equal to any that its document holds. */
  checksIds?: boolean;
  listsIds?: boolean;
  /** None of the ids is in the store yet, so the engine can skip the delete before each add. */
  areNew?: boolean;
}

/**
 * `skip_value` is for documents that are already stored: they keep their ids, and a bad value is only left unindexed.
 */
export type OnFault = "stop" | "skip_document" | "skip_value";

export interface Checked {
  changes: Changes;
  /** The schema that was passed in, or an extended copy if a field was detected. */
  schema: Schema;
  faults: Fault[];
  /** With `listsIds`, the id of each change. */
  ids: string[];
}

/** Mirrors the report in native/src/documents/checker.rs. */
interface Report extends Load {
  detected: [name: string, type: FieldType][];
  faults: Fault[];
  ids: string[];
}

const checkers = new WeakMap<Schema, NativeChecker>();

function unknownFieldPolicy({ dynamic }: Schema): "refuse" | "detect" | "ignore" {
  if (dynamic === "strict") return "refuse";
  return dynamic ? "detect" : "ignore";
}

function checkerFor(schema: Schema): NativeChecker {
  let checker = checkers.get(schema);
  if (!checker) {
    const dynamic = unknownFieldPolicy(schema);
    const fields = schema.fields.map((field) => ({
      ...field,
      growth: growthOf(analyzerNamed(field.tokenizer ?? "default", schema.analyzers)),
    }));
    checker = new addon.DocumentChecker(toNativeJson({ fields, idField: schema.id_field, dynamic }));
    checkers.set(schema, checker);
  }
  return checker;
}

/** Charges `memory` with everything that the changes will hold until they are searchable. */
export async function checkDocuments(
  schema: Schema,
  { bytes, form, areNew = false, checksIds = false, listsIds = false }: Documents,
  onFault: OnFault,
  limits: Limits,
  memory: Grant,
): Promise<Checked> {
  const options = JSON.stringify({
    input: form,
    onFault,
    areNew,
    checksIds,
    listsIds,
    idPrefix: ID_PREFIX,
    maxFields: limits.max_fields,
    maxDocumentBytes: limits.max_document_bytes,
  });
  const { batch, report: json } = await checkerFor(schema).check(bytes, options, memory.left);
  const report = (await parseInPieces(json)) as unknown as Report;
  const { count, faults, ids } = report;
  const memoryBytes = batch.length + indexingBytes(report, limits);
  memory.spend(memoryBytes + faults.length * BYTES_PER_FAULT);
  const detected = report.detected.map(([name, type]) => withDefaults({ name, type, fast: true, detected: true }));
  return {
    changes: { bytes: batch, count, hasPuts: count > 0, memoryBytes },
    schema: detected.length === 0 ? schema : { ...schema, fields: [...schema.fields, ...detected] },
    faults,
    ids,
  };
}

/** The changes that write stored documents again. A value may not fit a field that came later, so nothing is refused. */
export async function recheckStored(schema: Schema, lines: Buffer, limits: Limits): Promise<Changes> {
  return (await checkDocuments(schema, { bytes: lines, form: "lines" }, "skip_value", limits, UNLIMITED)).changes;
}
