import { z } from "zod";
import { AnalyzerChoice, Analyzers } from "../analyzers.js";
import { Count, FieldName, Meta } from "../common.js";
import {
  Dynamic,
  DynamicObjects,
  DynamicTemplates,
  FieldChange,
  FieldDefinition,
  Schema,
  Synonyms,
} from "../fields.js";
import { indexMethod } from "./method.js";

/** The schema of the index that every method's example runs against. */
export const exampleSchema: Schema = {
  fields: [
    { name: "id", type: "str", stored: true, indexed: true, fast: true },
    { name: "title", type: "text", stored: true, indexed: true, fast: false, tokenizer: "en_stem" },
    { name: "year", type: "u64", stored: true, indexed: true, fast: true },
  ],
  id_field: "id",
  dynamic: false,
  synonyms: [],
};

export const schemaMethods = {
  "schema.get": indexMethod({
    summary: "Give the schema, with its defaults and detected fields filled in.",
    scheduling: "read",
    access: "read",
    params: {},
    result: Schema,
    errors: [],
    example: { params: {}, result: exampleSchema },
  }),
  "schema.update": indexMethod({
    summary: "Add fields or analyzers, or change what needs no reindex.",
    scheduling: "change",
    access: "write",
    params: { add_fields: z.array(FieldDefinition).optional(), synonyms: Synonyms.optional() },
    afterDb: {
      analyzers: Analyzers.optional().describe("Adds these, or replaces one that no field is indexed by."),
      change_fields: z.array(FieldChange).optional().describe("They hold for documents that are written from now on."),
      dynamic: Dynamic.optional(),
      dynamic_objects: DynamicObjects.optional(),
      dynamic_templates: DynamicTemplates.optional(),
      meta: Meta.optional().describe("Replaces these keys. A null removes one."),
    },
    result: Schema,
    errors: ["INVALID_SCHEMA", "LIMIT_EXCEEDED", "UNSUPPORTED"],
    example: { params: { synonyms: [["sea", "ocean"]] }, result: { ...exampleSchema, synonyms: [["sea", "ocean"]] } },
  }),
  "schema.analyze": indexMethod({
    summary: "Show the words that a field makes of a text. Offsets count UTF-16 units.",
    scheduling: "read",
    access: "read",
    params: { text: z.string(), field: FieldName.optional() },
    afterDb: {
      tokenizer: AnalyzerChoice.optional().describe("Instead of a field's. An analyzer's definition needs no db."),
    },
    result: z.object({ tokens: z.array(z.object({ text: z.string(), start: Count, end: Count, position: Count })) }),
    errors: ["INVALID_QUERY", "LIMIT_EXCEEDED"],
    example: {
      params: { text: "Rising Tides", field: "title" },
      result: {
        tokens: [
          { text: "rise", start: 0, end: 6, position: 0 },
          { text: "tide", start: 7, end: 12, position: 1 },
        ],
      },
    },
  }),
};
