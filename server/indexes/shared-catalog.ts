import { join } from "node:path";
import { SockdexError } from "../../schemas/errors.js";
import type { Schema } from "../../schemas/fields.js";
import type { IndexInfo } from "../../schemas/methods/db.js";
import { logFailure } from "../common/clean-up.js";
import { Coalescer } from "../common/coalescer.js";
import { randomId } from "../common/random-id.js";
import { type Directory, type Entry, type StorePlace, WriteConflict } from "../engines/engine.js";
import { Catalog } from "./catalog.js";
import { LiveIndex } from "./live-index.js";
import { newManifest, writeManifest } from "./manifest.js";
import { type PendingStore, PendingStores } from "./pending-stores.js";

const ignore = (): void => {};

/**
 * A catalog that also serves the indexes of clusters, which other daemons may make, change and delete.
 * A cluster's directory is authoritative for its indexes. Their local folders are a record for when it is unreachable.
 */
export class SharedCatalog extends Catalog {
  private readonly lookUps = new Coalescer<void>();
  private readonly pending = new PendingStores(this.data);
  /** The ids of the pending stores whose restores are running. */
  private readonly filling = new Set<string>();

  /** Syncs one name with the clusters. Calls resolve in order. Returns undefined if an embedded index needs no wait. */
  override lookUp(name: string): Promise<void> | undefined {
    if (this.isLocal(name) && !this.lookUps.isBusy(name)) return undefined;
    return this.lookUps.join(name, () => this.byName.runExclusive(name, () => this.synchronize(name)));
  }

  override async list(): Promise<IndexInfo[]> {
    const listed = await Promise.all(this.engines.directories.map(([, directory]) => directory.names().catch(ignore)));
    const names = new Set([...listed.flatMap((each) => each ?? []), ...this.indexes.keys()]);
    // A cluster's fault shows in the state of its indexes.
    await Promise.allSettled([...names].map((name) => this.lookUp(name)));
    return super.list();
  }

  override async create(name: string, schema: Schema, engine: string, ifNotExists: boolean): Promise<void> {
    const { directory } = this.engines.get(engine);
    if (!directory) return super.create(name, schema, engine, ifNotExists);
    await this.byName.runExclusive(name, async () => {
      while (!this.has(name)) {
        const isCreated = await this.createIn(directory, engine, name, schema);
        if (isCreated) return;
        await this.synchronize(name);
      }
      if (!ifNotExists) this.checkFree(name, "name");
    });
  }

  /** Other daemons see the index only once its store is whole. */
  override async restore(
    name: string,
    schema: Schema,
    engine: string,
    fill: (place: StorePlace) => Promise<void>,
  ): Promise<void> {
    const { directory } = this.engines.get(engine);
    if (!directory) return super.restore(name, schema, engine, fill);
    this.checkFree(name, "as");
    const store: PendingStore = { name, engine, id: randomId() };
    this.filling.add(store.id);
    try {
      await this.pending.add(store);
      await fill(this.placeOf(store));
      await this.byName.runExclusive(name, async () => {
        while (!this.has(name)) {
          // After a conflict, the entry may be another daemon's, or this one's own from a request that was sent twice.
          await directory.put(name, { storeId: store.id, schema }).catch((error) => {
            if (!(error instanceof WriteConflict)) throw error;
          });
          await this.synchronize(name);
        }
        if (this.get(name).storeId !== store.id) this.checkFree(name, "as");
      });
    } finally {
      this.filling.delete(store.id);
      await this.settlePendingStores();
    }
  }

  override async recover(): Promise<void> {
    await Promise.all([super.recover(), this.settlePendingStores()]);
  }

  override async delete(name: string): Promise<void> {
    const index = this.indexes.get(name);
    // Orphaned stores in a cluster would outlive the local folder that lists them.
    if (index instanceof LiveIndex) await this.removeOrphanedStores(index);
    return super.delete(name);
  }

  private removeOrphanedStores(index: LiveIndex): Promise<void> {
    return index.removeOrphanedStores().catch(logFailure(this.log.child({ db: index.name }), "remove an unused store"));
  }

  /** Removes the stores of restores that have ended, apart from those that became an index. It never rejects. */
  private async settlePendingStores(): Promise<void> {
    const onFailure = logFailure(this.log, "remove what a restore left in a cluster; the next start tries again");
    const settle = async (store: PendingStore): Promise<void> => {
      const engine = this.engines.get(store.engine);
      const listing = await engine.directory?.get(store.name);
      if (listing?.storeId !== store.id) await engine.remove(this.placeOf(store));
      await this.pending.remove(store);
    };
    try {
      const ended = this.pending.list().filter(({ id }) => !this.filling.has(id));
      for (const store of ended) await settle(store).catch(onFailure);
    } catch (error) {
      onFailure(error);
    }
  }

  private placeOf({ name, id }: { name: string; id: string }): StorePlace {
    return { name, id, folder: join(this.data.staging, id) };
  }

  private isLocal(name: string): boolean {
    return this.has(name) && this.clusterOf(name) === undefined;
  }

  private async synchronize(name: string): Promise<void> {
    const index = this.indexes.get(name);
    if (index) {
      if (!(index instanceof LiveIndex)) return;
      const stillExists = await index.follow();
      if (stillExists) return;
      await this.removeOrphanedStores(index);
      await index.close();
      await this.data.discard(index.folder);
      this.indexes.delete(name);
    }
    let failure: SockdexError | undefined;
    for (const [engine, directory] of this.engines.directories) {
      const listing = await directory.get(name).catch((error) => {
        if (!(error instanceof SockdexError)) throw error;
        failure = error;
      });
      if (!listing) continue;
      await this.register(name, engine, listing);
      return this.synchronize(name);
    }
    // The index may be in the cluster that did not answer.
    if (failure) throw failure;
  }

  /** Resolves with false if another daemon took the name first. */
  private async createIn(directory: Directory, engineName: string, name: string, schema: Schema): Promise<boolean> {
    const engine = this.engines.get(engineName);
    const place = this.placeOf({ name, id: randomId() });
    await engine.create(place, schema);
    try {
      await this.register(name, engineName, await directory.put(name, { storeId: place.id, schema }));
      return true;
    } catch (error) {
      if (!(error instanceof WriteConflict)) throw error;
      await engine.remove(place);
      return false;
    }
  }

  private register(name: string, engine: string, { storeId, schema }: Entry): Promise<void> {
    return this.data.stage(async (staged) => {
      const manifest = newManifest(name, schema, { engine, id: storeId });
      await writeManifest(staged, manifest, this.log);
      await this.admit(staged, manifest);
    });
  }
}
