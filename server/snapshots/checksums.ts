import { createReadStream } from "node:fs";
import { readdir } from "node:fs/promises";
import { join, relative } from "node:path";
import { crc32 } from "node:zlib";
import { quote } from "../common/messages.js";
import type { TaskControl } from "../engines/engine.js";
import { STORE } from "./description.js";

/** The CRC-32 of each file under a folder, by its path from there. */
export type Checksums = Record<string, number>;

export async function checksumsOf(folder: string, { signal, report }: TaskControl): Promise<Checksums> {
  const entries = await readdir(folder, { recursive: true, withFileTypes: true });
  const paths = entries.filter((entry) => entry.isFile()).map(({ parentPath, name }) => join(parentPath, name));
  const checksums: Checksums = {};
  for (const [done, path] of paths.sort().entries()) {
    report(done / paths.length);
    let sum = 0;
    for await (const chunk of createReadStream(path, { signal, highWaterMark: 1 << 20 })) sum = crc32(chunk, sum);
    checksums[relative(folder, path)] = sum;
  }
  return checksums;
}

/** Says which listed file is the first to be missing or changed, if any is. */
export function findMismatch(listed: Checksums, found: Checksums): string | undefined {
  const wrong = Object.keys(listed).find((file) => found[file] !== listed[file]);
  if (wrong === undefined) return undefined;
  return `${quote(`${STORE}/${wrong}`)} ${Object.hasOwn(found, wrong) ? "does not match its checksum" : "is missing"}`;
}
