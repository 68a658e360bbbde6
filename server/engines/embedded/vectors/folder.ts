// LanceDB never syncs its files, so a checkpoint file beside each table names the last version that was fully synced.
import { mkdir, readdir, readFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { Mutex } from "async-mutex";
import { PRIVATE_FOLDER, remove, sync, systemCode, writeJsonDurably } from "../../../common/files.js";
import type { Logger } from "../../../common/log.js";
import { messageOf } from "../../../common/messages.js";
import type { Quantization } from "../../vector-store.js";
import type { Effort } from "./effort.js";
import { requireLanceDb } from "./library.js";
import type { TableShape, VectorTable } from "./table.js";

interface Checkpoint {
  version?: number;
  effort?: Effort;
  quantization?: Quantization;
}

/** ENOMEM, EACCES, ENFILE and EMFILE. None of them means that the table is damaged. */
const TRANSIENT = /os error (12|13|23|24)\b/;

/** Ignores a missing file, since LanceDB removes its temporary and old files at any time. */
function unlessGone(error: unknown): undefined {
  if (systemCode(error) !== "ENOENT") throw error;
}

export const tablesIn = (storeFolder: string): string => join(storeFolder, "vectors");

/** The files of one field's table. */
export class TableFolder {
  /** The measured search effort for the table's vector index. `checkpoint` saves it. */
  effort: Effort | undefined;
  /** What `vector.create_index` last asked for, which later builds follow. `checkpoint` saves it. */
  quantization: Quantization = {};
  private readonly path: string;
  private readonly checkpointPath: string;
  private readonly mutex = new Mutex();
  private synced = new Set<string>();

  constructor(
    storeFolder: string,
    slot: string,
    private readonly log: Logger,
  ) {
    this.path = join(tablesIn(storeFolder), slot);
    this.checkpointPath = `${this.path}.json`;
  }

  /** Opens the checkpointed version, or else creates an empty table. Also returns the table's keys. */
  async open(shape: TableShape): Promise<{ table: VectorTable; keys: Float64Array }> {
    requireLanceDb();
    const { VectorTable } = await import("./table.js");
    const { version, effort, quantization = {} } = await this.readCheckpoint();
    this.quantization = quantization;
    this.effort = effort;
    try {
      const table = version === undefined ? undefined : await VectorTable.open(this.path, shape, version);
      if (table) return { table, keys: await table.keys() };
    } catch (error) {
      if (TRANSIENT.test(messageOf(error))) throw error;
      this.log.warn(`a vector table cannot open, and is made again from the documents: ${messageOf(error)}`);
    }
    this.effort = undefined;
    await this.mutex.runExclusive(() => this.write({}));
    await remove(this.path);
    await mkdir(this.path, PRIVATE_FOLDER);
    this.synced.clear();
    return { table: await VectorTable.create(this.path, shape), keys: new Float64Array() };
  }

  /** Syncs the table's current version, and records it as the one that the next start opens. */
  checkpoint(table: VectorTable): Promise<void> {
    return this.mutex.runExclusive(async () => {
      const version = await table.version();
      const synced = new Set<string>();
      await this.syncNew(this.path, synced);
      this.synced = synced;
      await this.write({ version, effort: this.effort, quantization: this.quantization });
    });
  }

  /** A missing or corrupt checkpoint reads as empty, which only causes a rebuild. */
  readCheckpoint(): Promise<Checkpoint> {
    const parsed = readFile(this.checkpointPath, "utf8").then((text): Checkpoint => ({ ...JSON.parse(text) }));
    return parsed.catch((error) => {
      const code = systemCode(error);
      if (code && code !== "ENOENT") throw error;
      return {};
    });
  }

  private async write(checkpoint: Checkpoint): Promise<void> {
    const created = await mkdir(dirname(this.path), PRIVATE_FOLDER);
    if (created) await sync(dirname(created));
    await writeJsonDurably(this.checkpointPath, checkpoint, this.log);
  }

  /** A file never changes once it has its name, so each is synced once. */
  private async syncNew(folder: string, synced: Set<string>): Promise<void> {
    let hasNewFiles = false;
    for (const entry of (await readdir(folder, { withFileTypes: true }).catch(unlessGone)) ?? []) {
      const path = join(folder, entry.name);
      const isNew = !this.synced.has(path);
      if (entry.isDirectory()) await this.syncNew(path, synced);
      else if (isNew) await sync(path).catch(unlessGone);
      synced.add(path);
      hasNewFiles ||= isNew;
    }
    if (hasNewFiles) await sync(folder).catch(unlessGone);
  }
}
