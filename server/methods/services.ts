import { SockdexError } from "../../schemas/errors.js";
import type { Keys } from "../access/keys.js";
import type { EventLoopDelay } from "../common/event-loop-delay.js";
import { quote } from "../common/messages.js";
import type { Embedders } from "../embedders/embedders.js";
import type { Engines } from "../engines/registry.js";
import type { Aliases } from "../indexes/aliases.js";
import type { Catalog } from "../indexes/catalog.js";
import type { DataFolder } from "../indexes/data-folder.js";
import type { LiveIndex } from "../indexes/live-index.js";
import type { Metadata } from "../indexes/metadata.js";
import type { Resolver } from "../indexes/resolver.js";
import type { MemoryBudget } from "../memory/budget.js";
import type { Upgrades } from "../reindex/upgrades.js";
import type { Cursors } from "../search/cursors.js";
import type { IndexState, PointsInTime } from "../search/points-in-time.js";
import { Scope } from "../search/scope.js";
import type { Limits } from "../settings/limits.js";
import type { Archives } from "../snapshots/archives.js";
import type { Snapshots } from "../snapshots/snapshots.js";
import type { Tasks } from "../tasks/tasks.js";
import type { Adds } from "../writes/adds.js";
import type { Edits } from "../writes/edits.js";
import type { CallStats } from "./call-stats.js";
import type { Caller } from "./handlers.js";

/** The parts of a daemon that its methods use. */
export interface Services {
  limits: Limits;
  budget: MemoryBudget;
  data: DataFolder;
  catalog: Catalog;
  aliases: Aliases;
  resolver: Resolver;
  upgrades: Upgrades;
  engines: Engines;
  embedders: Embedders;
  adds: Adds;
  edits: Edits;
  cursors: Cursors;
  points: PointsInTime;
  metadata: Metadata;
  keys: Keys;
  tasks: Tasks;
  snapshots: Snapshots;
  archives: Archives;
  calls: CallStats;
  eventLoopDelay: EventLoopDelay;
  countConnections(): { open: number; total: number };
  stop(): void;
}

/** The `db` of a call, or else what its connection selected. */
export function dbOf<Db>({ db }: { db?: Db }, { session }: Caller): Db | string {
  const given = db ?? session.selected;
  if (given !== undefined) return given;
  throw new SockdexError("NO_DATABASE_SELECTED", 'No index is selected. Pass "db", or call db.select first.');
}

export function indexFor({ resolver }: Services, params: { db?: string }, caller: Caller): LiveIndex {
  return resolver.one(dbOf(params, caller), caller.access);
}

export function scopeOf({ limits }: Services, { name, schema }: LiveIndex): Scope {
  return new Scope(name, schema, limits);
}

/** The one engine of the indexes that a search reads. */
export function engineOfAll(indexes: LiveIndex[]): string {
  const [first] = indexes as [LiveIndex];
  const other = indexes.find(({ engine }) => engine !== first.engine);
  if (!other) return first.engine;
  const [one, two] = [first, other].map(({ name, engine }) => `${quote(name)} is on ${quote(engine)}`);
  throw new SockdexError("UNSUPPORTED", `One search takes indexes of one engine, but ${one} and ${two}.`, ["db"]);
}

/** A reindex or a new field does not change it. */
export const asItIsNow = ({ name, storeId, schema }: LiveIndex): IndexState => ({ name, storeId, schema });
