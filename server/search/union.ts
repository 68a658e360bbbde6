// Several indexes that are searched as one, and the fields that they have between them.

import type { Schema } from "../../schemas/fields.js";
import { stringifyJson } from "../../schemas/json.js";
import { quote } from "../common/messages.js";
import { FieldMap, type FieldRef } from "../documents/field-map.js";

/** The indexes that have one schema. A query is planned once for them all. */
export interface Variant {
  names: string[];
  schema: Schema;
}

const texts = new WeakMap<Schema, string>();

function textOf(schema: Schema): string {
  const text = texts.get(schema) ?? stringifyJson({ ...schema, meta: undefined });
  texts.set(schema, text);
  return text;
}

export function variantsOf(indexes: { name: string; schema: Schema }[]): Variant[] {
  const byText = new Map<string, Variant>();
  for (const { name, schema } of indexes) {
    const variant = byText.get(textOf(schema));
    if (variant) variant.names.push(name);
    else byText.set(textOf(schema), { names: [name], schema });
  }
  return [...byText.values()];
}

function describe({ type, entry: { level } }: FieldRef): string {
  return level ? `${type} inside the nested field ${quote(level.name)}` : type;
}

/** What the variants make of a name: a field, nothing, or a sentence that says how two of them disagree. */
export function findAmong(variants: Variant[], name: string): FieldRef | undefined | string {
  const having = variants.flatMap(({ names, schema }) => {
    const field = FieldMap.of(schema).find(name);
    return field ? [{ index: names[0], field }] : [];
  });
  const [first] = having;
  if (!first) return undefined;
  const other = having.find(({ field }) => field.entry.slots.main.name !== first.field.entry.slots.main.name);
  if (!other) return (having.find(({ field }) => !field.entry.fast) ?? first).field;
  const [one, two] = [first, other].map(({ index, field }) => `${describe(field)} in index ${quote(index)}`);
  return `Field ${quote(name)} is ${one}, but ${two}. Search them apart, or give one the other's type with db.reindex.`;
}
