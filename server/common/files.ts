import { constants, existsSync } from "node:fs";
import { copyFile, link, mkdir, open, readdir, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { SockdexError } from "../../schemas/errors.js";
import { stringifyJson } from "../../schemas/json.js";
import { logFailure } from "./clean-up.js";
import type { Logger } from "./log.js";
import { messageOf } from "./messages.js";

export const PRIVATE_FOLDER = { recursive: true, mode: 0o700 } as const;

/** Fsyncs a file or a folder. A new file's name survives a power cut only once its folder is synced too. */
export async function sync(path: string): Promise<void> {
  const handle = await open(path, "r");
  await handle.sync().finally(() => handle.close());
}

/** A caller takes a failure to mean that nothing changed, so a rename that cannot be synced is undone. */
export async function renameDurably(
  from: string,
  to: string,
  undo: () => Promise<void> = () => rename(to, from),
): Promise<void> {
  await rename(from, to);
  try {
    for (const folder of new Set([dirname(to), dirname(from)])) await sync(folder);
  } catch (error) {
    await undo().catch((second) => {
      (error as Error).message += `, and the rename could not be undone: ${messageOf(second)}`;
    });
    throw error;
  }
}

/** After a crash the file holds the old value or the new one, whole. */
export async function writeJsonDurably(path: string, value: unknown, log: Logger): Promise<void> {
  const [draft, previous] = draftsOf(path);
  try {
    await writeFile(draft, `${stringifyJson(value, 2)}\n`, { mode: 0o600, flush: true });
    const replaces = existsSync(path);
    // A hard link keeps the old file without writing any data. File systems that lack links get a copy.
    if (replaces)
      await link(path, previous).catch(() => rm(previous, { force: true }).then(() => copyFile(path, previous)));
    await renameDurably(draft, path, replaces ? () => rename(previous, path) : undefined);
  } finally {
    await removeDrafts(path).catch(logFailure(log, `remove the drafts of ${path}`));
  }
}

const draftsOf = (path: string): [string, string] => [`${path}.draft`, `${path}.previous`];

/** Removes the temporary files that a crash in `writeJsonDurably` leaves. */
export async function removeDrafts(path: string): Promise<void> {
  await Promise.all(draftsOf(path).map((draft) => rm(draft, { force: true })));
}

export async function copyFolderDurably(from: string, to: string, signal?: AbortSignal): Promise<void> {
  await mkdir(to, PRIVATE_FOLDER);
  for (const entry of await readdir(from, { withFileTypes: true })) {
    signal?.throwIfAborted();
    const source = join(from, entry.name);
    const copy = join(to, entry.name);
    if (entry.isDirectory()) await copyFolderDurably(source, copy, signal);
    else await copyFile(source, copy, constants.COPYFILE_FICLONE).then(() => sync(copy));
  }
  await sync(to);
}

export function remove(path: string): Promise<void> {
  return rm(path, { recursive: true, force: true, maxRetries: 3 });
}

/** The total size of a file or folder. A file that vanishes meanwhile, as in a segment merge, counts as 0. */
export async function sizeOf(path: string): Promise<number> {
  const found = await stat(path).catch(() => undefined);
  if (!found?.isDirectory()) return found?.size ?? 0;
  const names = await readdir(path).catch(() => []);
  const sizes = await Promise.all(names.map((name) => sizeOf(join(path, name))));
  return sizes.reduce((sum, size) => sum + size, 0);
}

export function systemCode(error: unknown): string | undefined {
  return error instanceof Error && "syscall" in error ? (error as NodeJS.ErrnoException).code : undefined;
}

export function storageFailure(error: unknown): SockdexError {
  if (error instanceof SockdexError) return error;
  const message = `The disk refused an operation: ${messageOf(error)}. Make room or mend the disk, and try again.`;
  return new SockdexError("STORAGE_FAILED", message, undefined, { cause: error });
}
