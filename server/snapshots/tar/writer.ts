import { Header, type HeaderData } from "tar/header";
import { Pax } from "tar/pax";
import { BLOCK_BYTES, paddingAfter } from "./format.js";

/** A size of 8 GiB or more, or a long path, gets a pax header before the entry's own. */
function encode(entry: HeaderData): Buffer {
  const block = Buffer.alloc(BLOCK_BYTES);
  const needsPax = new Header({ mode: 0o600, uid: 0, gid: 0, ...entry }).encode(block);
  return needsPax ? Buffer.concat([new Pax({ path: entry.path, size: entry.size }).encode(), block]) : block;
}

export function fileHeader(path: string, size: number, mtime: Date): Buffer {
  return encode({ type: "File", path, size, mtime });
}

export function padding(size: number): Buffer {
  return Buffer.alloc(paddingAfter(size));
}

/** A pax global header, which tar programs read and do not unpack. */
export function globalHeader(path: string, records: Buffer, mtime: Date): Buffer {
  const size = records.length;
  return Buffer.concat([encode({ type: "GlobalExtendedHeader", path, size, mtime }), records, padding(size)]);
}
