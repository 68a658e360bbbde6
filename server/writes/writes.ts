// The ways to write to an index. Each checks its documents under the write lock, and awaits the disk outside it.
import { type Path, SockdexError } from "../../schemas/errors.js";
import type { Schema } from "../../schemas/fields.js";
import { addon } from "../common/addon.js";
import { shouldYield, yieldToEventLoop } from "../common/event-loop.js";
import { withoutFields } from "../common/json/paths.js";
import type { RawJson } from "../common/json/raw-json.js";
import { quote } from "../common/messages.js";
import { type Checked, checkDocuments, type Documents, type OnFault } from "../documents/checker.js";
import { staleAfterPatch, vectorBytes } from "../documents/embedding.js";
import { type Fault, refusalFor } from "../documents/faults.js";
import { FieldMap } from "../documents/field-map.js";
import { canonicalId } from "../documents/ids.js";
import type { Embedders } from "../embedders/embedders.js";
import { BYTES_PER_CHANGE, type Changes, changesIn, deletionOf } from "../engines/changes.js";
import { type StoredDocument, WriteConflict } from "../engines/engine.js";
import { documentLines } from "../engines/pages.js";
import type { LiveIndex } from "../indexes/live-index.js";
import type { MemoryBudget } from "../memory/budget.js";
import { type Grant, UNLIMITED, type Workspace, withWorkspace } from "../memory/workspace.js";
import type { Limits } from "../settings/limits.js";

const UPDATE_ATTEMPTS = 20;

export interface AddedBatch {
  opstamp: number;
  count: number;
  errors: { index: number; message: string }[];
}

/** The documents of one call, and how an invalid one is handled. */
interface Input extends Documents {
  count: number;
  onFault: OnFault;
  /** Gives a document's place in the call's params. */
  pathOf(at: number): Path;
}

export function idIn({ schema }: LiveIndex, given: unknown): string {
  return canonicalId(given, FieldMap.of(schema).byName.get(schema.id_field ?? ""));
}

export async function getDocument(index: LiveIndex, id: string, memory: Grant): Promise<StoredDocument> {
  const [found] = id.isWellFormed() ? await index.read((store) => store.get([id], memory)) : [];
  if (found) return found;
  throw new SockdexError("DOCUMENT_NOT_FOUND", `Index ${quote(index.name)} has no document ${quote(id)}.`, ["id"]);
}

const firstIdIn = ({ bytes }: Changes): string => changesIn(bytes).next().value.id;

/** The faults of two checks, of which the second saw only the documents that had passed the first. */
function mergeFaults(first: Fault[], second: Fault[]): Fault[] {
  let skipped = 0;
  const placed = second.map((fault) => {
    while ((first[skipped]?.document ?? Number.POSITIVE_INFINITY) <= fault.document + skipped) skipped++;
    return { ...fault, document: fault.document + skipped };
  });
  return [...first, ...placed].sort((left, right) => left.document - right.document);
}

export class Writes {
  constructor(
    private readonly limits: Limits,
    private readonly budget: MemoryBudget,
    private readonly embedders: Embedders,
  ) {}

  async add(index: LiveIndex, { bytes }: RawJson, workspace: Workspace): Promise<{ opstamp: number; id: string }> {
    const input: Input = { bytes, form: "document", count: 1, onFault: "stop", pathOf: () => ["document"] };
    const { opstamp, changes } = await this.put(index, "The document", input, workspace);
    return { opstamp, id: firstIdIn(changes) };
  }

  /** With `skip`, a bad document does not refuse the rest. */
  async addBatch(
    index: LiveIndex,
    { bytes, length }: RawJson,
    skip: boolean,
    workspace: Workspace,
  ): Promise<AddedBatch> {
    const onFault = skip ? "skip_document" : "stop";
    const input: Input = { bytes, form: "array", count: length, onFault, pathOf: (at) => ["documents", at] };
    const { opstamp, changes, schema, faults } = await this.put(
      index,
      `A batch of ${length} documents`,
      input,
      workspace,
    );
    const errors: AddedBatch["errors"] = [];
    for (const fault of faults) {
      errors.push({ index: fault.document, message: this.refusal(fault, schema, input).message });
      if (shouldYield()) await yieldToEventLoop();
    }
    return { opstamp, count: changes.count, errors };
  }

