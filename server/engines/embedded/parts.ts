import type { MemoryBudget } from "../../memory/budget.js";
import type { Limits } from "../../settings/limits.js";
import type { Places } from "../../tasks/places.js";
import type { RunUpkeep } from "../vector-store.js";
import type { WriterPool } from "./writer-pool.js";

/** What all stores of the embedded engine share. */
export interface EngineParts {
  limits: Limits;
  budget: MemoryBudget;
  writers: WriterPool;
  /** Each upgrade has a writer of its own, so only a few run at once. */
  upgrades: Places;
  runUpkeep: RunUpkeep;
}
