// Compares the schema that a program wants with the one that an index has.
import { isDeepStrictEqual } from "node:util";
import { withDefaults } from "../schemas/field-defaults.js";
import type { Embed, Field, FieldDefinition, Schema, SchemaDefinition } from "../schemas/fields.js";
import { parseJson, stringifyJson } from "../schemas/json.js";

/** A program that does not mention one of these accepts what the index has. */
const SETTINGS = ["dynamic", "synonyms", "dynamic_objects", "dynamic_templates"] as const;

const show = (value: unknown): string => (value === undefined ? "not set" : stringifyJson(value));

/** As the daemon would get it, without the keys that are undefined. */
const asSent = (value: unknown): unknown => (value === undefined ? undefined : parseJson(stringifyJson(value)));

function difference(what: string, actual: unknown, wanted: unknown): string[] {
  if (isDeepStrictEqual(asSent(actual), asSent(wanted))) return [];
  return [`${what} is ${show(actual)} in the index, and ${show(wanted)} in the schema.`];
}

/** The field as the daemon would store it. What the daemon or its operator chose is taken from the actual one. */
function asStored(definition: FieldDefinition, actual: Field): Field {
  const { index_type = actual.index_type, meta = actual.meta, embed } = definition;
  return {
    ...withDefaults(definition),
    embed: embed && { ...actual.embed, ...(asSent(embed) as Embed) },
    index_type,
    meta,
    detected: actual.detected,
  };
}

function optionDifferences(field: Field, definition: FieldDefinition): string[] {
  const actual: Field = field.type === "vector" ? { index_type: "hnsw", ...field } : field;
  const place = `Field ${show(actual.name)}:`;
  // The other options follow from the type, and would only repeat this difference.
  if (actual.type !== definition.type) return difference(`${place} type`, actual.type, definition.type);
  const wanted = asStored(definition, actual);
  const options = Object.keys({ ...actual, ...wanted }) as (keyof Field)[];
  return options.flatMap((option) => difference(`${place} ${option}`, actual[option], wanted[option]));
}

/** A new field cannot hold a field of the index, or lie inside one that the schema does not list. */
function clashes({ name }: FieldDefinition, actual: Schema, listed: FieldDefinition[]): string[] {
  const isListed = (other: string): boolean => listed.some((field) => field.name === other);
  return actual.fields
    .map((field) => field.name)
    .filter((other) => other.startsWith(`${name}.`) || (name.startsWith(`${other}.`) && !isListed(other)))
    .map((other) => `Field ${show(name)} clashes with the index's field ${show(other)}.`);
}

/** One sentence for each difference that adding fields and analyzers would leave. The index may have more of both. */
export function schemaDifferences(actual: Schema, wanted: SchemaDefinition): string[] {
  const { fields = [], analyzers = {}, meta = {} } = wanted;
  const byName = new Map(actual.fields.map((field) => [field.name, field]));
  return [
    ...difference("id_field", actual.id_field, wanted.id_field),
    ...fields.flatMap((definition) => {
      const field = byName.get(definition.name);
      return field ? optionDifferences(field, definition) : clashes(definition, actual, fields);
    }),
    ...Object.entries(actual.analyzers ?? {}).flatMap(([name, analyzer]) =>
      Object.hasOwn(analyzers, name) ? difference(`Analyzer ${show(name)}`, analyzer, analyzers[name]) : [],
    ),
    ...SETTINGS.flatMap((key) => (wanted[key] === undefined ? [] : difference(key, actual[key], wanted[key]))),
    ...Object.entries(meta).flatMap(([key, value]) => difference(`meta ${show(key)}`, actual.meta?.[key], value)),
  ];
}
