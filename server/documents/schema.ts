// Checks what a user asks of a schema, and fills in its defaults.

import { type Path, SockdexError } from "../../schemas/errors.js";
import { withDefaults } from "../../schemas/field-defaults.js";
import type { DynamicTemplate, Field, FieldDefinition, Schema, SchemaDefinition } from "../../schemas/fields.js";
import { offerNames, quote } from "../common/messages.js";
import { nestedAround } from "../engines/layout.js";
import { type Limits, limitExceeded } from "../settings/limits.js";
import { addAnalyzers } from "./analyzers.js";
import { ancestorsOf, type FieldEntry, FieldMap } from "./field-map.js";
import { checkOptions, holdsScalars } from "./field-options.js";
import { checkTemplates } from "./templates.js";

export const MAX_NAME_LENGTH = 1024;
const ID_TYPES = ["str", "text", "u64", "i64"];
const COORDINATE_TYPES = ["f64", "u64", "i64", "str", "text"];

function invalid(message: string, path: Path): SockdexError {
  return new SockdexError("INVALID_SCHEMA", message, path);
}

/** Documents are already indexed by the first `inUse` of the other fields. */
function checkField(definition: FieldDefinition, others: Field[], inUse: number, path: Path): Field {
  const { name, source } = definition;
  const refuse = (option: string, problem: string): SockdexError =>
    invalid(`Field ${quote(name)} ${problem}.`, [...path, option]);
  if (name === "_score" || name === "*") throw refuse("name", "has a reserved name; choose another");
  if (name.length > MAX_NAME_LENGTH) throw refuse("name", `has a name longer than ${MAX_NAME_LENGTH} characters`);
  for (const [position, other] of others.entries()) {
    if (other.name === name) throw refuse("name", `exists already, as ${other.type}; db.reindex can change a field`);
    const [outer, inner] = other.name.length < name.length ? [other, definition] : [definition, other];
    if (!inner.name.startsWith(`${outer.name}.`)) continue;
    const clash = (problem: string): SockdexError => refuse("name", `clashes with ${quote(other.name)}: ${problem}`);
    if (inner.source === outer.name && outer.source === undefined && holdsScalars(outer) && inner === definition)
      continue;
    if (outer.type !== "nested") throw clash(`a ${outer.type} field cannot hold other fields`);
    if (inner.type === "vector") throw clash("a nested field cannot hold a vector");
    if (outer === definition && position < inUse) throw clash("only db.reindex can make a field part of a nested one");
  }
  if (
    source !== undefined &&
    !(name.startsWith(`${source}.`) && others.some((other) => other.name === source && holdsScalars(other)))
  ) {
    throw refuse("source", 'is a multi-field, so it must be named "SOURCE.NAME", and come after its source');
  }
  return withDefaults(definition);
}

/**
 * Checks `embed.from`, where a typo would leave every document without a vector. A dynamic schema may name a field that
 * it has not detected yet.
 */
function checkSources({ name, embed }: FieldDefinition, schema: Schema, path: Path): void {
  for (const [at, source] of embed?.from.entries() ?? []) {
    const fields = FieldMap.of(schema);
    const type = fields.byName.get(source)?.type;
    const refuse = (problem: string): SockdexError =>
      invalid(`Field ${quote(name)} is embedded from ${quote(source)}, ${problem}`, [...path, "embed", "from", at]);
    if (type === "vector" || type === "geo" || type === "json" || type === "nested")
      throw refuse(`which is ${type} and has no text.`);
    if (type || schema.dynamic === true || fields.insideJson(source)) continue;
    throw refuse(`which is not among the schema's fields.${offerNames(source, fields.byName.keys())}`);
  }
}

