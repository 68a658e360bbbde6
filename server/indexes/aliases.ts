// Other names for indexes. An alias is kept in a cluster if all its indexes are there, and otherwise in the data folder.

import { Mutex } from "async-mutex";
import { SockdexError } from "../../schemas/errors.js";
import type { Alias, AliasAction } from "../../schemas/methods/alias.js";
import type { Access } from "../access/access.js";
import { quote } from "../common/messages.js";
import { WriteConflict } from "../engines/engine.js";
import type { Engines } from "../engines/registry.js";
import { applyActions, linkOf, removedBy, withOnly } from "./alias-actions.js";
import { type AliasRecord, ClusterAliases, LocalAliases, type Revision } from "./alias-records.js";
import type { Catalog } from "./catalog.js";
import type { DataFolder } from "./data-folder.js";

type Revisions = Map<AliasRecord, Revision>;

/** Writes some aliases into a record, and removes those that have no indexes. */
function save({ byName, replace }: Revision, changed: Alias[]): Promise<void> {
  const all = new Map([...byName, ...changed.map((each) => [each.alias, each] as const)]);
  return replace([...all.values()].filter(({ dbs }) => dbs.length > 0));
}

export class Aliases {
  private readonly local: LocalAliases;
  /** The local one is first, and the first that has a name decides. */
  private readonly records: AliasRecord[];
  private readonly mutex = new Mutex();
  /** The names of the indexes that are being made, once for each attempt. */
  private readonly claimed: string[] = [];

  constructor(
    private readonly catalog: Catalog,
    engines: Engines,
    data: DataFolder,
  ) {
    this.local = new LocalAliases(data);
    this.records = [this.local, ...engines.directories.map(([name, directory]) => new ClusterAliases(name, directory))];
  }

  /** As of the last `fetch`, for those of clusters. */
  get names(): string[] {
    return [...new Set(this.records.flatMap(({ seen }) => [...seen.keys()]))];
  }

  /** Call `lookUp` first. A record may still name a deleted index, which is left out. */
  find(name: string): Alias | undefined {
    const stored = this.stored(name);
    const live = stored && withOnly(stored, (db) => this.catalog.has(db));
    return live && live.dbs.length > 0 && !this.catalog.has(name) ? live : undefined;
  }

  /** Catches up with other daemons on a name: an index, or else an alias and its indexes. Undefined means no wait. */
  lookUp(name: string): Promise<unknown> | undefined {
    const { catalog, local } = this;
    if (this.records.length === 1) return undefined;
    if (!catalog.has(name) && local.seen.has(name) && this.find(name)) return this.lookUpIndexesOf(name);
    return catalog.lookUp(name)?.then(async () => {
      if (catalog.has(name)) return;
      await this.fetch();
      await this.lookUpIndexesOf(name);
    });
  }

  async fetch(): Promise<void> {
    await Promise.all(this.records.map((record) => record.fetch()));
  }

  async list(): Promise<Alias[]> {
    await this.fetch();
    await Promise.all(this.names.map((name) => this.lookUpIndexesOf(name)));
    return this.names.sort().flatMap((name) => this.find(name) ?? []);
  }

  /** The caller then deletes the indexes of `remove_db`. Until it has, an alias that takes such a name is hidden. */
  async update(actions: AliasAction[], access: Access): Promise<void> {
    const { catalog } = this;
    const links = actions.flatMap((action) => ("remove_db" in action ? [] : [linkOf(action)]));
    const removed = removedBy(actions);
    const names = [...new Set(links.map(({ alias }) => alias))];
    await Promise.all([...new Set([...links.map(({ db }) => db), ...removed])].map((db) => catalog.lookUp(db)));
    await Promise.allSettled(names.map((name) => this.lookUp(name)));
    const engines = (): (string | undefined)[] => [
      ...links.map(({ db }) => catalog.clusterOf(db)),
      ...names.flatMap((name) => [
        this.recordWith(name)?.cluster,
        ...(this.stored(name)?.dbs ?? []).map((db) => catalog.clusterOf(db)),
      ]),
    ];
    await this.change(engines, async (revisions) => {
      await Promise.all(names.map((name) => this.lookUpIndexesOf(name)));
      for (const [at, action] of actions.entries()) this.checkAction(action, at, access, removed);
      await this.place(
        applyActions(actions, (name) => this.find(name)),
        revisions,
      );
    });
  }

  /** Runs `create`, which makes an index, unless an alias has its name. The index starts in no alias. */
  async claim(name: string, engine: string, parameter: string, create: () => Promise<void>): Promise<void> {
    // A cluster that is down must not stop an index from being made elsewhere.
    await this.lookUp(name)?.catch(() => {});
    this.claimed.push(name);
    try {
      if (!this.catalog.has(name)) await this.forget(name, engine);
      this.checkFree(name, parameter);
      await create();
    } finally {
      this.claimed.splice(this.claimed.indexOf(name), 1);
    }
  }

