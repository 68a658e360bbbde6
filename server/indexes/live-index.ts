import { Mutex } from "async-mutex";
import { SockdexError } from "../../schemas/errors.js";
import type { Schema } from "../../schemas/fields.js";
import type { IndexInfo } from "../../schemas/methods/db.js";
import type { Logger } from "../common/log.js";
import { quote } from "../common/messages.js";
import { type Changes, mayChange } from "../engines/changes.js";
import type { Member, Store, WriteResult } from "../engines/engine.js";
import type { Engines } from "../engines/registry.js";
import { type Manifest, removeManifestDrafts, type StoreRef } from "./manifest.js";
import { Placement } from "./placement.js";
import { StaleSchema } from "./shared-entry.js";

const SCHEMA_ATTEMPTS = 20;
/** For more ids than this, waiting for every write is quicker than searching each for them. */
const FEW_IDS = 8;

export interface Written extends Omit<WriteResult, "sequence"> {
  opstamp: number;
}

/** A named index in use: the order of its writes, and the reads that are under way. */
export class LiveIndex {
  /** Set during a reindex. Each write is recorded in it when the write ends, whether it succeeded or not. */
  journal: { record(changes: Changes): Promise<void> } | undefined;
  private readonly placement: Placement;
  private readonly writeLock = new Mutex();
  private readonly writing = new Map<Promise<unknown>, Changes>();
  private reading = new Set<Promise<unknown>>();
  private lastOpstamp: number | undefined;
  private isGone = false;
  private readonly orphanedAtStart: StoreRef[];

  constructor(
    readonly folder: string,
    manifest: Manifest,
    engines: Engines,
    log: Logger,
  ) {
    this.placement = new Placement(folder, manifest, engines, log);
    this.orphanedAtStart = manifest.leftovers;
  }

  get name(): string {
    return this.placement.manifest.name;
  }

  get schema(): Schema {
    return this.placement.manifest.schema;
  }

  get engine(): string {
    return this.placement.manifest.store.engine;
  }

  get storeId(): string {
    return this.placement.manifest.store.id;
  }

  get isShared(): boolean {
    return this.placement.shared !== undefined;
  }

  /** Whether the store has an older format, and must be reindexed before it gives correct answers. */
  get isOutdated(): boolean {
    return this.placement.shared?.isOutdated(this.storeId) ?? false;
  }

  /** Catches up with other daemons' changes to the index. Resolves with false if one has removed it. */
  async follow(): Promise<boolean> {
    const isBehind = await this.placement.isBehind();
    if (!isBehind) return true;
    return this.writeLock.runExclusive(() => this.placement.catchUp());
  }

  /** Runs `work` on the store that matches the current `schema`. That store stays open until the work ends. */
  read<T>(work: (store: Store) => Promise<T>): Promise<T> {
    const result = work(this.placement.store);
    const { reading } = this;
    const forget = (): boolean => reading.delete(result);
    reading.add(result);
    result.then(forget, forget);
    return result;
  }

  async info(): Promise<IndexInfo> {
    return { name: this.name, engine: this.engine, ...(await this.read((store) => store.info())) };
  }

  /** Makes every acknowledged write searchable, and gives the opstamp. */
  refresh(): Promise<number> {
    return this.stampAfter((store) => store.refresh());
  }

  /** As `refresh`, and also leaves the log nothing to replay. */
  commit(): Promise<number> {
    return this.stampAfter((store) => store.commit?.() ?? store.refresh());
  }

  /**
   * Whatever writes or changes the schema holds this lock. Jobs get it one at a time, in order.
   * A job is run again if its `extend` finds that another daemon has changed the schema.
   */
  withWriteLock<T>(job: () => T | Promise<T>): Promise<T> {
    return this.writeLock.runExclusive(() => {
      if (this.isGone) throw new SockdexError("DATABASE_NOT_FOUND", `Index ${quote(this.name)} was deleted.`);
      return this.isShared ? this.retryOnStaleSchema(job) : job();
    });
  }

