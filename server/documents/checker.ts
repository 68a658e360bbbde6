// Checks documents against a schema, and makes the changes that write them. The addon reads their bytes.

import { randomBytes } from "node:crypto";
import { withDefaults } from "../../schemas/field-defaults.js";
import type { DynamicTemplate, Field, FieldType, Schema } from "../../schemas/fields.js";
import { stringifyJson } from "../../schemas/json.js";
import { numberPattern } from "../../schemas/number-forms.js";
import { addon, type NativeChecker, toNativeJson } from "../common/addon.js";
import { parseInPieces } from "../common/json/parse.js";
import { analyzerNamed, growthOf } from "../engines/analysis/plan.js";
import type { Changes } from "../engines/changes.js";
import { indexingBytes, type Load } from "../engines/indexing-memory.js";
import { type Grant, UNLIMITED } from "../memory/workspace.js";
import type { Limits } from "../settings/limits.js";
import { planDateFormat } from "./date-formats.js";
import type { Fault } from "./faults.js";
import { fieldsBy, planConditions } from "./templates.js";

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
  detected: [name: string, type: FieldType, template: number | null][];
  faults: Fault[];
  ids: string[];
}

const checkers = new WeakMap<Schema, NativeChecker>();

function unknownFieldPolicy(dynamic: Schema["dynamic"]): "refuse" | "detect" | "ignore" {
  if (dynamic === "strict") return "refuse";
  return dynamic ? "detect" : "ignore";
}

/** As native/src/documents/fields.rs takes it. */
function planField({ meta: _, ...field }: Field, { analyzers }: Schema): object {
  const { tokenizer = "default", normalizer, format, decimal, null_value } = field;
  return {
    ...field,
    growth: growthOf(analyzerNamed(tokenizer, analyzers)),
    normalizer: normalizer && analyzerNamed(normalizer, analyzers),
    format: format && planDateFormat(format),
    decimal: decimal && { pattern: numberPattern(decimal), mark: decimal === "point" ? "." : "," },
    null_value: null_value === undefined ? undefined : stringifyJson(null_value),
  };
}

function planSchema(schema: Schema): object {
  const { id_field, dynamic, dynamic_objects = {}, dynamic_templates = [] } = schema;
  const planTemplate = (template: DynamicTemplate): object => {
    const { field, multi_fields = [], dynamic = true } = template;
    const fields = field ? [{ ...field, name: "" }, ...multi_fields] : [];
    return {
      ...planConditions(template),
      fields: fields.map((each) => planField(withDefaults(each), schema)),
      dynamic: unknownFieldPolicy(dynamic),
    };
  };
  return {
    fields: schema.fields.map((field) => planField(field, schema)),
    idField: id_field,
    dynamic: unknownFieldPolicy(dynamic),
    dynamicObjects: Object.fromEntries(
      Object.entries(dynamic_objects).map(([name, own]) => [name, unknownFieldPolicy(own)]),
    ),
    templates: dynamic_templates.map(planTemplate),
  };
}

function checkerFor(schema: Schema): NativeChecker {
  const checker = checkers.get(schema) ?? new addon.DocumentChecker(toNativeJson(planSchema(schema)));
  checkers.set(schema, checker);
  return checker;
}

function detectedFields({ dynamic_templates = [] }: Schema, { detected }: Report): Field[] {
  const definitions = detected.flatMap(([name, type, template]) =>
    template === null ? [{ name, type, fast: true }] : fieldsBy(dynamic_templates[template] as DynamicTemplate, name),
  );
  return definitions.map((definition) => withDefaults({ ...definition, detected: true }));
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
  const detected = detectedFields(schema, report);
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
