// One write to one document, which may depend on what is stored.

import { SockdexError } from "../../schemas/errors.js";
import type { Schema } from "../../schemas/fields.js";
import type { BulkOperation } from "../../schemas/methods/doc.js";
import { addon } from "../common/addon.js";
import { valuesAt, withoutFields } from "../common/json/paths.js";
import { quote } from "../common/messages.js";
import { staleAfterPatch } from "../documents/embedding.js";
import { idIn, idJsonIn } from "../documents/ids.js";
import type { VersionedDocument } from "../engines/engine.js";
import type { Grant } from "../memory/workspace.js";

type Operation<Op extends BulkOperation["op"]> = Omit<
  Extract<BulkOperation, { op: Op }>,
  "db" | "document" | "patch" | "upsert"
>;

/** An operation of a bulk, whose documents are the text that was sent. */
export type Edit =
  | (Operation<"add"> & { document: Buffer })
  | (Operation<"update"> & { patch: Buffer; upsert?: boolean | Buffer })
  | Operation<"delete">;

/** The version that the caller gives the document. */
export const ownVersionOf = (edit: Edit): number | undefined => (edit.op === "update" ? undefined : edit.version);

export function documentNotFound(index: string, id: string): SockdexError {
  return new SockdexError("DOCUMENT_NOT_FOUND", `Index ${quote(index)} has no document ${quote(id)}.`, ["id"]);
}

export function needsStored(edit: Edit): boolean {
  return (
    edit.op === "update" ||
    (edit.if_version ?? edit.version) !== undefined ||
    (edit.op === "add" && edit.if_absent === true)
  );
}

/** Gives undefined for an add whose id is still to be made, or which the checker will refuse for having none. */
export async function idOf(schema: Schema, edit: Edit): Promise<string | undefined> {
  if (edit.id !== undefined) return idIn(schema, edit.id);
  if (edit.op !== "add" || schema.id_field === undefined) return undefined;
  const [own] = await valuesAt(edit.document, schema.id_field);
  return own === undefined || typeof own === "object" ? undefined : idIn(schema, own);
}

export function outdatedVersion(id: string | undefined, version: number | undefined): SockdexError {
  const message = `Document ${quote(id)} has reached version ${version} already, so the write is outdated.`;
  return new SockdexError("VERSION_CONFLICT", message, ["version"]);
}

/** Why an edit cannot give a document its own version, if it cannot. `last` may be a deleted document's. */
export function obstacleToVersion(edit: Edit, id: string | undefined, last: number): SockdexError | undefined {
  if (edit.op === "update" || edit.version === undefined) return undefined;
  if (id === undefined || edit.if_version !== undefined || (edit.op === "add" && edit.if_absent)) {
    return new SockdexError("INVALID_PARAMS", '"version" needs an id, and takes no other condition.', ["version"]);
  }
  const isNewer = edit.version_type === "external_gte" ? edit.version >= last : edit.version > last;
  return isNewer ? undefined : outdatedVersion(id, last);
}

/** Why an edit cannot apply to what is stored, if it cannot. */
export function obstacleTo(
  edit: Edit,
  index: string,
  id: string | undefined,
  stored?: VersionedDocument,
): SockdexError | undefined {
  const { if_version } = edit;
  if (if_version !== undefined && id === undefined) {
    return new SockdexError("INVALID_PARAMS", "if_version needs the id of a document.", ["if_version"]);
  }
  if (if_version !== undefined && stored?.version !== if_version) {
    const state = stored ? `is at version ${stored.version}` : "does not exist";
    const message = `Document ${quote(id)} ${state}, but the write expects version ${if_version}. Read it again.`;
    return new SockdexError("VERSION_CONFLICT", message, ["if_version"]);
  }
  if (edit.op === "add" && edit.if_absent && stored) {
    return new SockdexError("VERSION_CONFLICT", `Document ${quote(id)} exists already, at version ${stored.version}.`, [
      "if_absent",
    ]);
  }
  return edit.op === "update" && !edit.upsert && !stored ? documentNotFound(index, id as string) : undefined;
}

/** What an upsert patches: a document with nothing but its id. */
async function emptyDocument(schema: Schema, id: string, patch: Buffer): Promise<Buffer> {
  const { id_field } = schema;
  const needsId = id_field !== undefined && (await valuesAt(patch, id_field)).length === 0;
  return Buffer.from(needsId ? `{${JSON.stringify(id_field)}:${idJsonIn(schema, id)}}` : "{}");
}

export async function patched(
  schema: Schema,
  id: string,
  stored: Buffer | undefined,
  { patch, upsert, keep_nulls = false }: Edit & { op: "update" },
  memory: Grant,
): Promise<Buffer> {
  if (!stored && upsert instanceof Buffer) return upsert;
  const before = stored ?? (await emptyDocument(schema, id, patch));
  const merged = await addon.mergePatch(before, patch, keep_nulls, memory.left);
  memory.spend(2 * merged.length);
  return withoutFields(merged, await staleAfterPatch(schema, before, patch, merged));
}
