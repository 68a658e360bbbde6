import { readdir, readFile, truncate } from "node:fs/promises";
import { join } from "node:path";
import { Damage } from "../../../common/damage.js";
import { sync } from "../../../common/files.js";
import type { Logger } from "../../../common/log.js";
import { type Batch, readFrames } from "./frames.js";

export interface LogFile {
  path: string;
  /** The sequence number of its last change. */
  last: number;
}

/** A file is named for its first sequence number, so that names sort in the order of writing. */
export function logFileName(first: number): string {
  return `${String(first).padStart(16, "0")}.wal`;
}

export async function listLogFiles(folder: string): Promise<string[]> {
  const names = (await readdir(folder)).filter((name) => /^\d{16}\.wal$/.test(name));
  return names.sort().map((name) => join(folder, name));
}

function damage(path: string, problem: string): Damage {
  const message = `The write-ahead log ${path} is damaged: ${problem}. It was left as it is; restore a snapshot.`;
  return new Damage(message);
}

/** Reads the batches after `committed`. It truncates a torn last write. On corruption it fails and changes nothing. */
export async function recoverLog(
  folder: string,
  committed: number,
  log: Logger,
): Promise<{ files: LogFile[]; batches: Batch[] }> {
  const paths = await listLogFiles(folder);
  const files: LogFile[] = [];
  const batches: Batch[] = [];
  for (const path of paths) {
    const content = await readFile(path);
    const frames = readFrames(content);
    const isTorn = frames.end < content.length;
    if (frames.isDamaged || (isTorn && path !== paths.at(-1)))
      throw damage(path, `a checksum fails after byte ${frames.end}`);
    for (const batch of frames.batches.filter(({ last }) => last > committed)) {
      const expected = (batches.at(-1)?.last ?? committed) + 1;
      if (batch.first !== expected) throw damage(path, `change ${expected} should come next, but ${batch.first} does`);
      batches.push(batch);
    }
    if (isTorn) {
      log.warn({ path, bytes: content.length - frames.end }, "dropped an unfinished write at the end of the log");
      await truncate(path, frames.end);
    }
    // The last daemon may have died before its fsync, and what is replayed must not vanish afterwards.
    await sync(path);
    files.push({ path, last: frames.batches.at(-1)?.last ?? 0 });
  }
  return { files, batches };
}

/** Reads the batches between two sequence numbers from a log that is in use. They were acknowledged, so none is torn. */
export async function readBatches(folder: string, after: number, through: number): Promise<Batch[]> {
  const batches: Batch[] = [];
  if (after >= through) return batches;
  for (const path of await listLogFiles(folder)) {
    const inFile = readFrames(await readFile(path)).batches;
    for (const batch of inFile) if (batch.last > after && batch.last <= through) batches.push(batch);
  }
  const count = batches.reduce((sum, { first, last }) => sum + last - first + 1, 0);
  if (count !== through - after)
    throw damage(folder, `some of the changes from ${after + 1} to ${through} are missing`);
  return batches;
}