  async update(index: LiveIndex, givenId: unknown, patch: RawJson): Promise<number> {
    // Only another daemon's write to the same cluster can come between the read and the write.
    for (let attempt = 1; attempt <= UPDATE_ATTEMPTS; attempt++) {
      const opstamp = await withWorkspace(this.budget, async (workspace) => {
        const { durable } = await index.withWriteLock(() =>
          this.patch(index, idIn(index, givenId), patch.bytes, workspace),
        );
        return durable.catch((error) => (error instanceof WriteConflict ? undefined : Promise.reject(error)));
      });
      if (opstamp !== undefined) return opstamp;
    }
    throw new SockdexError("ENGINE_UNAVAILABLE", `Other daemons kept changing document ${quote(givenId)}. Try again.`);
  }

  async delete(index: LiveIndex, givenId: unknown): Promise<number> {
    const { durable } = await index.withWriteLock(() => {
      const id = idIn(index, givenId);
      return { durable: index.write(deletionOf(id.isWellFormed() ? [id] : [])) };
    });
    return durable;
  }

  private async put(
    index: LiveIndex,
    what: string,
    input: Input,
    workspace: Workspace,
  ): Promise<Checked & { opstamp: number }> {
    // A lower bound on the batch's memory, so that one that could never fit is rejected before any of it is built.
    const minBytes = 1.25 * input.bytes.length + input.count * BYTES_PER_CHANGE;
    const { durable, checked } = await index.withWriteLock(async () => {
      const first = await workspace.run(what, { minBytes }, (memory) => this.check(index.schema, input, memory));
      workspace.trim();
      const checked = await this.withVectors(first, input);
      await index.extend(checked.schema);
      return { durable: index.write(checked.changes), checked };
    });
    return { ...checked, opstamp: await durable };
  }

  private async patch(
    index: LiveIndex,
    id: string,
    patch: Buffer,
    workspace: Workspace,
  ): Promise<{ durable: Promise<number> }> {
    await index.waitForWrites(id);
    const { schema } = index;
    const { first, input, version } = await workspace.run("The update", {}, async (memory) => {
      const { source: before, version } = await getDocument(index, id, memory);
      const merged = await addon.mergePatch(before, patch, memory.left);
      memory.spend(2 * merged.length);
      const source = await withoutFields(merged, await staleAfterPatch(schema, before, patch, merged));
      const input: Input = {
        bytes: documentLines([{ id, source }]),
        form: "lines",
        count: 1,
        onFault: "stop",
        pathOf: () => ["patch"],
      };
      return { first: await this.check(schema, input, memory), input, version };
    });
    workspace.trim();
    const newId = firstIdIn(first.changes);
    if (newId !== id) {
      const message = `A patch may not change the id ${quote(id)} to ${quote(newId)}. Add the new document and delete the old.`;
      throw new SockdexError("INVALID_DOCUMENT", message, ["patch", schema.id_field ?? ""]);
    }
    const checked = await this.withVectors(first, input);
    await index.extend(checked.schema);
    return { durable: index.write({ ...checked.changes, ifVersion: version }) };
  }

  /** Validates the documents, and also charges `memory` for the vectors that are still to be embedded. */
  private async check(schema: Schema, input: Input, memory: Grant): Promise<Checked> {
    const checked = await checkDocuments(schema, input, input.onFault, this.limits, memory);
    const [fault] = checked.faults;
    if (fault && input.onFault === "stop") throw this.refusal(fault, checked.schema, input);
    memory.spend(vectorBytes(schema, checked.changes.count));
    return checked;
  }

  /**
   * Embeds the valid documents, and checks them again. The write lock is held meanwhile, so no later write overtakes.
   */
  private async withVectors(first: Checked, input: Input): Promise<Checked> {
    const { schema, changes } = first;
    if (FieldMap.of(schema).embedded.length === 0) return first;
    const documents = [...changesIn(changes.bytes)];
    await this.embedders.fill(schema, documents);
    const second = await this.check(schema, { ...input, bytes: documentLines(documents), form: "lines" }, UNLIMITED);
    return { ...second, faults: mergeFaults(first.faults, second.faults) };
  }

  private refusal(fault: Fault, schema: Schema, { pathOf }: Input): SockdexError {
    return refusalFor(fault, schema, this.limits, pathOf(fault.document));
  }
}
