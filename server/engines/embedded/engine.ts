import { Semaphore } from "async-mutex";
import type { Schema } from "../../../schemas/fields.js";
import { remove } from "../../common/files.js";
import type { Logger } from "../../common/log.js";
import type { Engine, FixedView, Member, Searchable, Store, StorePlace } from "../engine.js";
import { createIndex, verifyIndex } from "./index-folder.js";
import { translate } from "./native-errors.js";
import type { EngineParts, EngineServices } from "./parts.js";
import { EmbeddedStore } from "./store.js";
import { fixedViewOf, unionOf } from "./union.js";
import { requireLanceDb } from "./vectors/library.js";
import { hasVectors } from "./vectors/tables.js";

/**
 * One for the background upgrades after a start, which run in turn, and one for an index that a call is waiting for.
 */
const UPGRADES_AT_ONCE = 2;

/** Tantivy behind a write-ahead log, in this process. */
export class EmbeddedEngine implements Engine {
  private readonly parts: EngineParts;

  constructor(
    services: EngineServices,
    private readonly log: Logger,
  ) {
    this.parts = { ...services, upgrades: new Semaphore(UPGRADES_AT_ONCE) };
  }

  async create(place: StorePlace, schema: Schema): Promise<void> {
    if (hasVectors(schema)) requireLanceDb();
    return this.explainFailure(place, createIndex(place.folder, schema));
  }

  verify(place: StorePlace): Promise<void> {
    return this.explainFailure(place, verifyIndex(place.folder));
  }

  open(place: StorePlace, schema: Schema): Store {
    return new EmbeddedStore(place, schema, this.parts, this.log.child({ db: place.name }));
  }

  union(members: Member[]): Searchable {
    return unionOf(members, this.parts.limits);
  }

  fixedView(members: Member[]): Promise<FixedView> {
    return fixedViewOf(members, this.parts.limits);
  }

  remove({ folder }: StorePlace): Promise<void> {
    return remove(folder);
  }

  async close(): Promise<void> {}

  private explainFailure({ name }: StorePlace, work: Promise<void>): Promise<void> {
    return work.catch((error) => Promise.reject(translate(error, name, this.parts.limits)));
  }
}
