// The rules by which daemons share one index. Each change is a compare-and-set on its entry in the directory.
import { isDeepStrictEqual } from "node:util";
import { SockdexError } from "../../schemas/errors.js";
import type { Schema } from "../../schemas/fields.js";
import { Coalescer } from "../common/coalescer.js";
import { quote } from "../common/messages.js";
import { type Directory, type Entry, type Listing, WriteConflict } from "../engines/engine.js";

/**
 * Clocks decide only when a lease may be broken. Its holder rechecks it before swapping, so skew cannot lose a write.
 */
const LEASE_MS = 30_000;
const RENEW_EVERY_MS = 5000;

/** Another daemon changed the schema first, so what was checked against the old one must be checked again. */
export class StaleSchema extends SockdexError {
  constructor(name: string) {
    super("ENGINE_UNAVAILABLE", `Other daemons kept changing the schema of index ${quote(name)}. Try again.`);
  }
}

const leaseFor = (storeId: string): Entry["lease"] => ({ storeId, until: Date.now() + LEASE_MS });

export class SharedEntry {
  private readonly lookUps = new Coalescer<Listing | undefined>();
  private seen: Listing | undefined;
  private readonly ownLeases = new Set<string>();
  private renewal: NodeJS.Timeout | undefined;

  constructor(
    private readonly directory: Directory,
    private readonly name: string,
  ) {}

  /** Answers from the entry that `fetch` last read. */
  isOutdated(storeId: string): boolean {
    return this.seen?.storeId === storeId && this.seen.isOutdated === true;
  }

  /** Reads the entry, no earlier than this call. It also clears another daemon's lapsed lease. */
  fetch(): Promise<Listing | undefined> {
    return this.lookUps.join(this.name, async () => {
      this.seen = await this.change((found) => {
        const hasLapsed = this.isLeasedToAnother(found) && (found?.lease?.until ?? 0) < Date.now();
        return found && hasLapsed ? { ...found, lease: undefined } : found;
      });
      return this.seen;
    });
  }

  /** Acknowledges a write only if no other daemon had begun a reindex when it ended, so any later copy includes it. */
  async guard<T>(storeId: string, write: () => Promise<T>): Promise<T> {
    if (this.isLeasedToAnother(this.seen)) throw this.busy();
    const result = await write();
    this.writable(await this.fetch(), storeId);
    return result;
  }

  async extend(storeId: string, from: Schema, schema: Schema): Promise<void> {
    await this.change((found) => {
      const entry = this.writable(found, storeId);
      if (!isDeepStrictEqual(entry.schema, from)) throw new StaleSchema(this.name);
      return { ...entry, schema };
    });
  }

  /** Stops other daemons' writes while this one fills the store `targetId`. */
  async acquireLease(storeId: string, targetId: string): Promise<void> {
    this.ownLeases.add(targetId);
    await this.change((found) => ({ ...this.writable(found, storeId), lease: leaseFor(targetId) }));
    // A failed renewal is ignored: the next one makes up for it, and a lost lease fails the swap.
    this.renewal = setInterval(() => this.renew(targetId).catch(() => {}), RENEW_EVERY_MS).unref();
  }

  async renew(targetId: string): Promise<void> {
    await this.change((found) => ({ ...this.stillLeased(found, targetId), lease: leaseFor(targetId) }));
  }

  stopRenewing(): void {
    clearInterval(this.renewal);
  }

  async release(targetId: string): Promise<void> {
    await this.change((found) => (found?.lease?.storeId === targetId ? { ...found, lease: undefined } : found));
  }

  async switchTo(targetId: string, schema: Schema): Promise<void> {
    await this.change((found) => this.stillLeased(found, targetId) && { storeId: targetId, schema });
  }

  /**
   * Adds the entry of an index that moves here from another engine. It starts leased, so a failed move can withdraw it.
   */
  async publish(storeId: string, schema: Schema): Promise<void> {
    this.ownLeases.add(storeId);
    await this.change((found) => {
      if (found) throw this.taken();
      return { storeId, schema, lease: leaseFor(storeId) };
    });
  }

  async checkFree(): Promise<void> {
    if (await this.fetch()) throw this.taken();
  }

  /**
   * Resolves with whether a store that this daemon no longer needs may be destroyed: not while the entry names it.
   * `movedTo` is the index's store if that is on another engine. An entry leased for that move is then removed.
   */
  async withdraw(storeId: string, movedTo?: string): Promise<boolean> {
    const left = await this.change((found) => {
      const lease = found?.lease?.storeId;
      if (found?.storeId !== storeId) return found;
      return movedTo !== undefined && (lease === movedTo || lease === storeId) ? undefined : found;
    });
    return left?.storeId !== storeId;
  }

  /** The entry is removed after its store, so that a deletion that fails halfway can be repeated. */
  async remove(destroy: (storeId: string) => Promise<void>): Promise<void> {
    await this.change(async (found) => {
      if (found) await destroy(found.storeId);
      return undefined;
    });
  }

  /** A compare-and-set loop. `decide` returns a new entry, its own argument for no change, or undefined to delete. */
  private async change(
    decide: (found: Listing | undefined) => Entry | undefined | Promise<undefined>,
  ): Promise<Listing | undefined> {
    const { directory, name } = this;
    for (;;) {
      const found = await directory.get(name);
      const wanted = await decide(found);
      try {
        if (wanted === found) return found;
        if (wanted) return await directory.put(name, wanted, found?.version);
        if (found) await directory.remove(name, found.version);
        return undefined;
      } catch (error) {
        if (!(error instanceof WriteConflict)) throw error;
      }
    }
  }

  private isLeasedToAnother(found: Listing | undefined): boolean {
    return found?.lease !== undefined && !this.ownLeases.has(found.lease.storeId);
  }

  private writable(found: Listing | undefined, storeId: string): Listing {
    if (!found) throw this.gone();
    if (found.storeId !== storeId || this.isLeasedToAnother(found)) throw this.busy();
    return found;
  }

  private stillLeased(found: Listing | undefined, targetId: string): Listing {
    if (!found) throw this.gone();
    if (found.lease?.storeId === targetId) return found;
    const message = `This daemon lost touch with the cluster for too long, and others wrote to index ${quote(this.name)}. Reindex it again.`;
    throw new SockdexError("ENGINE_UNAVAILABLE", message);
  }

  private taken(): SockdexError {
    return new SockdexError("DATABASE_EXISTS", `That engine's cluster has another index named ${quote(this.name)}.`);
  }

  private gone(): SockdexError {
    return new SockdexError("DATABASE_NOT_FOUND", `Another daemon has deleted or moved index ${quote(this.name)}.`);
  }

  private busy(): SockdexError {
    const message = `Another daemon is reindexing ${quote(this.name)}, and only that one can change it meanwhile. Try again later.`;
    return new SockdexError("ENGINE_UNAVAILABLE", message);
  }
}
