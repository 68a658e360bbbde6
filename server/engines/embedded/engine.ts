import type { Schema } from "../../../schemas/fields.js";
import type { Logger } from "../../log.js";
import type { MemoryBudget } from "../../memory/budget.js";
import type { Limits } from "../../settings/limits.js";
import { Places } from "../../tasks/places.js";
import type { Engine, Store, StorePlace } from "../engine.js";
import type { RunUpkeep } from "../vector-store.js";
import { translate } from "./native-errors.js";
import type { EngineParts } from "./parts.js";
import { EmbeddedStore } from "./store.js";
import { TextIndex } from "./text-index.js";
import { requireLanceDb } from "./vectors/library.js";
import { hasVectors } from "./vectors/tables.js";
import { WriterPool } from "./writer-pool.js";

/** One is left for an index that a call waits for, beside the one that a start is working through. */
const UPGRADES_AT_ONCE = 2;

/** Tantivy behind a write-ahead log, in this process. */
export class EmbeddedEngine implements Engine {
  private readonly parts: EngineParts;

  constructor(
    limits: Limits,
    budget: MemoryBudget,
    private readonly log: Logger,
    runUpkeep: RunUpkeep,
  ) {
    this.parts = { limits, budget, runUpkeep, writers: new WriterPool(), upgrades: new Places(UPGRADES_AT_ONCE) };
  }

  async create(place: StorePlace, schema: Schema): Promise<void> {
    if (hasVectors(schema)) requireLanceDb();
    return this.worded(place, TextIndex.create(place.folder, schema));
  }

  verify(place: StorePlace): Promise<void> {
    return this.worded(place, TextIndex.verify(place.folder));
  }

  open(place: StorePlace, schema: Schema): Store {
    return new EmbeddedStore(place, schema, this.parts, this.log.child({ db: place.name }));
  }

  async close(): Promise<void> {}

  private worded({ name }: StorePlace, work: Promise<void>): Promise<void> {
    return work.catch((error) => Promise.reject(translate(error, name, this.parts.limits)));
  }
}
