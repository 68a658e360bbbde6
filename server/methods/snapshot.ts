import { SockdexError } from "../../schemas/errors.js";
import { MAX_PIECE_BYTES } from "../../schemas/methods/snapshot.js";
import { RawJson } from "../common/json/raw-json.js";
import { DEFAULT_ENGINE } from "../engines/registry.js";
import type { Workspace } from "../memory/workspace.js";
import type { Handlers } from "./handlers.js";
import { indexFor, type Services } from "./services.js";

/** An exported piece is held as it was read, as one buffer, as base64, and as the reply's bytes. */
const EXPORT_BYTES = 5 * MAX_PIECE_BYTES;

function reserve(workspace: Workspace, bytes: number): Promise<void> {
  const memory = { minBytes: bytes, preferredShare: 0 };
  return workspace.run("A piece of an archive", memory, async (grant) => grant.spend(bytes));
}

async function decodePiece(data: string, workspace: Workspace): Promise<Buffer> {
  const length = Buffer.byteLength(data, "base64");
  if (length > MAX_PIECE_BYTES) {
    const message = `In snapshot.import, "data" holds ${length} bytes, and may hold ${MAX_PIECE_BYTES}.`;
    throw new SockdexError("INVALID_PARAMS", message, ["data"]);
  }
  await reserve(workspace, length);
  const piece = Buffer.from(data, "base64");
  // Node passes over the characters that are not base64.
  if (piece.length === length) return piece;
  throw new SockdexError("INVALID_PARAMS", 'In snapshot.import, "data" must be base64.', ["data"]);
}

export function snapshotHandlers(services: Services): Handlers<"snapshot"> {
  const { snapshots, archives } = services;
  return {
    "snapshot.create": async (params, caller) => ({
      task_id: await snapshots.create(indexFor(services, params, caller), params.name),
    }),
    "snapshot.restore": async ({ name, as, engine = DEFAULT_ENGINE }) => ({
      task_id: await snapshots.restore(name, as, engine),
    }),
    async "snapshot.export"({ name, cursor }, { session, workspace }) {
      await reserve(workspace, EXPORT_BYTES);
      const { piece, ...rest } = await archives.exportPiece(name, cursor, session.onClose);
      // Base64 needs no escapes, so the printer need not look at it.
      return { data: new RawJson(Buffer.from(`"${piece.toString("base64")}"`, "latin1")), ...rest };
    },
    "snapshot.import": async ({ data, ...options }, { session, workspace }) =>
      archives.importPiece(await decodePiece(data, workspace), options, session.onClose),
    "snapshot.abort": async ({ cursor }) => ({ success: true, was_open: await archives.abort(cursor) }),
    "snapshot.list": async () => ({ snapshots: await snapshots.list() }),
    async "snapshot.delete"({ name }) {
      await snapshots.delete(name);
      return { success: true };
    },
  };
}
