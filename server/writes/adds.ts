// Adds that do not depend on what is stored. They are checked under the write lock, and await the disk outside it.
import type { SockdexError } from "../../schemas/errors.js";
import { shouldYield, yieldToEventLoop } from "../common/event-loop.js";
import type { RawJson } from "../common/json/raw-json.js";
import type { DocumentVectors } from "../embedders/document-vectors.js";
import { BYTES_PER_CHANGE } from "../engines/changes.js";
import type { LiveIndex, Written } from "../indexes/live-index.js";
import type { Workspace } from "../memory/workspace.js";
import type { Input, Preparation } from "./preparation.js";

export interface Added extends Written {
  /** Those of the documents that were written, if the input asked for them. */
  ids: string[];
  /** By the document's position in the input. */
  refusals: Map<number, Pick<SockdexError, "reason" | "message">>;
}

export interface AddedBatch {
  opstamp: number;
  count: number;
  errors: { index: number; message: string }[];
}

/** What a call brings to its write. */
export interface Means {
  workspace: Workspace;
  /** From `embedAhead`. */
  vectors?: DocumentVectors;
}

/** With `skip`, a bad document does not refuse the rest. */
export function batchInput({ bytes, length }: RawJson, skip: boolean): Input {
  const onFault = skip ? "skip_document" : "stop";
  return { bytes, form: "array", count: length, onFault, pathOf: (at) => ["documents", at] };
}

export class Adds {
  constructor(private readonly preparation: Preparation) {}

  embedAhead(index: LiveIndex, input: Input): Promise<DocumentVectors> {
    const { preparation } = this;
    return preparation.embedAhead(input.onFault, (memory) => preparation.check(index.schema, input, memory));
  }

  async one(
    index: LiveIndex,
    { bytes }: RawJson,
    means: Means,
  ): Promise<{ opstamp: number; id: string; version: number }> {
    const input: Input = {
      bytes,
      form: "document",
      listsIds: true,
      count: 1,
      onFault: "stop",
      pathOf: () => ["document"],
    };
    const { durable } = await this.start(index, "The document", input, means);
    const { opstamp, ids, versions } = await durable;
    return { opstamp, id: ids[0] as string, version: versions[0] as number };
  }

  async batch(index: LiveIndex, input: Input, means: Means): Promise<AddedBatch> {
    const { durable } = await this.start(index, `A batch of ${input.count} documents`, input, means);
    const { opstamp, refusals } = await durable;
    const errors = Array.from(refusals, ([at, { message }]) => ({ index: at, message }));
    return { opstamp, count: input.count - errors.length, errors };
  }

  /** Resolves once the write has its place in the index's order. */
  start(
    index: LiveIndex,
    what: string,
    input: Input,
    { workspace, vectors }: Means,
  ): Promise<{ durable: Promise<Added> }> {
    const { preparation } = this;
    // A lower bound on the batch's memory, so that one that could never fit is rejected before any of it is built.
    const minBytes = 1.25 * input.bytes.length + input.count * BYTES_PER_CHANGE;
    return index.withWriteLock(async () => {
      const first = await workspace.run(what, { minBytes }, (memory) => preparation.check(index.schema, input, memory));
      workspace.trim();
      const { changes, schema, faults, ids } = await preparation.complete(index, first, input, vectors);
      const durable = index.write(changes).then(async (written) => {
        const refusals: Added["refusals"] = new Map();
        for (const fault of faults) {
          const { reason, message } = preparation.refusal(fault, schema, input);
          refusals.set(fault.document, { reason, message });
          if (shouldYield()) await yieldToEventLoop();
        }
        return { ...written, ids, refusals };
      });
      return { durable };
    });
  }
}
