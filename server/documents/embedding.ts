// What a document's vectors are made from, and when they must be made again.
import { isDeepStrictEqual } from "node:util";
import type { Schema } from "../../schemas/fields.js";
import { valuesAt } from "../common/json/paths.js";
import { type EmbeddedField, FieldMap } from "./field-map.js";

/** Memory for one dimension: as a number, as text in the document and in its batch, and in the vector table. */
const BYTES_PER_DIMENSION = 72;

/** The most memory that making the vectors of some documents takes. */
export function vectorBytes(schema: Schema, count: number): number {
  return FieldMap.of(schema).embedded.reduce((sum, { dim = 0 }) => sum + count * dim * BYTES_PER_DIMENSION, 0);
}

/** What one vector is made from: at most one text, and images in base64. */
export interface Inputs {
  text: string[];
  image: string[];
}

/** A bytes field also takes the alphabet for URLs, and no padding. */
export const standardBase64 = (written: string): string => Buffer.from(written, "base64").toString("base64");

async function stringsIn(source: Buffer, names: string[]): Promise<string[]> {
  const values = (await Promise.all(names.map((name) => valuesAt(source, name)))).flat();
  return values.flatMap((value) => (typeof value === "object" || String(value).trim() === "" ? [] : String(value)));
}

export async function inputsFor({ embed: { from, images = [] } }: EmbeddedField, source: Buffer): Promise<Inputs> {
  const texts = await stringsIn(
    source,
    from.filter((name) => !images.includes(name)),
  );
  return {
    text: texts.length > 0 ? [texts.join("\n")] : [],
    image: (await stringsIn(source, images)).map(standardBase64),
  };
}

export async function hasVector({ name }: EmbeddedField, source: Buffer): Promise<boolean> {
  return (await valuesAt(source, name)).length > 0;
}

/** The embedded fields whose inputs a patch changes, unless the patch supplies the vector itself. */
export async function staleAfterPatch(schema: Schema, before: Buffer, patch: Buffer, after: Buffer): Promise<string[]> {
  const stale: string[] = [];
  for (const field of FieldMap.of(schema).embedded) {
    if (await hasVector(field, patch)) continue;
    if (!isDeepStrictEqual(await inputsFor(field, before), await inputsFor(field, after))) stale.push(field.name);
  }
  return stale;
}

/** Identifies how a field's vectors are made. An `http` embedder may have no model, so its name is used instead. */
export function embeddingKeyOf({ dim, embed }: EmbeddedField): string {
  return JSON.stringify([dim, embed.model || embed.embedder, embed.from, embed.images, embed.document_prefix]);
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
