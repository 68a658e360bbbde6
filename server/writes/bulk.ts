// One bulk call. Each index takes its own operations in order, and all indexes sync at the same time.

import type { SockdexError } from "../../schemas/errors.js";
import type { BulkResult, Effect } from "../../schemas/methods/doc.js";
import { shouldYield, yieldToEventLoop } from "../common/event-loop.js";
import { LazyJson, RawJson } from "../common/json/raw-json.js";
import type { LiveIndex } from "../indexes/live-index.js";
import type { MemoryBudget } from "../memory/budget.js";
import { Workspace } from "../memory/workspace.js";
import type { Limits } from "../settings/limits.js";
import type { Added, Adds } from "./adds.js";
import type { Edit } from "./edit.js";
import { type Edits, effectOf, MAX_EDITS_IN_ROUND, type Outcome } from "./edits.js";
import type { Part } from "./operations.js";
import { hasEmbeddedFields, type Input } from "./preparation.js";

const COMMA = Buffer.from(",");
/** More results than this are printed in pieces, so that other calls can run meanwhile. */
const MAX_PRINTED_AT_ONCE = 20_000;

export interface BulkParts {
  adds: Adds;
  edits: Edits;
  budget: MemoryBudget;
  limits: Limits;
}

type Failure = Extract<BulkResult, { error: unknown }>;
export type BulkOutcome = Failure | { id: string; version: number; result?: Effect; doc?: RawJson };
type AddsPart = Part & { adds: Buffer };
type EditPart = Part & { edit: Edit };

/** Consecutive parts of one kind. */
function runsOf(parts: Part[]): Part[][] {
  const runs: Part[][] = [];
  for (const part of parts) {
    const run = runs.at(-1);
    if (run && "adds" in part === "adds" in (run[0] as Part)) run.push(part);
    else runs.push([part]);
  }
  return runs;
}

function printResult(outcome: BulkOutcome): string {
  if ("error" in outcome) return JSON.stringify(outcome);
  const { id, version, result } = outcome;
  const details = result ? `,"result":"${result}"` : "";
  return `{"id":${JSON.stringify(id)},"version":${version}${details}}`;
}

export class Bulk {
  /** The indexes to which something was written. */
  readonly changed = new Set<LiveIndex>();
  private readonly results: BulkOutcome[];
  /** The size of the documents among the results. */
  private documentBytes = 0;
  private readonly underway: Promise<void>[] = [];
  /** One failure is often that of many operations, and is logged once. */
  private lastFailure: { error: unknown; result: Failure } | undefined;

  constructor(
    count: number,
    /** Whether each result says what its operation did. */
    private readonly hasDetails: boolean,
    private readonly parts: BulkParts,
    /** Turns a failure into one that the caller may see. */
    private readonly publish: (error: unknown) => SockdexError,
  ) {
    this.results = new Array(count);
  }

  /** Resolves once every part has its place in the index's order. */
  async start(index: LiveIndex, parts: Part[]): Promise<void> {
    for (const run of runsOf(parts)) {
      await ("adds" in (run[0] as Part)
        ? this.startAdds(index, run as AddsPart[])
        : this.startEdits(index, run as EditPart[]));
      if (shouldYield()) await yieldToEventLoop();
    }
  }

  fail(parts: Part[], error: unknown): void {
    const result = this.failure(error);
    for (const { position, count } of parts) this.results.fill(result, position, position + count);
  }

  /** Resolves once every operation is durable or has failed. */
  async finish(): Promise<LazyJson<BulkOutcome[]>> {
    await Promise.all(this.underway);
    const { results } = this;
    const print = (): string => `[${results.map(printResult).join()}]`;
    return new LazyJson(
      () => results,
      results.length <= MAX_PRINTED_AT_ONCE && this.documentBytes === 0 ? print : undefined,
    );
  }

  private failure(error: unknown): Failure {
    if (this.lastFailure && this.lastFailure.error === error) return this.lastFailure.result;
    const { reason, message } = this.publish(error);
    this.lastFailure = { error, result: { error: { reason, message } } };
    return this.lastFailure.result;
  }

  private async startAdds(index: LiveIndex, run: AddsPart[]): Promise<void> {
    const count = run.reduce((sum, part) => sum + part.count, 0);
    const pieces = run.flatMap(({ adds }) => [COMMA, adds]).slice(1);
    const bytes = pieces.length === 1 ? (pieces[0] as Buffer) : Buffer.concat(pieces);
    const input: Input = {
      bytes,
      form: "operations",
      checksIds: true,
      listsIds: true,
      count,
      onFault: "skip_document",
      pathOf: () => ["document"],
    };
    const workspace = new Workspace(this.parts.budget);
    const { adds } = this.parts;
    const embedded = Promise.resolve(hasEmbeddedFields(index.schema) ? adds.embedAhead(index, input) : undefined);
    const started = embedded.then((vectors) =>
      adds.start(index, `A run of ${count} adds`, input, { workspace, vectors }),
    );
    const ended = started
      .then(async ({ durable }) => this.recordAdds(index, run, await durable))
      .catch((error) => this.fail(run, error))
      .finally(() => workspace.release());
    this.underway.push(ended);
    await Promise.allSettled([started]);
  }

  private recordAdds(index: LiveIndex, run: Part[], { ids, versions, existed, refusals }: Added): void {
    let [read, written] = [0, 0];
    for (const { position, count } of run) {
      for (let at = position; at < position + count; at++) {
        const refusal = refusals.get(read);
        this.results[at] = refusal
          ? { error: refusal }
          : {
              id: ids[written] as string,
              version: versions[written] as number,
              result: this.hasDetails ? effectOf("add", existed[written] === 1) : undefined,
            };
        read++;
        if (!refusal) written++;
      }
    }
    if (written > 0) this.changed.add(index);
  }

  private async startEdits(index: LiveIndex, run: EditPart[]): Promise<void> {
    for (let taken = 0; taken < run.length; ) {
      const offered = run.slice(taken, taken + MAX_EDITS_IN_ROUND);
      try {
        const edits = offered.map(({ edit }) => edit);
        const vectors = hasEmbeddedFields(index.schema) ? await this.parts.edits.embedAhead(index, edits) : undefined;
        const { count, outcomes } = await this.parts.edits.start(index, edits, vectors);
        const ended = outcomes.then((all) => this.recordEdits(index, offered, all));
        this.underway.push(ended);
        taken += count;
        // An edit that another daemon came between is repeated, and later operations must not overtake it.
        if (index.isShared) await ended;
      } catch (error) {
        // Only a single edit fails a round for its size, so the others may still fit.
        const failed = this.failure(error).error.reason === "LIMIT_EXCEEDED" ? offered.slice(0, 1) : offered;
        this.fail(failed, error);
        taken += failed.length;
      }
    }
  }

  /** Past the limit on a reply, a result has no document. Its write stands. */
  private shown(source: Buffer): RawJson | undefined {
    this.documentBytes += source.length;
    return this.documentBytes <= Math.min(this.parts.limits.max_reply_bytes, this.parts.budget.work.capacity / 4)
      ? new RawJson(source)
      : undefined;
  }

  private recordEdits(index: LiveIndex, parts: Part[], outcomes: Outcome[]): void {
    for (const [at, outcome] of outcomes.entries()) {
      const { position } = parts[at] as Part;
      if (outcome instanceof Error) this.results[position] = this.failure(outcome);
      else {
        const { id, version, result, source } = outcome;
        this.results[position] = {
          id,
          version,
          result: this.hasDetails ? result : undefined,
          doc: source && this.shown(source),
        };
        this.changed.add(index);
      }
    }
  }
}
