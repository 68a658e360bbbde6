// A frame is a 24-byte header and a batch. The header holds, little-endian: the batch's length (4 bytes), its number
// of changes (4), its first sequence number (7), whether it shares the previous frame's fsync (1), its CRC-32 (4),
// and the CRC-32 of those 20 bytes (4).
import { crc32 } from "node:zlib";
import { shouldYield, yieldToEventLoop } from "../../../common/event-loop.js";

const HEADER_BYTES = 24;
const SHARES_SYNC = 15;
const SECTOR_BYTES = 512;
const CHECKSUM_STEP_BYTES = 1 << 20;

/** Changes, as the log holds them. */
export interface Batch {
  /** The sequence numbers of its first and last change. */
  first: number;
  last: number;
  bytes: Buffer;
}

async function checksumOf(bytes: Buffer): Promise<number> {
  let checksum = 0;
  for (let at = 0; at < bytes.length; at += CHECKSUM_STEP_BYTES) {
    if (at > 0 && shouldYield()) await yieldToEventLoop();
    checksum = crc32(bytes.subarray(at, at + CHECKSUM_STEP_BYTES), checksum);
  }
  return checksum;
}

export async function headerOf({ first, last, bytes }: Batch, sharesSync: boolean): Promise<Buffer> {
  const header = Buffer.allocUnsafe(HEADER_BYTES);
  header.writeUInt32LE(bytes.length, 0);
  header.writeUInt32LE(last - first + 1, 4);
  header.writeBigUInt64LE(BigInt(first), 8);
  header[SHARES_SYNC] = Number(sharesSync);
  header.writeUInt32LE(await checksumOf(bytes), 16);
  header.writeUInt32LE(crc32(header.subarray(0, 20)), 20);
  return header;
}

function isHeader(file: Buffer, at: number): boolean {
  // JSON has no byte 0 or 1, so this test skips most checksums when scanning for a header.
  if (at + HEADER_BYTES > file.length || file.readUInt8(at + SHARES_SYNC) > 1 || file.readUInt32LE(at) === 0)
    return false;
  return crc32(file.subarray(at, at + 20)) === file.readUInt32LE(at + 20);
}

function frameAt(file: Buffer, at: number): Batch | undefined {
  if (!isHeader(file, at)) return undefined;
  const end = at + HEADER_BYTES + file.readUInt32LE(at);
  const bytes = file.subarray(at + HEADER_BYTES, end);
  if (end > file.length || crc32(bytes) !== file.readUInt32LE(at + 16)) return undefined;
  const first = Number(BigInt.asUintN(56, file.readBigUInt64LE(at + 8)));
  return { first, last: first + file.readUInt32LE(at + 4) - 1, bytes };
}

/** Whether a sector in the range reads as zeros, as one that never reached the disk does. The first may be partial. */
function hasHole(file: Buffer, from: number, to: number): boolean {
  for (let start = from, end = from; start < to; start = end) {
    end = start - (start % SECTOR_BYTES) + SECTOR_BYTES;
    if (file.subarray(start, end).every((byte) => byte === 0)) return true;
  }
  return false;
}

/**
 * Whether a bad frame is a torn write rather than corruption. A crash affects only the last write: it truncates it or,
 * in a power cut, leaves zeroed sectors in it.
 */
function isTornAt(file: Buffer, flaw: number): boolean {
  let next: number | undefined;
  for (let at = flaw + 1; at < file.length; at++) {
    if (!isHeader(file, at)) continue;
    if (file[at + SHARES_SYNC] === 0) return false;
    next ??= at;
  }
  return next === undefined || hasHole(file, flaw, next);
}

export interface Frames {
  batches: Batch[];
  /** Where the valid frames end. Any bytes after that are a torn write or corruption. */
  end: number;
  /** The bytes after `end` are corruption, not a torn write: they held an acknowledged write. */
  isDamaged: boolean;
}

export function readFrames(file: Buffer): Frames {
  const batches: Batch[] = [];
  let end = 0;
  for (let batch = frameAt(file, end); batch; batch = frameAt(file, end)) {
    batches.push(batch);
    end += HEADER_BYTES + batch.bytes.length;
  }
  return { batches, end, isDamaged: !isTornAt(file, end) };
}