/** A point is read from the keys of one object, and indexed in the item or document that holds that object. */
function checkCoordinates({ name, coordinates }: FieldDefinition, schema: Schema, path: Path): void {
  if (!coordinates) return;
  const fields = FieldMap.of(schema);
  const { level } = fields.byName.get(name) as FieldEntry;
  for (const [axis, source] of Object.entries(coordinates)) {
    const refuse = (problem: string): SockdexError =>
      invalid(`Field ${quote(name)} takes its ${axis} from ${quote(source)}, ${problem}`, [
        ...path,
        "coordinates",
        axis,
      ]);
    const entry = fields.byName.get(source);
    if (!entry) throw refuse(`which is not among the schema's fields.${offerNames(source, fields.byName.keys())}`);
    if (!COORDINATE_TYPES.includes(entry.type) || entry.source) throw refuse("which holds no number of its own.");
    if (entry.level !== level) throw refuse("so both must be inside the same nested field.");
  }
  const [latObject, lonObject] = [coordinates.lat, coordinates.lon].map((source) => [...ancestorsOf(source)].at(-1));
  if (latObject !== lonObject)
    throw invalid(`Field ${quote(name)} must take its lat and lon from one object.`, [...path, "coordinates"]);
}

export function addFields(schema: Schema, added: FieldDefinition[], limits: Limits, path: Path): Schema {
  const count = schema.fields.length + added.length;
  if (count > limits.max_fields)
    throw limitExceeded(limits, "max_fields", `The index would have ${count} fields`, path);
  const fields = [...schema.fields];
  for (const [at, definition] of added.entries()) {
    checkOptions(definition, schema, [...path, at]);
    fields.push(checkField(definition, fields, schema.fields.length, [...path, at]));
  }
  const extended = { ...schema, fields };
  for (const [at, definition] of added.entries()) {
    checkSources(definition, extended, [...path, at]);
    checkCoordinates(definition, extended, [...path, at]);
  }
  return extended;
}

/** Replaces the schema's dynamic templates, if any are given. */
export function withTemplates(
  schema: Schema,
  templates: DynamicTemplate[] | undefined,
  limits: Limits,
  path: Path,
): Schema {
  if (!templates) return schema;
  checkTemplates(templates, path, (fields, at) => addFields({ ...schema, fields: [] }, fields, limits, at));
  return { ...schema, dynamic_templates: templates };
}

export function resolveSchema(definition: SchemaDefinition, limits: Limits): Schema {
  const { fields = [], id_field, dynamic = fields.length === 0, synonyms = [], dynamic_objects, meta } = definition;
  const empty: Schema = {
    fields: [],
    ...(id_field && { id_field }),
    dynamic,
    synonyms,
    ...(dynamic_objects && { dynamic_objects }),
    ...(meta && { meta }),
  };
  const withAnalyzers = addAnalyzers(empty, definition.analyzers, ["schema", "analyzers"]);
  const withFields = addFields(withAnalyzers, fields, limits, ["schema", "fields"]);
  const schema = withTemplates(withFields, definition.dynamic_templates, limits, ["schema", "dynamic_templates"]);
  if (id_field === undefined) return schema;

  const path = ["schema", "id_field"];
  const idField = fields.find(({ name }) => name === id_field);
  if (idField && !ID_TYPES.includes(idField.type)) {
    throw invalid(
      `The id_field ${quote(id_field)} is ${idField.type}, but must be one of ${ID_TYPES.join(", ")}.`,
      path,
    );
  }
  const nested = nestedAround(
    id_field,
    schema.fields.filter(({ type }) => type === "nested"),
  );
  if (nested)
    throw invalid(`The id_field ${quote(id_field)} cannot be inside the nested field ${quote(nested.name)}.`, path);
  if (idField) return schema;
  if (dynamic === true || fields.length === 0)
    return addFields(schema, [{ name: id_field, type: "str" }], limits, path);
  const names = fields.map(({ name }) => name);
  throw invalid(
    `The id_field ${quote(id_field)} is not among the schema's fields.${offerNames(id_field, names)}`,
    path,
  );
}
