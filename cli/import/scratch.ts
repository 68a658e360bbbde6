import { randomUUID } from "node:crypto";
import { type FileHandle, open, unlink } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** A temporary file that is unlinked at once, so that nothing is left behind however the process ends. */
export async function openScratchFile(): Promise<FileHandle> {
  const path = join(tmpdir(), `sockdex-${randomUUID()}`);
  const file = await open(path, "wx+", 0o600);
  await unlink(path);
  return file;
}

/** Each read is a trip to the thread pool, so reads are large. Chunks are small, so that their rows are freed young. */
const READ_BYTES = 1024 * 1024;
const CHUNK_BYTES = 64 * 1024;

/** Reads by position, so that several passes can share one handle. */
export async function* chunksOf(file: FileHandle, end: number, start: number = 0): AsyncGenerator<Buffer> {
  for (let position = start; position < end; ) {
    const wanted = Math.min(READ_BYTES, end - position);
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafeSlow(wanted), 0, wanted, position);
    if (bytesRead === 0) return;
    position += bytesRead;
    for (let at = 0; at < bytesRead; at += CHUNK_BYTES)
      yield buffer.subarray(at, Math.min(at + CHUNK_BYTES, bytesRead));
  }
}

/** The buffer has memory of its own, so typed arrays over it are aligned. */
export async function readRange(file: FileHandle, start: number, end: number): Promise<Buffer<ArrayBuffer>> {
  const buffer = Buffer.allocUnsafeSlow(end - start);
  for (let filled = 0; filled < buffer.length; ) {
    const wanted = Math.min(64 * READ_BYTES, buffer.length - filled);
    const { bytesRead } = await file.read(buffer, filled, wanted, start + filled);
    if (bytesRead === 0) throw new Error("it is cut short");
    filled += bytesRead;
  }
  return buffer;
}