  checkFree(name: string, parameter: string): void {
    if (this.find(name))
      throw new SockdexError("DATABASE_EXISTS", `${quote(name)} is an alias. Remove it, or choose another name.`, [
        parameter,
      ]);
  }

  /** Takes an index that does not exist out of every alias that could name one on that engine. */
  forget(db: string, engine: string | undefined): Promise<void> {
    return this.change(
      () => [engine],
      async (revisions) => {
        if (this.catalog.has(db)) return;
        for (const revision of revisions.values()) {
          const naming = [...revision.byName.values()].filter(({ dbs }) => dbs.includes(db));
          if (naming.length > 0)
            await save(
              revision,
              naming.map((alias) => withOnly(alias, (other) => other !== db)),
            );
        }
      },
    );
  }

  /** Moves the aliases of an index that has changed its engine to where they now belong. */
  async follow(db: string): Promise<void> {
    for (const { alias, dbs } of await this.list()) {
      if (!dbs.includes(db)) continue;
      await this.change(
        () => this.records.map(({ cluster }) => cluster),
        async (revisions) => {
          const found = this.find(alias);
          if (found && this.recordFor(found) !== this.recordWith(alias)) await this.place([found], revisions);
        },
      );
    }
  }

  private stored(name: string): Alias | undefined {
    return this.recordWith(name)?.seen.get(name);
  }

  private recordWith(name: string): AliasRecord | undefined {
    return this.records.find(({ seen }) => seen.has(name));
  }

  private recordFor({ dbs }: Alias): AliasRecord | undefined {
    if (dbs.length === 0) return undefined;
    return this.records.find(({ cluster }) => dbs.every((db) => this.catalog.clusterOf(db) === cluster)) ?? this.local;
  }

  private lookUpIndexesOf(name: string): Promise<unknown> | undefined {
    const lookUps = this.stored(name)?.dbs.flatMap((db) => this.catalog.lookUp(db) ?? []) ?? [];
    return lookUps.length > 0 ? Promise.all(lookUps) : undefined;
  }

  private checkAction(action: AliasAction, at: number, access: Access, removed: string[]): void {
    if ("remove_db" in action) {
      const { db } = action.remove_db;
      access.checkName(db, ["actions", at]);
      if (this.catalog.has(db)) return;
      throw this.catalog.notFound(db, ["actions", at, "remove_db", "db"], access);
    }
    const { alias, db } = linkOf(action);
    access.checkName(db, ["actions", at]);
    // A key must not take a name that others may rely on, or change an alias that reaches their indexes.
    if (![alias, ...(this.find(alias)?.dbs ?? [])].every(access.allows)) throw access.refusal(alias, ["actions", at]);
    if ("remove" in action) return;
    if (!this.catalog.has(db) || removed.includes(db))
      throw this.catalog.notFound(db, ["actions", at, "add", "db"], access);
    if (removed.includes(alias)) return;
    if (!this.catalog.has(alias) && !this.claimed.includes(alias)) return;
    const message = `${quote(alias)} is an index, so an alias cannot have that name.`;
    throw new SockdexError("DATABASE_EXISTS", message, ["actions", at, "add", "alias"]);
  }

  /** A compare-and-set loop, over the local record and those of some engines. */
  private async change(
    engines: () => (string | undefined)[],
    job: (revisions: Revisions) => Promise<void>,
  ): Promise<void> {
    for (;;) {
      const wanted = new Set(engines());
      const shared = this.records.filter(({ cluster }) => cluster !== undefined && wanted.has(cluster));
      const revisions: Revisions = new Map();
      // Read outside the mutex, so that a cluster that is down holds up no local change.
      for (const record of shared) revisions.set(record, await record.fetch());
      try {
        return await this.mutex.runExclusive(async () => job(revisions.set(this.local, await this.local.fetch())));
      } catch (error) {
        if (!(error instanceof WriteConflict)) throw error;
      }
    }
  }

  /** One record changes atomically. So does one alias that moves, since only one of its two records decides. */
  private async place(aliases: Alias[], revisions: Revisions): Promise<void> {
    const involved = aliases.flatMap((alias) => [this.recordFor(alias), this.recordWith(alias.alias)]);
    const records = [...new Set(involved)].filter((record) => record !== undefined);
    // An alias or an index has moved since the records to read were chosen.
    if (!records.every((record) => revisions.has(record))) throw new WriteConflict();
    const [to, from] = records.map((record) => revisions.get(record));
    if (from && aliases.length > 1) {
      const message = "These aliases are on different engines, and cannot change at once. Update them one at a time.";
      throw new SockdexError("UNSUPPORTED", message, ["actions"]);
    }
    if (to) await save(to, aliases);
    if (from)
      await save(
        from,
        aliases.map(({ alias }) => ({ alias, dbs: [] })),
      );
  }
}
