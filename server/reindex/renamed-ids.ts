import type { Schema } from "../../schemas/fields.js";
import { randomId } from "../common/random-id.js";
import { recheckStored } from "../documents/checker.js";
import { deletionOf } from "../engines/changes.js";
import type { Engine, Store } from "../engines/engine.js";
import { documentLines } from "../engines/pages.js";
import { UNLIMITED } from "../memory/workspace.js";
import type { Limits } from "../settings/limits.js";

const NO_FIELDS: Schema = { fields: [], dynamic: false, synonyms: [] };

/** Maps old ids to new ones while a reindex changes ids. There can be any number, so the map is a temporary store. */
export class RenamedIds {
  /** The caller removes `folder` after `close`. */
  static async create(engine: Engine, name: string, folder: string, limits: Limits): Promise<RenamedIds> {
    const place = { name, id: randomId(), folder };
    await engine.create(place, NO_FIELDS);
    return new RenamedIds(engine.open(place, NO_FIELDS), limits);
  }

  private constructor(
    private readonly store: Store,
    private readonly limits: Limits,
  ) {}

  async add(oldIds: string[], newIds: string[]): Promise<void> {
    const bytes = documentLines(oldIds.map((id, at) => ({ id, source: JSON.stringify({ newId: newIds[at] }) })));
    await this.store.write(await recheckStored(NO_FIELDS, bytes, this.limits));
  }

  /** Removes the mappings of `oldIds`, and resolves with the new ids that they had. */
  async remove(oldIds: string[]): Promise<string[]> {
    const found = (await this.store.get(oldIds, UNLIMITED)).filter((entry) => entry !== undefined);
    if (found.length > 0) await this.store.write(deletionOf(found.map(({ id }) => id)));
    return found.map(({ source }) => JSON.parse(source.toString()).newId);
  }

  close(): Promise<void> {
    return this.store.abandon();
  }
}
