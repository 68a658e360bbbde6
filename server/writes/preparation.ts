// Turns the documents of a call into changes: it checks them, embeds them, and extends the schema to hold them.
import type { Path, SockdexError } from "../../schemas/errors.js";
import type { Schema } from "../../schemas/fields.js";
import { type Checked, checkDocuments, type Documents, type OnFault } from "../documents/checker.js";
import { vectorBytes } from "../documents/embedding.js";
import { type Fault, refusalFor } from "../documents/faults.js";
import { FieldMap } from "../documents/field-map.js";
import type { Embedders } from "../embedders/embedders.js";
import { changesIn } from "../engines/changes.js";
import { documentLines } from "../engines/pages.js";
import type { LiveIndex } from "../indexes/live-index.js";
import { type Grant, UNLIMITED } from "../memory/workspace.js";
import type { Limits } from "../settings/limits.js";

/** The documents of one call, and how an invalid one is handled. */
export interface Input extends Documents {
  count: number;
  onFault: OnFault;
  /** Gives a document's place in the call's params. */
  pathOf(at: number): Path;
}

/** The faults of two checks, of which the second saw only the documents that had passed the first. */
function mergeFaults(first: Fault[], second: Fault[]): Fault[] {
  let skipped = 0;
  const placed = second.map((fault) => {
    while ((first[skipped]?.document ?? Number.POSITIVE_INFINITY) <= fault.document + skipped) skipped++;
    return { ...fault, document: fault.document + skipped };
  });
  return [...first, ...placed].sort((left, right) => left.document - right.document);
}

export class Preparation {
  constructor(
    private readonly limits: Limits,
    private readonly embedders: Embedders,
  ) {}

  /** Validates the documents, and also charges `memory` for the vectors that are still to be embedded. */
  async check(schema: Schema, input: Input, memory: Grant): Promise<Checked> {
    const checked = await checkDocuments(schema, input, input.onFault, this.limits, memory);
    const [fault] = checked.faults;
    if (fault && input.onFault === "stop") throw this.refusal(fault, checked.schema, input);
    memory.spend(vectorBytes(schema, checked.changes.count));
    return checked;
  }

  /** Follows `check`, and leaves only the write to do. It needs the write lock, so that no later write overtakes. */
  async complete(index: LiveIndex, first: Checked, input: Input): Promise<Checked> {
    const checked = FieldMap.of(first.schema).embedded.length > 0 ? await this.withVectors(first, input) : first;
    await index.extend(checked.schema);
    return checked;
  }

  refusal(fault: Fault, schema: Schema, { pathOf }: Input): SockdexError {
    return refusalFor(fault, schema, this.limits, pathOf(fault.document));
  }

  /** Embeds the valid documents, and checks them again. */
  private async withVectors({ schema, changes, faults }: Checked, input: Input): Promise<Checked> {
    const documents = [...changesIn(changes.bytes)];
    await this.embedders.fill(schema, documents);
    const second = await this.check(schema, { ...input, bytes: documentLines(documents), form: "lines" }, UNLIMITED);
    return { ...second, faults: mergeFaults(faults, second.faults) };
  }
}
