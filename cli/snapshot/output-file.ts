import { rmSync } from "node:fs";
import { type FileHandle, open, realpath, rename, rm, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { isatty } from "node:tty";
import { sync, systemCode } from "../../server/common/files.js";
import { randomId } from "../../server/common/random-id.js";
import { EXIT, Failure } from "../failure.js";
import { isTerminal } from "../terminal/style.js";

type Bytes = AsyncIterable<Uint8Array>;

const SIGNALS: NodeJS.Signals[] = ["SIGINT", "SIGTERM", "SIGHUP"];
const WRITE_ERRORS: Record<string, string> = {
  ENOENT: "its folder does not exist",
  EISDIR: "it is a folder",
  EACCES: "permission was denied",
  ENOSPC: "the disk is full",
  EPIPE: "its reader has closed it",
};

/** Writes binary data to a path, or with "-" to standard output. A file appears only once it is whole and synced. */
export async function writeOutput(path: string, bytes: Bytes): Promise<void> {
  try {
    if (path === "-") return await writeStandardOutput(bytes);
    const existing = await stat(path).catch(() => undefined);
    if (!existing) await replaceFile(path, bytes);
    else if (existing.isFile()) await replaceFile(await realpath(path), bytes);
    else await writeSpecialFile(path, bytes);
  } catch (error) {
    const code = systemCode(error);
    if (code === undefined) throw error;
    const name = path === "-" ? "standard output" : path;
    throw new Failure(`Cannot write ${name}: ${WRITE_ERRORS[code] ?? (error as Error).message}.`);
  }
}

function notForTerminal(): Failure {
  return new Failure("The export is binary, and is not written to a terminal. Name a file, or pipe it.", EXIT.usage);
}

async function writeStandardOutput(bytes: Bytes): Promise<void> {
  if (isTerminal(process.stdout)) throw notForTerminal();
  // Other commands end quietly on a closed pipe, but half a backup is a failure.
  process.stdout.removeAllListeners("error").on("error", () => {});
  for await (const chunk of bytes) {
    await new Promise<void>((resolve, reject) => {
      process.stdout.write(chunk, (error) => (error ? reject(error) : resolve()));
    });
  }
}

/** A pipe or a device is written as it is, since a rename would replace it. */
async function writeSpecialFile(path: string, bytes: Bytes): Promise<void> {
  await withFile(open(path, "w"), async (file) => {
    if (isatty(file.fd)) throw notForTerminal();
    for await (const chunk of bytes) await file.writeFile(chunk);
  });
}

async function replaceFile(path: string, bytes: Bytes): Promise<void> {
  const draft = join(dirname(path), `.sockdex-${randomId()}.partial`);
  const onSignal = (signal: NodeJS.Signals): void => {
    rmSync(draft, { force: true });
    // With this listener gone, the signal ends the process as it would have.
    process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) process.once(signal, onSignal);
  try {
    await withFile(open(draft, "wx", 0o600), async (file) => {
      for await (const chunk of bytes) await file.writeFile(chunk);
      await file.sync();
    });
    await rename(draft, path);
    await sync(dirname(path));
  } finally {
    await rm(draft, { force: true });
    for (const signal of SIGNALS) process.off(signal, onSignal);
  }
}

async function withFile(opening: Promise<FileHandle>, use: (file: FileHandle) => Promise<void>): Promise<void> {
  const file = await opening;
  await use(file).finally(() => file.close());
}
