// Turns the documents of a call into changes: it checks them, embeds them, and extends the schema to hold them.
import type { Path, SockdexError } from "../../schemas/errors.js";
import type { Schema } from "../../schemas/fields.js";
import { type Checked, checkDocuments, type Documents, type OnFault } from "../documents/checker.js";
import { vectorBytes } from "../documents/embedding.js";
import { type Fault, refusalFor } from "../documents/faults.js";
import { FieldMap } from "../documents/field-map.js";
import { DocumentVectors } from "../embedders/document-vectors.js";
import type { Embedders } from "../embedders/embedders.js";
import { type Change, changesIn } from "../engines/changes.js";
import { documentLines } from "../engines/pages.js";
import type { LiveIndex } from "../indexes/live-index.js";
import type { MemoryBudget } from "../memory/budget.js";
import { type Grant, UNLIMITED, withWorkspace } from "../memory/workspace.js";
import type { Limits } from "../settings/limits.js";

/** The documents of one call, and how an invalid one is handled. */
export interface Input extends Documents {
  count: number;
  onFault: OnFault;
  /** Gives a document's place in the call's params. */
  pathOf(at: number): Path;
}

const byDocument = (left: Fault, right: Fault): number => left.document - right.document;

/** The faults of two checks, of which the second saw only the documents that had passed the first. */
function mergeFaults(first: Fault[], second: Fault[]): Fault[] {
  let skipped = 0;
  const placed = second.map((fault) => {
    while ((first[skipped]?.document ?? Number.POSITIVE_INFINITY) <= fault.document + skipped) skipped++;
    return { ...fault, document: fault.document + skipped };
  });
  return [...first, ...placed].sort(byDocument);
}

export const hasEmbeddedFields = (schema: Schema): boolean => FieldMap.of(schema).embedded.length > 0;

export class Preparation {
  constructor(
    private readonly limits: Limits,
    private readonly embedders: Embedders,
    private readonly budget: MemoryBudget,
  ) {}

  /** Validates the documents, and also charges `memory` for the vectors that are still to be embedded. */
  async check(schema: Schema, input: Input, memory: Grant): Promise<Checked> {
    const checked = await checkDocuments(schema, input, input.onFault, this.limits, memory);
    const [fault] = checked.faults;
    if (fault && input.onFault === "stop") throw this.refusal(fault, checked.schema, input);
    memory.spend(vectorBytes(schema, checked.changes.count));
    return checked;
  }

  /**
   * Makes the vectors that a write will need, so that it does not hold the write lock meanwhile. `check` tries the write
   * out. If that fails, the write itself will say why.
   */
  embedAhead(onFault: OnFault, check: (memory: Grant) => Promise<Checked | undefined>): Promise<DocumentVectors> {
    return withWorkspace(this.budget, async (workspace) => {
      const vectors = new DocumentVectors(this.embedders);
      const checked = await workspace.run("The write", {}, check).catch(() => undefined);
      workspace.trim();
      if (checked) await this.embed(checked, onFault, vectors);
      return vectors;
    });
  }

  /**
   * Follows `check`, and leaves only the write to do. It needs the write lock. It calls an embedder only for what `vectors`
   * lacks, as when another write has changed the document since they were made.
   */
  async complete(index: LiveIndex, first: Checked, input: Input, vectors?: DocumentVectors): Promise<Checked> {
    const checked = hasEmbeddedFields(first.schema)
      ? await this.withVectors(first, input, vectors ?? new DocumentVectors(this.embedders))
      : first;
    await index.extend(checked.schema);
    return checked;
  }

  refusal(fault: Fault, schema: Schema, { pathOf }: Input): SockdexError {
    return refusalFor(fault, schema, this.limits, pathOf(fault.document));
  }

  private async embed(
    { schema, changes }: Checked,
    onFault: OnFault,
    vectors: DocumentVectors,
  ): Promise<{ documents: Change[]; faults: Fault[] }> {
    const all = [...changesIn(changes.bytes)];
    const filling = { stopsAtRefusal: onFault === "stop", namesIds: schema.id_field !== undefined };
    const refusals = await vectors.fill(schema, all, filling);
    const faults = Array.from(refusals, ([document, { message }]): Fault => {
      return { problem: "not_embedded", document, path: [], name: "", detected: false, got: message };
    });
    return { documents: all.filter((_, at) => !refusals.has(at)), faults: faults.sort(byDocument) };
  }

  /** Embeds the valid documents, and checks them again. */
  private async withVectors(first: Checked, input: Input, vectors: DocumentVectors): Promise<Checked> {
    const { documents, faults } = await this.embed(first, input.onFault, vectors);
    if (faults[0] && input.onFault === "stop") throw this.refusal(faults[0], first.schema, input);
    const second = await this.check(
      first.schema,
      { ...input, bytes: documentLines(documents), form: "lines" },
      UNLIMITED,
    );
    return { ...second, faults: mergeFaults(first.faults, mergeFaults(faults, second.faults)) };
  }
}
