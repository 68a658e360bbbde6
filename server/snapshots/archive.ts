// A snapshot's archive is a tar of its folder. snapshot.json has the checksums of the other files, and a pax global
// header at the start has that of snapshot.json.
import { createHash } from "node:crypto";
import { Pax } from "tar/pax";

/** The name of that global header. An archive that `tar` made has none. */
export const CHECKSUM_HEADER = "sockdex_checksum";

export function checksumRecords(description: Buffer): Buffer {
  const comment = `sha256:${createHash("sha256").update(description).digest("hex")}`;
  return Buffer.from(new Pax({ comment }).encodeBody());
}

/** Whether a path could lead out of the folder that it is joined to. */
export function leavesFolder(path: string): boolean {
  return path.startsWith("/") || path.split("/").includes("..");
}
