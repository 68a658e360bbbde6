import type { Schema } from "../../schemas/fields.js";
import { withOnlyFields, withoutFields } from "../common/json/paths.js";
import { FieldMap } from "./field-map.js";

/** Takes a document, or lines among which are documents. */
export type Projection = (lines: Buffer) => Promise<Buffer>;

/** What a reply shows of a document. Undefined means all of it. */
export function projectionFor(schema: Schema, fields: string[] | undefined): Projection | undefined {
  if (fields) return fields.includes("*") ? undefined : (lines) => withOnlyFields(lines, fields);
  const { hidden } = FieldMap.of(schema);
  return hidden.length === 0 ? undefined : (lines) => withoutFields(lines, hidden);
}
