// The bytes of a file that grows, or of a pipe, as they come.
import { createReadStream } from "node:fs";
import { type FileHandle, open, stat } from "node:fs/promises";
import type { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";

const POLL_MS = 200;
const READ_BYTES = 1024 * 1024;

export interface Arrival {
  /** Empty if nothing has come for a moment. */
  bytes: Buffer;
  /** Set where a file starts, or starts again. It tells the file from others that have had its name. */
  identity?: string;
}

const NOTHING = Buffer.alloc(0);

async function* tailOfPipe(stream: Readable, signal: AbortSignal): AsyncGenerator<Arrival> {
  const chunks = stream[Symbol.asyncIterator]();
  let next = chunks.next();
  try {
    while (!signal.aborted) {
      const quiet = new AbortController();
      const pause = sleep(POLL_MS, undefined, { signal: quiet.signal }).catch(() => undefined);
      const result = await Promise.race([next, pause]).finally(() => quiet.abort());
      if (result?.done) return;
      if (result) next = chunks.next();
      yield { bytes: result?.value ?? NOTHING };
    }
  } finally {
    next.catch(() => {});
    stream.destroy();
  }
}

/** Whether the file no longer holds the bytes that were last read from it. */
async function wasTruncated(file: FileHandle, position: number, lastBytes: Buffer): Promise<boolean> {
  const { length } = lastBytes;
  const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, position - length);
  return !buffer.subarray(0, bytesRead).equals(lastBytes);
}

/** Ends once the file is truncated, or another with content has taken its name and this one is read to its end. */
async function* tailOfOneFile(path: string, signal: AbortSignal): AsyncGenerator<Arrival> {
  const file = await open(path);
  try {
    const { ino, birthtimeMs } = await file.stat();
    yield { bytes: NOTHING, identity: `${ino} ${birthtimeMs}` };
    let position = 0;
    let lastBytes: Buffer = NOTHING;
    while (!signal.aborted) {
      // Checked before the read, so that what the writer added to the old file until then is not missed.
      const named = await stat(path).catch(() => undefined);
      if (await wasTruncated(file, position, lastBytes)) return;
      const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(READ_BYTES), 0, READ_BYTES, position);
      if (bytesRead === 0 && named && named.ino !== ino && named.size > 0) return;
      const bytes = buffer.subarray(0, bytesRead);
      position += bytesRead;
      if (bytesRead > 0) lastBytes = Buffer.from(bytes.subarray(-256));
      else await sleep(POLL_MS);
      yield { bytes };
    }
  } finally {
    await file.close();
  }
}

/** Ends when a pipe closes, or at `signal`. */
export async function* tail(path: string, signal: AbortSignal): AsyncGenerator<Arrival> {
  if (path === "-" || path === "/dev/stdin") yield* tailOfPipe(process.stdin, signal);
  else if (!(await stat(path)).isFile()) yield* tailOfPipe(createReadStream(path), signal);
  else while (!signal.aborted) yield* tailOfOneFile(path, signal);
}
