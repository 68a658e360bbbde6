// Which text a document's vectors are made from, and when they must be made again.
import type { Schema } from "../../schemas/fields.js";
import { valuesAt } from "../common/json/paths.js";
import { type EmbeddedField, FieldMap } from "./field-map.js";

/** Memory for one dimension: as a number, as text in the document and in its batch, and in the vector table. */
const BYTES_PER_DIMENSION = 72;

/** The most memory that making the vectors of some documents takes. */
export function vectorBytes(schema: Schema, count: number): number {
  return FieldMap.of(schema).embedded.reduce((sum, { dim = 0 }) => sum + count * dim * BYTES_PER_DIMENSION, 0);
}

/** The text to embed for a field, or "" if the document has none. */
export async function textFor({ embed }: EmbeddedField, source: Buffer): Promise<string> {
  const values = (await Promise.all(embed.from.map((name) => valuesAt(source, name)))).flat();
  return values.filter((value) => typeof value !== "object" && String(value).trim() !== "").join("\n");
}

export async function hasVector({ name }: EmbeddedField, source: Buffer): Promise<boolean> {
  return (await valuesAt(source, name)).length > 0;
}

/** The embedded fields whose source text a patch changes, unless the patch supplies the vector itself. */
export async function staleAfterPatch(schema: Schema, before: Buffer, patch: Buffer, after: Buffer): Promise<string[]> {
  const stale: string[] = [];
  for (const field of FieldMap.of(schema).embedded) {
    if (await hasVector(field, patch)) continue;
    if ((await textFor(field, before)) !== (await textFor(field, after))) stale.push(field.name);
  }
  return stale;
}

/** Identifies how a field's vectors are made. An `http` embedder may have no model, so its name is used instead. */
function embeddingKeyOf({ dim, embed }: EmbeddedField): string {
  return JSON.stringify([dim, embed.model || embed.embedder, embed.from]);
}

/** The embedded fields of `origin` that `schema` drops, or embeds differently. */
export function staleAfterReindex(origin: Schema, schema: Schema): string[] {
  const { byName, embedded } = FieldMap.of(schema);
  const stale = FieldMap.of(origin).embedded.filter((old) => {
    const replacement = embedded.find(({ name }) => name === old.name);
    return replacement ? embeddingKeyOf(replacement) !== embeddingKeyOf(old) : byName.get(old.name)?.type !== "vector";
  });
  return stale.map(({ name }) => name);
}
