import type { Schema } from "../../schemas/fields.js";
import { withOnlyFields, withoutFields } from "../common/json/paths.js";
import { FieldMap } from "./field-map.js";

/** Filters the fields of one document, or of each document among newline-separated lines. */
export type Projection = (lines: Buffer) => Promise<Buffer>;

/** The projection that a reply applies to its documents, or undefined if they are returned whole. */
export function projectionFor(schema: Schema, fields: string[] | undefined): Projection | undefined {
  if (fields) return fields.includes("*") ? undefined : (lines) => withOnlyFields(lines, fields);
  const { hidden } = FieldMap.of(schema);
  return hidden.length === 0 ? undefined : (lines) => withoutFields(lines, hidden);
}
