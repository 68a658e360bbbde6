// The folder of a store's Tantivy index, while the index is not open.
import { mkdir, readdir, readFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { Schema } from "../../../schemas/fields.js";
import { addon, type NativeIndex, toNativeJson } from "../../common/addon.js";
import { PRIVATE_FOLDER, remove, sync } from "../../common/files.js";
import { slotsOf } from "../layout.js";

/** The first field of a Tantivy index, as native/src/segment/slots.rs names it in the present format. */
const CURRENT_FORMAT_FIELD = "document_format_2";

interface TantivyMeta {
  schema: { name: string }[];
  segments: { segment_id: string; deletes: { opstamp: number } | null }[];
}

export const indexPathIn = (folder: string): string => join(folder, "tantivy");
const slotsJson = (schema: Schema): string => toNativeJson(slotsOf(schema));

async function readMeta(folder: string): Promise<TantivyMeta> {
  return JSON.parse(await readFile(join(indexPathIn(folder), "meta.json"), "utf8"));
}

export async function createIndex(folder: string, schema: Schema): Promise<void> {
  await mkdir(indexPathIn(folder), PRIVATE_FOLDER);
  await addon.createIndex(indexPathIn(folder), slotsJson(schema));
  for (const parent of [folder, dirname(folder)]) await sync(parent);
}

/** Writes nothing, so it works on a full disk. */
export function openIndex(folder: string, schema: Schema): Promise<NativeIndex> {
  return addon.openIndex(indexPathIn(folder), slotsJson(schema));
}

export function verifyIndex(folder: string): Promise<void> {
  return addon.verifyIndex(indexPathIn(folder));
}

export async function hasCurrentFormat(folder: string): Promise<boolean> {
  return (await readMeta(folder)).schema[0]?.name === CURRENT_FORMAT_FIELD;
}

/** The drafts, segments and lists of deletes that the last commit does not name. */
export async function orphanedFilesIn(folder: string): Promise<string[]> {
  const { segments } = await readMeta(folder);
  const deletesOf = new Map(segments.map(({ segment_id, deletes }) => [segment_id.replaceAll("-", ""), deletes]));
  const isOrphaned = (name: string): boolean => {
    const [, id, opstamp] = /^([0-9a-f]{32})\.(?:(\d+)\.del$)?/.exec(name) ?? [];
    if (!id) return name.endsWith(".draft");
    return !deletesOf.has(id) || (opstamp !== undefined && Number(opstamp) !== deletesOf.get(id)?.opstamp);
  };
  return (await readdir(indexPathIn(folder))).filter(isOrphaned);
}

/** Clears away what a crash or a failure left, and adds the schema's new fields. */
export async function prepareIndex(folder: string, schema: Schema): Promise<void> {
  const path = indexPathIn(folder);
  // The last commit may be named but not synced. Until it is, the one before needs its files and its log.
  await sync(path);
  for (const name of await orphanedFilesIn(folder)) await remove(join(path, name));
  await addon.extendIndex(path, slotsJson(schema));
}
