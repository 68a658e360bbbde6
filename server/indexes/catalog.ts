import { readdirSync } from "node:fs";
import { join } from "node:path";
import { type Path, SockdexError } from "../../schemas/errors.js";
import type { Schema } from "../../schemas/fields.js";
import type { IndexInfo } from "../../schemas/methods/db.js";
import type { Access } from "../access/access.js";
import { renameDurably, sizeOf } from "../common/files.js";
import { KeyedMutex } from "../common/keyed-mutex.js";
import type { Logger } from "../common/log.js";
import { messageOf, offerNames, quote } from "../common/messages.js";
import { randomId } from "../common/random-id.js";
import type { StorePlace } from "../engines/engine.js";
import { OpenFailure } from "../engines/open-failure.js";
import type { Engines } from "../engines/registry.js";
import type { DataFolder } from "./data-folder.js";
import { LiveIndex } from "./live-index.js";
import { type Manifest, newManifest, readManifest, writeManifest } from "./manifest.js";

/**
 * An index's folder is `<id>-<name>`. The id makes it unique, and the name identifies it if the manifest is damaged.
 */
const INDEX_FOLDER = /^[0-9a-f]{16}-(.+)$/;

export interface Unreadable {
  folder: string;
  failure: OpenFailure;
}

/** The named indexes of one data folder. */
export class Catalog {
  protected readonly indexes = new Map<string, LiveIndex | Unreadable>();
  protected readonly byName = new KeyedMutex();
  private isClosed = false;

  /** Reads the manifests, and opens nothing. */
  constructor(
    protected readonly data: DataFolder,
    protected readonly engines: Engines,
    protected readonly log: Logger,
  ) {
    for (const entry of readdirSync(data.indexes)) {
      const name = INDEX_FOLDER.exec(entry)?.[1];
      if (name === undefined) continue;
      const index = this.load(name, join(data.indexes, entry));
      if (!(index instanceof LiveIndex)) log.error({ db: name }, index.failure.message);
    }
  }

  get all(): LiveIndex[] {
    return [...this.indexes.values()].filter((index) => index instanceof LiveIndex);
  }

  get names(): string[] {
    return [...this.indexes.keys()];
  }

  has(name: string): boolean {
    return this.indexes.has(name);
  }

  /** The engine of an index that other daemons can share. */
  clusterOf(name: string): string | undefined {
    const index = this.indexes.get(name);
    return index instanceof LiveIndex && index.isShared ? index.engine : undefined;
  }

  /** Catches up with what other daemons have done to an index. Returns undefined if there is nothing to wait for. */
  lookUp(_name: string): Promise<void> | undefined {
    return undefined;
  }

  get(name: string, parameter: string = "db"): LiveIndex {
    const index = this.find(name, parameter);
    if (index instanceof LiveIndex) return index;
    throw index.failure;
  }

  async list(): Promise<IndexInfo[]> {
    const infos = [...this.indexes.keys()].map(async (name): Promise<IndexInfo> => {
      const index = this.find(name, "name");
      if (index instanceof LiveIndex) return index.info();
      const { state, message: error } = index.failure;
      const size_bytes = await sizeOf(index.folder);
      return { name, doc_count: 0, size_bytes, segment_count: 0, engine: "unknown", state, error };
    });
    return (await Promise.all(infos)).sort((left, right) => (left.name < right.name ? -1 : 1));
  }

  /** It offers only the names that `access` allows. */
  notFound(name: string, path: Path, access: Access): SockdexError {
    const hint = offerNames(name, this.names.filter(access.allows)) || " There are none yet; db.create makes one.";
    return new SockdexError("DATABASE_NOT_FOUND", `There is no index ${quote(name)}.${hint}`, path);
  }

  checkFree(name: string, parameter: string): void {
    if (!this.indexes.has(name)) return;
    throw new SockdexError(
      "DATABASE_EXISTS",
      `Index ${quote(name)} exists already. Delete it, or choose another name.`,
      [parameter],
    );
  }

  create(name: string, schema: Schema, engine: string, ifNotExists: boolean): Promise<void> {
    return this.byName.runExclusive(name, async () => {
      if (ifNotExists && this.indexes.has(name)) return;
      this.checkFree(name, "name");
      await this.data.stage(async (staged) => {
        const manifest = await this.fillIndexFolder(staged, name, schema, engine, (place) =>
          this.engines.get(engine).create(place, schema),
        );
        await this.admit(staged, manifest);
      });
    });
  }

  /** Like `create`, but `fill` makes the store and leaves it closed, which may take long. */
  async restore(
    name: string,
    schema: Schema,
    engine: string,
    fill: (place: StorePlace) => Promise<void>,
  ): Promise<void> {
    await this.data.stage(async (staged) => {
      const manifest = await this.fillIndexFolder(staged, name, schema, engine, fill);
      await this.byName.runExclusive(name, () => {
        this.checkFree(name, "as");
        return this.admit(staged, manifest);
      });
    });
    await this.get(name).read(async (store) => store.recover?.());
  }

  delete(name: string): Promise<void> {
    return this.byName.runExclusive(name, async () => {
      const index = this.find(name, "name");
      const discard = (): Promise<void> => this.data.discard(index.folder);
      await (index instanceof LiveIndex ? index.delete(discard) : discard());
      this.indexes.delete(name);
    });
  }

  /** After a crash: replays logs and removes orphaned stores, one index at a time, while calls are served. */
  async recover(): Promise<void> {
    for (const index of this.all) {
      if (this.isClosed) return;
      try {
        await index.recover();
      } catch (error) {
        if (!this.isClosed && this.all.includes(index)) this.log.error({ db: index.name }, messageOf(error));
      }
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all(this.all.map((index) => index.close()));
  }

  private load(name: string, folder: string): LiveIndex | Unreadable {
    let index: LiveIndex | Unreadable;
    try {
      index = new LiveIndex(folder, { ...readManifest(folder), name }, this.engines, this.log);
    } catch (cause) {
      index = { folder, failure: new OpenFailure(name, cause) };
    }
    this.indexes.set(name, index);
    return index;
  }

  private find(name: string, parameter: string): LiveIndex | Unreadable {
    const index = this.indexes.get(name);
    if (index instanceof LiveIndex) return index;
    // An unreadable index is loaded again, since the cause may have been transient, unless it is being deleted.
    if (index) return this.byName.isLocked(name) ? index : this.load(name, index.folder);
    throw new SockdexError("DATABASE_NOT_FOUND", `There is no index ${quote(name)}.`, [parameter]);
  }

  protected async admit(staged: string, manifest: Manifest): Promise<void> {
    const folder = join(this.data.indexes, `${randomId()}-${manifest.name}`);
    await renameDurably(staged, folder);
    this.indexes.set(manifest.name, new LiveIndex(folder, manifest, this.engines, this.log));
  }

  private async fillIndexFolder(
    folder: string,
    name: string,
    schema: Schema,
    engine: string,
    fill: (place: StorePlace) => Promise<void>,
  ): Promise<Manifest> {
    const id = randomId();
    const manifest = newManifest(name, schema, { engine, id });
    await fill({ name, id, folder: join(folder, id) });
    await writeManifest(folder, manifest, this.log);
    return manifest;
  }
}
