import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { mkdir, readdir, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { crc32 } from "node:zlib";
import type { Caller } from "./helpers.js";

const PIECE_BYTES = 1 << 20;

export const tar = (args: string[], input?: Buffer) => execFileSync("tar", args, { input, maxBuffer: 2 ** 28 });

export async function exportArchive(caller: Caller, name: string) {
  const pieces = [];
  let cursor: string | undefined;
  do {
    const reply = await caller.call("snapshot.export", { name, cursor });
    pieces.push(Buffer.from(reply.data, "base64"));
    cursor = reply.cursor;
  } while (cursor);
  return Buffer.concat(pieces);
}

export async function importArchive(caller: Caller, archive: Buffer, as?: string, pieceBytes = PIECE_BYTES) {
  let cursor: string | undefined;
  for (let at = 0; ; at += pieceBytes) {
    const data = archive.toString("base64", at, at + pieceBytes);
    const reply = await caller.call("snapshot.import", { data, as, cursor, more: at + pieceBytes < archive.length });
    if (reply.snapshot) return reply.snapshot;
    cursor = reply.cursor;
  }
}

/** The text of a snapshot.json that lists these files of `store/`. */
export function descriptionOf(files: Record<string, Buffer | string>, changes = {}) {
  return JSON.stringify({
    format: 2,
    db: "notes",
    created_at: "2026-01-05T02:00:00.000Z",
    doc_count: 0,
    schema: { fields: [], dynamic: true, synonyms: [] },
    checksums: Object.fromEntries(Object.entries(files).map(([path, bytes]) => [path, crc32(bytes)])),
    ...changes,
  });
}

/** Puts a folder under `snapshots/` that passes its checksums. By default its archive takes several calls. */
export async function plantSnapshot(
  { dir }: { dir: string },
  name: string,
  files: Record<string, Buffer | string> = { "tantivy/large": randomBytes(2_500_000), "tantivy/empty": "" },
  changes = {},
) {
  const folder = join(dir, "snapshots", name);
  for (const [path, bytes] of Object.entries(files)) {
    await mkdir(dirname(join(folder, "store", path)), { recursive: true });
    await writeFile(join(folder, "store", path), bytes);
  }
  await writeFile(join(folder, "snapshot.json"), descriptionOf(files, changes));
  return folder;
}

/** The snapshots' names, and then whatever is staged. */
export async function keptBy({ dir }: { dir: string }) {
  return [...(await readdir(join(dir, "snapshots"))).sort(), ...(await readdir(join(dir, "sockdex-staging")))];
}

export function withByteChanged(bytes: Buffer, at: number, mask = 1) {
  return Buffer.from(bytes).fill(bytes[at] ^ mask, at, at + 1);
}
