import { isPossibleId } from "../documents/ids.js";
import type { VersionedDocument } from "../engines/engine.js";
import type { Grant } from "../memory/workspace.js";
import type { LiveIndex } from "./live-index.js";

/** Those of the documents that exist, by id. */
export async function storedDocuments(
  index: LiveIndex,
  ids: string[],
  memory: Grant,
): Promise<Map<string, VersionedDocument>> {
  const possible = [...new Set(ids)].filter(isPossibleId);
  const found = possible.length > 0 ? await index.read((store) => store.get(possible, memory)) : [];
  return new Map(found.filter((document) => document !== undefined).map((document) => [document.id, document]));
}
