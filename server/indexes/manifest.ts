import { join } from "node:path";
import { z } from "zod";
import { Count, Name } from "../../schemas/common.js";
import { Schema } from "../../schemas/fields.js";
import { removeDrafts, writeJsonDurably } from "../common/files.js";
import { FORMAT, KnownFormat, readVersioned } from "../common/format.js";
import type { Logger } from "../common/log.js";

export const StoreRef = z.object({ engine: z.string(), id: z.string().regex(/^[0-9a-f]{16}$/) });
export type StoreRef = z.infer<typeof StoreRef>;

const Manifest = z.object({
  format: KnownFormat,
  name: Name,
  schema: Schema,
  store: StoreRef,
  /** Added to the store's sequence numbers, which restart at each reindex, so that opstamps keep growing. */
  opstampBase: Count,
  /** Stores that a reindex is filling or has replaced. After a crash they are removed. */
  leftovers: z.array(StoreRef),
});
export type Manifest = z.infer<typeof Manifest>;

const pathIn = (folder: string): string => join(folder, "manifest.json");

export function newManifest(name: string, schema: Schema, store: StoreRef): Manifest {
  return { format: FORMAT, name, schema, store, opstampBase: 0, leftovers: [] };
}

export function readManifest(folder: string): Manifest {
  return readVersioned(pathIn(folder), Manifest);
}

export function removeManifestDrafts(folder: string): Promise<void> {
  return removeDrafts(pathIn(folder));
}

export function writeManifest(folder: string, manifest: Manifest, log: Logger): Promise<void> {
  return writeJsonDurably(pathIn(folder), { ...manifest, format: FORMAT }, log);
}
