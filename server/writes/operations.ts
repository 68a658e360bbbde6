// Reads the operations of a bulk call. Their documents are never parsed here, and plain adds are not even looked at.
import { Name } from "../../schemas/common.js";
import { type Path, SockdexError } from "../../schemas/errors.js";
import { isObject, parseJson } from "../../schemas/json.js";
import { BulkOperation } from "../../schemas/methods/doc.js";
import { addon } from "../common/addon.js";
import { shouldYield, yieldToEventLoop } from "../common/event-loop.js";
import { explainFailure } from "../common/explain-issue.js";
import { type ByteRange, parseInPieces } from "../common/json/parse.js";
import { quote } from "../common/messages.js";
import type { Edit } from "./edit.js";

/** Mirrors native/src/documents/operations.rs. */
type NativePart =
  { db: string | null; count: number; bytes: ByteRange } | { bytes: ByteRange | null; objects: Objects };

/** The places of an operation's `document`, `patch` and `upsert`, in their order in it. */
type Objects = [key: string, bytes: ByteRange][];

/** Consecutive adds with no condition, or else one operation. `position` is that of the first in the call. */
export type Part = { db: string | undefined; position: number; count: number } & ({ adds: Buffer } | { edit: Edit });

function malformed(position: number, problem: string, path: Path = []): SockdexError {
  return new SockdexError("INVALID_PARAMS", `In doc.bulk, operation ${position} is malformed: ${problem}`, [
    "operations",
    position,
    ...path,
  ]);
}

function readOperation(json: Buffer, bytes: ByteRange | null, objects: Objects, position: number): Part {
  if (!bytes) throw malformed(position, 'apart from its "document" or "patch", which is an object, it is too long.');
  const edges = [bytes.start, ...objects.flatMap(([, { start, end }]) => [start, end]), bytes.end];
  const around = Array.from({ length: objects.length + 1 }, (_, at) =>
    json.toString("utf8", edges[2 * at], edges[2 * at + 1]),
  );
  const parsed = parseJson(around.join("{}"));
  // As in params, a null counts as omitted.
  const given = isObject(parsed)
    ? Object.fromEntries(Object.entries(parsed).filter(([, value]) => value !== null))
    : parsed;
  const checked = BulkOperation.safeParse(given);
  if (!checked.success) {
    const { message, path } = explainFailure(BulkOperation, given);
    throw malformed(position, message, path);
  }
  const { db, ...operation } = checked.data;
  const bodies = objects.map(([key, { start, end }]) => [key, json.subarray(start, end)]);
  const edit: Edit = { ...operation, ...Object.fromEntries(bodies) };
  return { db, position, count: 1, edit };
}

/** Fails if any operation is malformed, so that such a call writes nothing. */
export async function readOperations(json: Buffer): Promise<Part[]> {
  const parts: Part[] = [];
  let position = 0;
  for (const part of (await parseInPieces(await addon.splitOperations(json))) as unknown as NativePart[]) {
    if ("count" in part) {
      const { db, count, bytes } = part;
      if (db !== null && !Name.safeParse(db).success)
        throw malformed(position, `${quote(db)} is no name of an index.`, ["db"]);
      parts.push({ db: db ?? undefined, position, count, adds: json.subarray(bytes.start, bytes.end) });
    } else parts.push(readOperation(json, part.bytes, part.objects, position));
    position += (parts.at(-1) as Part).count;
    if (shouldYield()) await yieldToEventLoop();
  }
  return parts;
}
