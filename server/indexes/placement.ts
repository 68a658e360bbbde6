import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Schema } from "../../schemas/fields.js";
import type { Logger } from "../common/log.js";
import type { Changes } from "../engines/changes.js";
import type { Store, StorePlace, WriteResult } from "../engines/engine.js";
import type { Engines } from "../engines/registry.js";
import { type Manifest, type StoreRef, writeManifest } from "./manifest.js";
import { SharedEntry } from "./shared-entry.js";

/** Which store holds an index, under which schema, and the durable record of that. Changes come one at a time. */
export class Placement {
  store: Store;
  /** Set if the index is in a cluster. The cluster's entry is then authoritative, and the local manifest may lag. */
  shared: SharedEntry | undefined;
  private hasFollowed = false;

  constructor(
    private readonly folder: string,
    public manifest: Manifest,
    private readonly engines: Engines,
    private readonly log: Logger,
  ) {
    this.store = this.open(manifest.store);
    this.shared = this.entryOn(manifest.store.engine);
  }

  write(changes: Changes): Promise<WriteResult> {
    const { shared, store, manifest } = this;
    return shared ? shared.guard(manifest.store.id, () => store.write(changes)) : store.write(changes);
  }

  /** The schema is recorded first, so that the store never holds a field that the record lacks. */
  async extend(schema: Schema): Promise<void> {
    const { shared, manifest } = this;
    await this.engines.get(manifest.store.engine).check?.(schema);
    // A store that is damaged or cannot write refuses here, before the schema has changed.
    await this.store.checkWritable?.();
    await (shared ? shared.extend(manifest.store.id, manifest.schema, schema) : this.save({ schema }));
    await this.store.extend(schema);
    this.manifest = { ...this.manifest, schema };
  }

  /** Whether another daemon may have changed something. */
  async isBehind(): Promise<boolean> {
    if (!this.shared) return false;
    const listing = this.hasFollowed ? await this.shared.fetch() : undefined;
    return listing?.storeId !== this.manifest.store.id || !isDeepStrictEqual(listing.schema, this.manifest.schema);
  }

  /** Adopts the store and schema in the cluster's entry. Resolves with false if the entry is gone. */
  async catchUp(): Promise<boolean> {
    const { shared, manifest } = this;
    const listing = await shared?.fetch();
    if (!listing) return !shared;
    const ref = { engine: manifest.store.engine, id: listing.storeId };
    const schema = isDeepStrictEqual(listing.schema, manifest.schema) ? manifest.schema : listing.schema;
    const store = ref.id === manifest.store.id ? this.store : this.open(ref, schema);
    // A store of an older format may not take today's mappings, and is only read for its upgrade.
    if (!listing.isOutdated) await store.extend(schema);
    this.manifest = { ...manifest, store: ref, schema };
    this.store = store;
    this.hasFollowed = true;
    return true;
  }

  /** Records a store that a reindex is about to create, and takes the lease that stops other daemons' changes. */
  async reserve(ref: StoreRef): Promise<void> {
    await this.save({ leftovers: [...this.manifest.leftovers, ref] });
    await this.shared?.acquireLease(this.manifest.store.id, ref.id);
    await this.catchUp();
  }

  async create(ref: StoreRef, schema: Schema): Promise<Store> {
    if (ref.engine !== this.manifest.store.engine) await this.entryOn(ref.engine)?.checkFree();
    await this.engines.get(ref.engine).create(this.placeOf(ref), schema);
    return this.open(ref, schema);
  }

  /** Switches to the new store, and lists the old for removal. `onSwapped` is called in the same tick as the switch. */
  async swap(ref: StoreRef, store: Store, schema: Schema, opstamp: number, onSwapped: () => void): Promise<void> {
    const { store: old } = this.manifest;
    const leftovers = [...this.manifest.leftovers.filter(({ id }) => id !== ref.id && id !== old.id), old];
    const shared = ref.engine === old.engine ? this.shared : this.entryOn(ref.engine);
    if (shared && shared === this.shared) {
      // Both stores are listed for removal first. If the switch's outcome is unknown, the entry decides which to keep.
      await this.save({ leftovers: [ref, ...leftovers] });
      await shared.switchTo(ref.id, schema);
    } else {
      await this.shared?.renew(ref.id);
      await shared?.publish(ref.id, schema);
    }
    const manifest = { ...this.manifest, store: ref, schema, leftovers, opstampBase: shared ? 0 : opstamp };
    await writeManifest(this.folder, manifest, this.log);
    this.shared?.stopRenewing();
    this.manifest = manifest;
    this.store = store;
    this.shared = shared;
    onSwapped();
  }

  /** Destroys an orphaned store, unless the cluster's entry shows that other daemons still use it. */
  async removeStore(ref: StoreRef): Promise<void> {
    await this.shared?.release(ref.id);
    const { engine, id } = this.manifest.store;
    const isUnused = await this.entryOn(ref.engine)?.withdraw(ref.id, ref.engine === engine ? undefined : id);
    if (isUnused ?? true) await this.removeData(ref);
  }

  forget(ref: StoreRef): Promise<void> {
    return this.save({ leftovers: this.manifest.leftovers.filter(({ id }) => id !== ref.id) });
  }

  /** `discard` removes the folder. If anything fails, the store opens again. */
  async destroy(discard: () => Promise<void>): Promise<void> {
    const { store: ref } = this.manifest;
    try {
      await this.store.abandon();
      await this.shared?.remove((id) => this.removeData({ ...ref, id }));
      await discard();
    } catch (error) {
      this.store = this.open(ref);
      throw error;
    }
  }

  private removeData(ref: StoreRef): Promise<void> {
    return this.engines.get(ref.engine).remove(this.placeOf(ref));
  }

  private async save(changes: Partial<Manifest>): Promise<void> {
    const manifest = { ...this.manifest, ...changes };
    await writeManifest(this.folder, manifest, this.log);
    this.manifest = manifest;
  }

  private entryOn(engine: string): SharedEntry | undefined {
    const { directory } = this.engines.get(engine);
    return directory && new SharedEntry(directory, this.manifest.name);
  }

  private placeOf({ id }: StoreRef): StorePlace {
    return { name: this.manifest.name, id, folder: join(this.folder, id) };
  }

  private open(ref: StoreRef, schema: Schema = this.manifest.schema): Store {
    return this.engines.get(ref.engine).open(this.placeOf(ref), schema);
  }
}
