import { decompressBlock } from "lz4js";
import { toBuffer } from "./values.js";

const MAGIC = 0x184d2204;
const HAS_CONTENT_SIZE = 0x08;
const HAS_BLOCK_CHECKSUMS = 0x10;
const STORED = 0x8000_0000;

/** Unpacks an LZ4 frame. The frame reader of lz4js misplaces block checksums, which polars writes. */
export function decompressFrame(bytes: Uint8Array, length: number): Uint8Array {
  const frame = toBuffer(bytes);
  if (frame.readUInt32LE(0) !== MAGIC) throw new Error("its LZ4 data is damaged");
  const flags = frame.readUInt8(4);
  const output = new Uint8Array(length);
  let written = 0;
  let at = flags & HAS_CONTENT_SIZE ? 15 : 7;
  for (let header = frame.readUInt32LE(at); header !== 0; header = frame.readUInt32LE(at)) {
    const size = header % STORED;
    const start = at + 4;
    if (start + size > frame.length) throw new Error("its LZ4 data is damaged");
    if (header >= STORED) output.set(frame.subarray(start, start + size), written);
    written = header >= STORED ? written + size : decompressBlock(frame, output, start, size, written);
    at = start + size + (flags & HAS_BLOCK_CHECKSUMS ? 4 : 0);
  }
  if (written !== length) throw new Error("its LZ4 data is damaged");
  return output;
}

/** Unpacks a bare LZ4 block. The one in hyparquet-compressors refuses the empty block of a column of nulls. */
export function decompressRaw(block: Uint8Array, length: number): Uint8Array {
  const output = new Uint8Array(length);
  if (decompressBlock(block, output, 0, block.length, 0) !== length) throw new Error("its LZ4 data is damaged");
  return output;
}
