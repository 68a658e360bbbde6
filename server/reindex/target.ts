import { isDeepStrictEqual } from "node:util";
import { SockdexError } from "../../schemas/errors.js";
import type { Schema } from "../../schemas/fields.js";
import { withoutFields } from "../common/json/paths.js";
import { quote } from "../common/messages.js";
import { addAnalyzers } from "../documents/analyzers.js";
import { type Checked, checkDocuments } from "../documents/checker.js";
import { staleAfterReindex, vectorBytes } from "../documents/embedding.js";
import { refusalFor } from "../documents/faults.js";
import { addFields } from "../documents/schema.js";
import { changesIn, deletionOf, setVersions } from "../engines/changes.js";
import type { Store, StoredDocument } from "../engines/engine.js";
import { documentLines, documentsIn, PAGE_MEMORY } from "../engines/pages.js";
import type { MemoryBudget } from "../memory/budget.js";
import { type Grant, UNLIMITED, withWorkspace } from "../memory/workspace.js";
import type { Limits } from "../settings/limits.js";
import type { RenamedIds } from "./renamed-ids.js";

function idFieldOf({ fields, id_field }: Schema): string {
  return `${fields.find(({ name }) => name === id_field)?.type} ${id_field}`;
}

export function changesIds(origin: Schema, schema: Schema): boolean {
  return schema.id_field !== undefined && idFieldOf(schema) !== idFieldOf(origin);
}

export interface ReindexTargetParts {
  limits: Limits;
  budget: MemoryBudget;
  embed(schema: Schema, documents: StoredDocument[]): Promise<void>;
  /** Set only if the reindex may change ids. */
  renamed: RenamedIds | undefined;
  /** The documents are taken as they are, and none is refused. */
  isUpgrade: boolean;
}

/** The store that a reindex fills, and its schema so far. */
export class ReindexTarget {
  constructor(
    readonly store: Store,
    public schema: Schema,
    /** The old index's schema, as it was last seen. */
    private origin: Schema,
    private readonly parts: ReindexTargetParts,
  ) {}

  get changesIds(): boolean {
    return this.parts.renamed !== undefined;
  }

  /** Adopts the fields, analyzers and synonyms that the old index has gained since the reindex began. */
  async follow(current: Schema): Promise<void> {
    if (current === this.origin) return;
    const { schema, origin } = this;
    const known = new Set(schema.fields.map(({ name }) => name));
    const gained = current.fields
      .slice(origin.fields.length)
      .filter(({ name, detected }) => !known.has(name) && (!detected || schema.dynamic === true));
    const { synonyms } = current.synonyms === origin.synonyms ? schema : current;
    const changed = Object.entries(current.analyzers ?? {}).filter(
      ([name, definition]) => !isDeepStrictEqual(definition, origin.analyzers?.[name]),
    );
    const withAnalyzers = addAnalyzers(schema, Object.fromEntries(changed), ["schema"]);
    this.origin = current;
    await this.extend({ ...addFields(withAnalyzers, gained, this.parts.limits, ["schema"]), synonyms });
  }

  /** Removes the copies of the documents that have these ids in the old index. */
  async remove(oldIds: string[]): Promise<void> {
    const ids = (await this.parts.renamed?.remove(oldIds)) ?? oldIds;
    if (ids.length > 0) await this.store.write(deletionOf(ids));
  }

  /** `lines` holds documents of the old index that have no copy yet. They keep their `versions`. */
  async add(lines: Buffer, versions: ArrayLike<number>): Promise<void> {
    const { budget, renamed, embed } = this.parts;
    const kept = await withoutFields(lines, staleAfterReindex(this.origin, this.schema));
    const documents = [...documentsIn(kept)];
    if (documents.length === 0) return;
    await withWorkspace(budget, async (workspace) => {
      const embeddingBytes = vectorBytes(this.schema, documents.length);
      let checked = await workspace.run("A page of documents", PAGE_MEMORY, (memory) => {
        memory.spend(kept.length + embeddingBytes);
        return this.check(kept, documents, memory);
      });
      workspace.trim();
      if (embeddingBytes > 0) {
        await embed(this.schema, documents);
        checked = await this.check(documentLines(documents), documents, UNLIMITED);
      }
      if (renamed) {
        const newIds = Array.from(changesIn(checked.changes.bytes), ({ id }) => id as string);
        await this.checkFree(newIds);
        await renamed.add(
          documents.map(({ id }) => id),
          newIds,
        );
      }
      await this.extend(checked.schema);
      // An older format had no versions, so its documents start at 1.
      if (!this.parts.isUpgrade) setVersions(checked.changes, versions);
      await this.store.write(checked.changes);
    });
  }

  private async extend(schema: Schema): Promise<void> {
    if (schema === this.schema) return;
    this.schema = schema;
    await this.store.extend(schema);
  }

  private async check(bytes: Buffer, documents: StoredDocument[], memory: Grant): Promise<Checked> {
    const { limits, isUpgrade } = this.parts;
    const onFault = isUpgrade ? "skip_value" : "stop";
    const checked = await checkDocuments(this.schema, { bytes, form: "lines", areNew: true }, onFault, limits, memory);
    const [fault] = checked.faults;
    if (!fault) return checked;
    const { reason, message } = refusalFor(fault, checked.schema, limits, []);
    throw new SockdexError(
      reason,
      `Document ${quote(documents[fault.document]?.id)} does not fit the new schema. ${message}`,
    );
  }

  private async checkFree(ids: string[]): Promise<void> {
    const existing = await this.store.get(ids, UNLIMITED);
    const seen = new Set<string>();
    for (const [at, id] of ids.entries()) {
      if (existing[at] || seen.has(id)) {
        const message = `Several documents have ${quote(id)} in the new id_field, and all but one would be lost.`;
        throw new SockdexError("INVALID_DOCUMENT", message);
      }
      seen.add(id);
    }
  }
}
