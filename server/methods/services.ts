import { SockdexError } from "../../schemas/errors.js";
import type { Embedders } from "../embedders/embedders.js";
import type { Engines } from "../engines/registry.js";
import type { Catalog } from "../indexes/catalog.js";
import type { DataFolder } from "../indexes/data-folder.js";
import type { LiveIndex } from "../indexes/live-index.js";
import type { MemoryBudget } from "../memory/budget.js";
import type { Cursors } from "../search/cursors.js";
import { Scope } from "../search/scope.js";
import type { Limits } from "../settings/limits.js";
import type { Snapshots } from "../snapshots/snapshots.js";
import type { Tasks } from "../tasks/tasks.js";
import type { Writes } from "../writes/writes.js";
import type { CallStats } from "./call-stats.js";
import type { Caller } from "./handlers.js";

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
  calls: CallStats;
  countConnections(): { open: number; total: number };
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