  /** Resolves once durable. Await it after leaving the write lock, so that writes share an fsync. */
  write(changes: Changes): Promise<Written> {
    if (changes.count === 0) {
      return Promise.resolve(this.lastOpstamp ?? this.refresh()).then((opstamp) => ({
        opstamp,
        versions: [],
        existed: [],
      }));
    }
    const { opstampBase } = this.placement.manifest;
    const durable = this.placement
      .write(changes)
      .then(({ sequence, versions, existed }) => ({ opstamp: this.stamp(opstampBase + sequence), versions, existed }));
    const onEnded = (): void => {
      this.writing.delete(ended);
      this.journal?.record(changes);
    };
    const ended = durable.then(onEnded, onEnded);
    this.writing.set(ended, changes);
    return durable;
  }

  /** Waits for the writes under way: all, or those to some documents. */
  async waitForWrites(ids?: string[]): Promise<void> {
    for (const [ended, changes] of this.writing) {
      if (!ids || ids.length > FEW_IDS || ids.some((id) => mayChange(changes, id))) await ended;
    }
  }

  async extend(schema: Schema): Promise<void> {
    if (schema !== this.schema) await this.placement.extend(schema);
  }

  /** Creates an empty store for a reindex. Until `swap` adopts it, the manifest lists it for removal after a crash. */
  async createTarget(ref: StoreRef, schema: Schema): Promise<Store> {
    await this.withWriteLock(() => this.placement.reserve(ref));
    return this.placement.create(ref, schema);
  }

  /** Needs the write lock, and no write under way. Returns a function that closes the old store after its last read. */
  async swap(ref: StoreRef, store: Store, schema: Schema): Promise<() => Promise<void>> {
    const { placement, reading } = this;
    const old = placement.store;
    await placement.swap(ref, store, schema, await this.refresh(), () => {
      this.reading = new Set();
    });
    return () => Promise.allSettled(reading).then(() => old.abandon());
  }

  /** Fails if other daemons have gone on writing during the reindex into `ref`. */
  async renewLease(ref: StoreRef): Promise<void> {
    await this.placement.shared?.renew(ref.id);
  }

  /** Lets other daemons write again, however the reindex into `ref` has ended. */
  async releaseLease(ref: StoreRef): Promise<void> {
    this.placement.shared?.stopRenewing();
    await this.placement.shared?.release(ref.id);
  }

  /**
   * Removes only the stores that were orphaned at start-up. The manifest may by now also list a running reindex's
   * target.
   */
  async recover(): Promise<void> {
    await this.read(async (store) => store.recover?.());
    await this.withWriteLock(() => removeManifestDrafts(this.folder));
    await this.removeOrphanedStores(this.orphanedAtStart);
  }

  async removeOrphanedStores(leftovers: StoreRef[] = this.placement.manifest.leftovers): Promise<void> {
    for (const ref of leftovers) {
      await this.placement.removeStore(ref);
      await this.withWriteLock(() => this.placement.forget(ref));
    }
  }

  /** `discard` removes the folder. If that fails, the index stays in service. */
  delete(discard: () => Promise<void>): Promise<void> {
    return this.withWriteLock(async () => {
      await this.drain();
      await this.placement.destroy(discard);
      this.isGone = true;
    });
  }

  close(): Promise<void> {
    return this.writeLock.runExclusive(async () => {
      this.isGone = true;
      await this.drain();
      await this.placement.store.close();
    });
  }

  private async retryOnStaleSchema<T>(job: () => T | Promise<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await job();
      } catch (error) {
        if (!(error instanceof StaleSchema) || attempt === SCHEMA_ATTEMPTS) throw error;
        await this.placement.catchUp();
      }
    }
  }

  private async drain(): Promise<void> {
    await this.waitForWrites();
    await Promise.allSettled(this.reading);
  }

  private async stampAfter(work: (store: Store) => Promise<number>): Promise<number> {
    const { opstampBase } = this.placement.manifest;
    return this.stamp(opstampBase + (await this.read(work)));
  }

  private stamp(opstamp: number): number {
    this.lastOpstamp = Math.max(this.lastOpstamp ?? 0, opstamp);
    return opstamp;
  }
}

/** As `LiveIndex.read`, for several indexes. */
export async function readAll<T>(indexes: LiveIndex[], work: (members: Member[]) => Promise<T>): Promise<T> {
  const members: Member[] = [];
  let end = (): void => {};
  const ended = new Promise<void>((resolve) => {
    end = resolve;
  });
  for (const index of indexes) {
    void index.read((store) => {
      members.push({ name: index.name, store });
      return ended;
    });
  }
  try {
    return await work(members);
  } finally {
    end();
  }
}
