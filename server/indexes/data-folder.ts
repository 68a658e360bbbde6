import { existsSync } from "node:fs";
import { appendFile, chmod, mkdir, readdir, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { z } from "zod";
import { logFailure } from "../common/clean-up.js";
import { type FileLock, tryLockFile } from "../common/file-lock.js";
import { PRIVATE_FOLDER, remove, removeDrafts, renameDurably, sync, writeJsonDurably } from "../common/files.js";
import { FORMAT, KnownFormat, readVersioned } from "../common/format.js";
import type { Logger } from "../common/log.js";
import { messageOf } from "../common/messages.js";
import { randomId } from "../common/random-id.js";
import { StartupError } from "../settings/index.js";

const MARKER = "sockdex.json";
const Marker = z.object({ format: KnownFormat });
const OWN_NAME = /^(sockdex.*|indexes|snapshots|lock|lost\+found)$/;

async function makePrivateFolder(root: string): Promise<void> {
  const first = await mkdir(root, PRIVATE_FOLDER);
  for (let made = root; first && made.startsWith(first); made = dirname(made)) await sync(dirname(made));
  // A folder that holds other things, or is someone else's, keeps its mode. What we make inside it is private anyway.
  const isOurs =
    (await stat(root)).uid === process.getuid?.() && (await readdir(root)).every((name) => OWN_NAME.test(name));
  if (isOurs && !existsSync(join(root, MARKER))) await chmod(root, PRIVATE_FOLDER.mode);
}

/** The folder that one daemon holds locked. Indexes and snapshots enter and leave it by one atomic rename. */
export class DataFolder {
  readonly indexes: string;
  readonly aliases: string;
  readonly metadata: string;
  readonly snapshots: string;
  /** Emptied at each start. Its name includes "sockdex", since the data folder may also hold the user's own files. */
  readonly staging: string;

  static async open(root: string, log: Logger): Promise<DataFolder> {
    let folder: DataFolder | undefined;
    try {
      const marker = join(root, MARKER);
      // The format is checked before anything is written, so that a folder of a newer format stays untouched.
      if (existsSync(marker)) readVersioned(marker, Marker);
      await makePrivateFolder(root);
      // The lock file is private, since anyone who can open it can lock it and keep the daemon from starting.
      await appendFile(join(root, "lock"), "", { mode: 0o600 });
      const lock = tryLockFile(join(root, "lock"));
      if (!lock) throw new Error("Another sockdex has it locked. Stop that one, or choose another --dir.");
      folder = new DataFolder(root, lock, log);
      await folder.prepare(marker);
      return folder;
    } catch (error) {
      folder?.release();
      throw new StartupError(`Cannot use the data folder ${root}. ${messageOf(error)}`);
    }
  }

  private constructor(
    readonly root: string,
    private readonly lock: FileLock,
    readonly log: Logger,
  ) {
    this.indexes = join(root, "indexes");
    this.aliases = join(this.indexes, "aliases.json");
    this.metadata = join(this.indexes, "metadata.json");
    this.snapshots = join(root, "snapshots");
    this.staging = join(root, "sockdex-staging");
  }

  /** Runs `fill` on a new folder in the staging area, and removes what is left of it afterwards. */
  async stage<T>(fill: (folder: string) => Promise<T>): Promise<T> {
    const folder = await this.makeStaged();
    try {
      return await fill(folder);
    } finally {
      await this.removeStaged(folder);
    }
  }

  /** For work that spans several calls, and so cannot use `stage`. It must end with `removeStaged`. */
  async makeStaged(): Promise<string> {
    const folder = join(this.staging, randomId());
    await mkdir(folder, PRIVATE_FOLDER);
    return folder;
  }

  /** A failure is only logged, since it must not change the work's outcome. The next start empties the staging area. */
  removeStaged(folder: string): Promise<void> {
    return remove(folder).catch(logFailure(this.log, `remove ${folder}`));
  }

  /** Needs no free space, so that it can make room on a full disk. */
  async discard(folder: string): Promise<void> {
    const staged = join(this.staging, randomId());
    await renameDurably(folder, staged);
    await this.removeStaged(staged);
  }

  release(): void {
    this.lock.release();
  }

  private async prepare(marker: string): Promise<void> {
    for (const folder of [this.indexes, this.snapshots, this.staging]) await mkdir(folder, PRIVATE_FOLDER);
    for (const name of await readdir(this.staging)) await remove(join(this.staging, name));
    for (const path of [this.aliases, this.metadata]) await removeDrafts(path);
    const mark = (): Promise<void> => writeJsonDurably(marker, { format: FORMAT }, this.log);
    if (!existsSync(marker)) return mark();
    // Raising the format keeps an older sockdex out. A failure is only logged: the daemon must start on a full disk,
    // where no index can be upgraded anyway.
    if (readVersioned(marker, Marker).format < FORMAT) await mark().catch(logFailure(this.log, `update ${marker}`));
  }
}
