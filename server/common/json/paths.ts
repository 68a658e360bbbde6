// Documents stay as the JSON text that was sent. The addon reads and edits that text, so untouched parts stay exact.

import type { Json } from "../../../schemas/json.js";
import { addon, toNativeJson } from "../addon.js";
import { parseInPieces } from "./parse.js";

/** Every value under a dotted name, with arrays flattened and nulls left out. */
export async function valuesAt(source: Buffer, name: string): Promise<Json[]> {
  return (await parseInPieces(await addon.valuesAt(source, name))) as Json[];
}

/** `lines` is one document, or newline-separated lines of which some are documents. */
export async function withoutFields(lines: Buffer, names: string[]): Promise<Buffer> {
  return names.length === 0 ? lines : addon.project(lines, names, false);
}

export async function withOnlyFields(lines: Buffer, names: string[]): Promise<Buffer> {
  return addon.project(lines, names, true);
}

/** A dotted name in which `*` is any run of characters, or a pattern for each key with `**` for any number of them. */
export type PathPattern = string | string[];

/** With no `includes`, all is included. */
export interface PathFilter {
  includes: PathPattern[];
  excludes: PathPattern[];
}

export async function filterPaths(lines: Buffer, filter: PathFilter): Promise<Buffer> {
  return addon.filterPaths(lines, toNativeJson(filter));
}
