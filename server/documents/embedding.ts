// Which text a document's vectors are made from, and when they must be made again.
import type { Schema } from "../../schemas/fields.js";
import { valuesAt } from "../common/json/paths.js";
import { type EmbeddedField, FieldMap } from "./field-map.js";

/** As a number, as text in the document and in its batch, and in the table. */
const BYTES_PER_DIMENSION = 72;

/** The most memory that making the vectors of some documents takes. */
export function vectorBytes(schema: Schema, count: number): number {
  return FieldMap.of(schema).embedded.reduce((sum, { dim = 0 }) => sum + count * dim * BYTES_PER_DIMENSION, 0);
}

/** Empty if there is nothing to embed. */
export async function textFor({ embed }: EmbeddedField, source: Buffer): Promise<string> {
  const values = (await Promise.all(embed.from.map((name) => valuesAt(source, name)))).flat();
  return values.filter((value) => typeof value !== "object" && String(value).trim() !== "").join("\n");
}

export async function hasVector({ name }: EmbeddedField, source: Buffer): Promise<boolean> {
  return (await valuesAt(source, name)).length > 0;
}

/** The names of the fields whose text a patch changes, without giving them a vector itself. */
export async function staleAfterPatch(schema: Schema, before: Buffer, patch: Buffer, after: Buffer): Promise<string[]> {
  const stale: string[] = [];
  for (const field of FieldMap.of(schema).embedded) {
    if (await hasVector(field, patch)) continue;
    if ((await textFor(field, before)) !== (await textFor(field, after))) stale.push(field.name);
  }
  return stale;
}

/** An `http` embedder may name no model, and then its own name is all that tells it from another. */
function recipeOf({ dim, embed }: EmbeddedField): string {
  return JSON.stringify([dim, embed.model || embed.embedder, embed.from]);
}

/** The names of the embedded fields of `origin` that `schema` drops, or makes in another way. */
export function staleAfterReindex(origin: Schema, schema: Schema): string[] {
  const { byName, embedded } = FieldMap.of(schema);
  const stale = FieldMap.of(origin).embedded.filter((old) => {
    const heir = embedded.find(({ name }) => name === old.name);
    return heir ? recipeOf(heir) !== recipeOf(old) : byName.get(old.name)?.type !== "vector";
  });
  return stale.map(({ name }) => name);
}
