import { SockdexError } from "../../schemas/errors.js";
import type { Catalog } from "../catalog/catalog.js";
import type { DataFolder } from "../catalog/data-folder.js";
import type { LiveIndex } from "../catalog/live-index.js";
import type { Snapshots } from "../catalog/snapshots.js";
import type { Writes } from "../catalog/writes.js";
import type { Embedders } from "../embedders/embedders.js";
import type { Engines } from "../engines/registry.js";
import type { MemoryBudget } from "../memory/budget.js";
import type { CallStats } from "../rpc/call-stats.js";
import type { Caller } from "../rpc/dispatcher.js";
import type { Listener } from "../rpc/listener.js";
import type { Cursors } from "../search/cursors.js";
import { Scope } from "../search/scope.js";
import type { Limits } from "../settings/limits.js";
import type { Tasks } from "../tasks/tasks.js";

/** The parts of a daemon that its methods use. */
export interface Services {
  limits: Limits;
  budget: MemoryBudget;
  data: DataFolder;
  catalog: Catalog;
  engines: Engines;
  embedders: Embedders;
  writes: Writes;
  cursors: Cursors;
  tasks: Tasks;
  snapshots: Snapshots;
  listener: Listener;
  calls: CallStats;
  stop(): void;
}

/** The index that a call names, or else the one that its connection selected. */
export function indexFor({ catalog }: Services, { db }: { db?: string }, { session }: Caller): LiveIndex {
  const name = db ?? session.selected;
  if (name !== undefined) return catalog.get(name);
  throw new SockdexError("NO_DATABASE_SELECTED", 'No index is selected. Pass "db", or call db.select first.');
}

export function scopeOf({ limits }: Services, { name, schema }: LiveIndex): Scope {
  return new Scope(name, schema, limits);
}
