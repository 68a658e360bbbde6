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
export async function* chunksOf(file: FileHandle, size: number): AsyncGenerator<Buffer> {
  for (let position = 0; position < size; ) {
    const wanted = Math.min(READ_BYTES, size - position);
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafeSlow(wanted), 0, wanted, position);
    if (bytesRead === 0) return;
    position += bytesRead;
    for (let at = 0; at < bytesRead; at += CHUNK_BYTES)
      yield buffer.subarray(at, Math.min(at + CHUNK_BYTES, bytesRead));
  }
}
