import { type Json, type JsonObject, parseJson } from "../../../schemas/json.js";
import { addon } from "../addon.js";
import { shouldYield, yieldToEventLoop } from "../event-loop.js";

/** This much JSON parses in a few milliseconds, even if it consists of tiny objects. */
const PIECE_BYTES = 32 << 10;

export interface ByteRange {
  start: number;
  end: number;
}

/** One step in rebuilding a value. Mirrors native/src/json/outline.rs. */
type Piece =
  { step: "open"; bracket: "[" | "{"; key: ByteRange | null } | ({ step: "entries" } & ByteRange) | { step: "close" };

type Container = Json[] | JsonObject;

function addEntries(container: Container, entries: Container): void {
  if (Array.isArray(container)) {
    for (const item of entries as Json[]) container.push(item);
    return;
  }
  for (const [key, value] of Object.entries(entries)) {
    // Plain assignment to "__proto__" would set the prototype instead of creating a key.
    Object.defineProperty(container, key, { value, enumerable: true, writable: true, configurable: true });
  }
}

/** Like `parseJson`, but other calls run between the pieces of a long array or object. */
export async function parseInPieces(json: Buffer): Promise<Json> {
  if (json.length <= PIECE_BYTES || !/^\s*[[{]/.test(json.toString("latin1", 0, 64))) return parseJson(json.toString());
  const pieces: Piece[] = JSON.parse((await addon.jsonPieces(json, PIECE_BYTES)).toString());
  const textAt = ({ start, end }: ByteRange): string => json.toString("utf8", start, end);
  const outermost: Json[] = [];
  const open: Container[] = [outermost];
  for (const piece of pieces) {
    const container = open.at(-1) as Container;
    if (piece.step === "close") open.pop();
    else if (piece.step === "entries") {
      const text = Array.isArray(container) ? `[${textAt(piece)}]` : `{${textAt(piece)}}`;
      addEntries(container, parseJson(text) as Container);
    } else {
      const inner = piece.bracket === "[" ? [] : {};
      addEntries(container, piece.key ? { [JSON.parse(textAt(piece.key))]: inner } : [inner]);
      open.push(inner);
    }
    if (shouldYield()) await yieldToEventLoop();
  }
  return outermost[0] as Json;
}
