import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import type { Readable } from "node:stream";
import { Client } from "../../client/client.js";
import type { Snapshot } from "../../schemas/methods/snapshot.js";
import { EXIT, Failure, unreadable } from "../failure.js";
import { type JsonOption, report } from "../report.js";
import { warn } from "../terminal/output.js";
import { Progress } from "../terminal/progress.js";

export interface ImportOptions extends JsonOption {
  as?: string;
  identity?: string;
}

type Bytes = AsyncIterable<Uint8Array>;

/** In base64, a piece and its call stay under 1 MiB. */
const PIECE_BYTES = 512 << 10;
const AGE_START = "age-encryption.org/";
const ARMORED_AGE_START = "-----BEGIN AGE ENCRYPTED FILE-----";

export async function importSnapshot(client: Client, file: string, options: ImportOptions): Promise<void> {
  if (file === "-" && process.stdin.isTTY) {
    throw new Failure("Standard input is a terminal. Name a file, or pipe one in.", EXIT.usage);
  }
  const name = file === "-" ? "standard input" : file;
  const size = file === "-" ? 0 : (await stat(file).catch((error) => Promise.reject(unreadable(name, error)))).size;
  const input = file === "-" ? process.stdin : createReadStream(file, { highWaterMark: PIECE_BYTES });
  const progress = new Progress();
  const onRead = (bytes: number): void => void (size > 0 && progress.show(bytes / size, `import of ${name}`));
  const archive = decryptIfNeeded(inPieces(read(input, name, onRead)), name, options.identity);
  const snapshot = await upload(client, inPieces(archive), options.as).finally(() => {
    input.destroy();
    progress.clear();
  });
  const next = `Restore it with \`sockdex snapshot restore ${snapshot.name} INDEX\`.`;
  await report(snapshot, `Imported the snapshot ${snapshot.name}. ${next}`, options);
}

async function* read(input: Readable, name: string, onRead: (bytes: number) => void): AsyncGenerator<Buffer> {
  let bytes = 0;
  try {
    for await (const chunk of input) {
      bytes += chunk.length;
      onRead(bytes);
      yield chunk;
    }
  } catch (error) {
    throw unreadable(name, error);
  }
}

/** Every piece is full, apart from the last, which may be empty. */
async function* inPieces(bytes: Bytes): AsyncGenerator<Buffer> {
  let piece = Buffer.allocUnsafe(PIECE_BYTES);
  let filled = 0;
  for await (const chunk of bytes) {
    for (let at = 0; at < chunk.length; ) {
      const part = chunk.subarray(at, at + PIECE_BYTES - filled);
      piece.set(part, filled);
      at += part.length;
      filled += part.length;
      if (filled < PIECE_BYTES) continue;
      yield piece;
      piece = Buffer.allocUnsafe(PIECE_BYTES);
      filled = 0;
    }
  }
  yield piece.subarray(0, filled);
}

async function* decryptIfNeeded(pieces: AsyncGenerator<Buffer>, name: string, identity: string | undefined): Bytes {
  const first: Buffer = (await pieces.next()).value;
  async function* whole(): AsyncGenerator<Buffer> {
    yield first;
    yield* pieces;
  }
  const start = first.toString("latin1", 0, ARMORED_AGE_START.length);
  if (start === ARMORED_AGE_START) {
    throw new Failure(
      `Cannot read ${name}, which is armored. Pipe \`age --decrypt\` into \`sockdex snapshot import -\`.`,
    );
  }
  if (!start.startsWith(AGE_START)) {
    if (identity !== undefined) warn(`--identity is not used, since ${name} is not encrypted.`);
    return yield* whole();
  }
  if (identity === undefined) throw new Failure(`Cannot read ${name}, which is encrypted. Give --identity FILE.`);
  yield* (await import("./age.js")).decrypt(whole(), name, identity);
}

/** The daemon writes each piece while the next is read. It keeps the snapshot only after `pieces` has ended well. */
async function upload(client: Client, pieces: AsyncIterable<Buffer>, as: string | undefined): Promise<Snapshot> {
  let sent: Promise<{ cursor: string | null }> = Promise.resolve({ cursor: null });
  const nextCursor = async (): Promise<string | undefined> => (await sent).cursor ?? undefined;
  try {
    for await (const piece of pieces) {
      const data = piece.toString("base64");
      const others = JSON.stringify({ as, cursor: await nextCursor(), more: true });
      // Base64 needs no escapes, and looking for them would take half of this process's time.
      sent = Client.callWithText(client, "snapshot.import", `{"data":"${data}",${others.slice(1)}`);
      // It is awaited only with the next piece, and must not count as unhandled until then.
      sent.catch(() => {});
    }
  } catch (error) {
    // Where this fails too, the daemon has ended the import itself, or is gone.
    await nextCursor()
      .then((cursor) => (cursor ? client.call("snapshot.abort", { cursor }) : undefined))
      .catch(() => {});
    throw error;
  }
  const { snapshot } = await client.call("snapshot.import", { data: "", cursor: await nextCursor() });
  return snapshot as Snapshot;
}
