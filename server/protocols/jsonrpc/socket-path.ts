import { once } from "node:events";
import { chmod, lstat, mkdir, unlink } from "node:fs/promises";
import { connect, type Server } from "node:net";
import { dirname } from "node:path";
import { isMainThread } from "node:worker_threads";
import { PRIVATE_FOLDER, systemCode } from "../../common/files.js";
import { StartupError } from "../../settings/index.js";

/** The size of `sun_path`. The system would silently truncate a longer path. */
const MAX_PATH_BYTES = process.platform === "linux" ? 107 : 103;

async function isAbandoned(path: string): Promise<boolean> {
  const probe = connect(path);
  const refusal = await once(probe, "connect").then(() => undefined, systemCode);
  probe.destroy();
  return refusal === "ECONNREFUSED";
}

/** Makes sure that the path is free, by removing a socket that a dead daemon left and nothing else. */
export async function clearSocketPath(path: string, flag: string = "--socket"): Promise<void> {
  const bytes = Buffer.byteLength(path);
  if (bytes > MAX_PATH_BYTES) {
    throw new StartupError(
      `The socket path ${path} is too long: ${bytes} bytes, where the system allows ${MAX_PATH_BYTES}. Choose a shorter one with ${flag}.`,
    );
  }
  const found = await lstat(path).catch(() => undefined);
  if (!found) return;
  if (!found.isSocket())
    throw new StartupError(`${path} exists and is not a socket. Move it, or choose another ${flag}.`);
  if (!(await isAbandoned(path))) {
    throw new StartupError(
      `The socket ${path} is already in use by a running program. Stop it, or choose another ${flag}.`,
    );
  }
  await unlink(path);
}

export async function listenPrivately(server: Server, path: string, mode: number): Promise<void> {
  await mkdir(dirname(path), PRIVATE_FOLDER);
  // The socket is made inside listen(), so it never exists with a wider mode. A worker thread may not set the mask.
  const mask = isMainThread ? process.umask(0o177) : undefined;
  server.listen({ path, backlog: 4096, exclusive: true });
  if (mask !== undefined) process.umask(mask);
  await once(server, "listening");
  await chmod(path, mode);
}
