import type { Semaphore } from "async-mutex";
import type { Schema } from "../../../schemas/fields.js";
import type { MemoryBudget } from "../../memory/budget.js";
import type { Limits } from "../../settings/limits.js";
import type { Changes } from "../changes.js";
import type { RunMaintenance } from "../vector-store.js";

/** What the embedded engine needs from the rest of the daemon. */
export interface EngineServices {
  limits: Limits;
  budget: MemoryBudget;
  runMaintenance: RunMaintenance;
  /**
   * Makes the changes that write stored documents again. `lines` has two lines for each: its id as JSON, and its text.
   */
  recheck(schema: Schema, lines: Buffer): Promise<Changes>;
}

/** What all stores of the embedded engine share. */
export interface EngineParts extends EngineServices {
  /** Each upgrade indexes outside the memory budget, so only a few run at once. */
  upgrades: Semaphore;
}
