// Applies edits in rounds. The edits of a round have different ids, so they share one read, one check and one fsync.

import { SockdexError } from "../../schemas/errors.js";
import type { Effect } from "../../schemas/methods/doc.js";
import { addon } from "../common/addon.js";
import { shouldYield, yieldToEventLoop } from "../common/event-loop.js";
import { quote } from "../common/messages.js";
import type { Checked } from "../documents/checker.js";
import { isPossibleId } from "../documents/ids.js";
import type { DocumentVectors } from "../embedders/document-vectors.js";
import { type Changes, deletionOf, joined, setVersions } from "../engines/changes.js";
import type { VersionedDocument } from "../engines/engine.js";
import { MAYBE_WRITTEN, WriteConflict } from "../engines/engine.js";
import { documentLines } from "../engines/pages.js";
import type { LiveIndex } from "../indexes/live-index.js";
import { storedDocuments } from "../indexes/stored-documents.js";
import type { MemoryBudget } from "../memory/budget.js";
import { type Grant, Workspace } from "../memory/workspace.js";
import {
  type Edit,
  idOf,
  needsStored,
  obstacleTo,
  obstacleToVersion,
  outdatedVersion,
  ownVersionOf,
  patched,
} from "./edit.js";
import type { Input, Preparation } from "./preparation.js";

export const MAX_EDITS_IN_ROUND = 1000;
const ATTEMPTS = 20;

export interface Edited {
  id: string;
  version: number;
  opstamp: number;
  result: Effect;
  /** For an update `with_document`. */
  source?: Buffer;
}

/** A `WriteConflict` means that another daemon wrote between the read and the write. */
export type Outcome = Edited | Error;

export interface Round {
  /** How many edits it took, from the start. */
  count: number;
  outcomes: Promise<Outcome[]>;
}

/** An edit on its way through a round. */
interface Step {
  edit: Edit;
  id: string | undefined;
  condition?: NonNullable<Changes["conditions"]>[number];
  outcome?: Outcome;
  source?: Buffer;
}

interface Draft {
  puts: Step[];
  input: Input;
  checked: Checked | undefined;
}

/** The edits before the first that repeats an id. */
async function firstSteps({ schema }: LiveIndex, edits: Edit[]): Promise<Step[]> {
  const steps: Step[] = [];
  const ids = new Set<string>();
  for (const edit of edits) {
    const id = await idOf(schema, edit);
    if (id !== undefined && ids.has(id)) break;
    if (id !== undefined) ids.add(id);
    steps.push({ edit, id });
    if (shouldYield()) await yieldToEventLoop();
  }
  return steps;
}

const idsToRead = (steps: Step[]): string[] =>
  steps.flatMap(({ edit, id }) => (id !== undefined && needsStored(edit) ? id : []));

async function waitForEarlierWrites(index: LiveIndex, steps: Step[]): Promise<void> {
  const ids = idsToRead(steps);
  if (ids.length > 0) await index.waitForWrites(ids);
}

function conditionOf(edit: Edit, stored: VersionedDocument | undefined): Step["condition"] {
  if (edit.op !== "update" && edit.version !== undefined) return edit.version_type ?? "external";
  if (!needsStored(edit)) return undefined;
  return stored ? stored.revision : null;
}

/** By id, for the edits that bring a version for a document that is not stored. */
async function deletedVersions(
  index: LiveIndex,
  steps: Step[],
  stored: Map<string, unknown>,
): Promise<Map<unknown, number | undefined>> {
  const ids = steps.flatMap(({ edit, id }) =>
    ownVersionOf(edit) && id && isPossibleId(id) && !stored.has(id) ? id : [],
  );
  const versions = ids.length > 0 ? await index.read(async (store) => store.deletedVersions?.(ids)) : [];
  return new Map(ids.map((id, at) => [id, versions?.[at]]));
}

export function effectOf(op: Edit["op"], existed: boolean): Effect {
  if (op === "delete") return existed ? "deleted" : "not_found";
  return existed ? "updated" : "created";
}

function outcomeOf({ edit, id, source }: Step, version: number, existed: boolean, opstamp: number): Outcome {
  if (version > 0) return { id: id as string, version, opstamp, result: effectOf(edit.op, existed), source };
  if (version === 0 && ownVersionOf(edit) !== undefined) return outdatedVersion(id, ownVersionOf(edit));
  // A merge patch gives the same document if it is applied twice.
  if (version !== MAYBE_WRITTEN || (edit.op === "update" && edit.if_version === undefined)) return new WriteConflict();
  const message = `The cluster's first reply was lost, so document ${quote(id)} may have been written or not. Read it again.`;
  return new SockdexError("ENGINE_UNAVAILABLE", message);
}

async function write(index: LiveIndex, changes: Changes, steps: Step[]): Promise<void> {
  if (steps.length === 0) return;
  const written = steps.filter(({ id }) => isPossibleId(id as string));
  const ownVersions = written.map(({ edit }) => ownVersionOf(edit) ?? 0);
  if (ownVersions.some((version) => version > 0)) setVersions(changes, ownVersions);
  try {
    const { opstamp, versions, existed } = await index.write({
      ...changes,
      conditions: written.map(({ condition }) => condition),
    });
    // Deleting an id that no document could have is like deleting any other absent one.
    for (const step of steps) step.outcome = { id: step.id as string, version: 1, opstamp, result: "not_found" };
    for (const [at, step] of written.entries()) {
      step.outcome = outcomeOf(step, versions[at] ?? 0, existed[at] === 1, opstamp);
    }
  } catch (error) {
    for (const step of steps) step.outcome = error as Error;
  }
}

export class Edits {
  constructor(
    private readonly preparation: Preparation,
    private readonly budget: MemoryBudget,
  ) {}

  /** For the round that these edits would make now. */
  embedAhead(index: LiveIndex, edits: Edit[]): Promise<DocumentVectors> {
    return this.preparation.embedAhead("skip_document", async (memory) => {
      const steps = await firstSteps(index, edits);
      await waitForEarlierWrites(index, steps);
      return (await this.draft(index, steps, memory)).checked;
    });
  }

  async apply(index: LiveIndex, edit: Edit, vectors?: DocumentVectors): Promise<Edited> {
    const { outcomes } = await this.start(index, [edit], vectors);
    const [outcome] = await outcomes;
    if (outcome instanceof Error) throw outcome;
    return outcome as Edited;
  }

  /** Resolves once a round has its place in the index's order. An edit that another daemon came between is repeated. */
  async start(index: LiveIndex, edits: Edit[], vectors?: DocumentVectors, attempt: number = 1): Promise<Round> {
    const round = await index.withWriteLock(() => this.startLocked(index, edits, vectors));
    if (!index.isShared) return round;
    const settle = async (outcome: Outcome, edit: Edit): Promise<Outcome> => {
      if (!(outcome instanceof WriteConflict)) return outcome;
      if (attempt === ATTEMPTS) {
        return new SockdexError(
          "ENGINE_UNAVAILABLE",
          `Other daemons kept changing document ${quote(edit.id)}. Try again.`,
        );
      }
      return this.start(index, [edit], vectors, attempt + 1).then(
        async ({ outcomes }) => (await outcomes)[0] as Outcome,
        (error) => error,
      );
    };
    const outcomes = round.outcomes.then((all) =>
      Promise.all(all.map((outcome, at) => settle(outcome, edits[at] as Edit))),
    );
    return { count: round.count, outcomes };
  }

  /** Needs the write lock. If it fails, nothing was written. Edits too large to take together are taken in halves. */
  async startLocked(index: LiveIndex, edits: Edit[], vectors?: DocumentVectors): Promise<Round> {
    const workspace = new Workspace(this.budget);
    try {
      const round = await this.startRound(index, await firstSteps(index, edits), workspace, vectors);
      return { count: round.count, outcomes: round.outcomes.finally(() => workspace.release()) };
    } catch (error) {
      workspace.release();
      if (edits.length === 1 || !(error instanceof SockdexError && error.reason === "LIMIT_EXCEEDED")) throw error;
      return this.startLocked(index, edits.slice(0, edits.length >> 1), vectors);
    }
  }

  private async startRound(
    index: LiveIndex,
    steps: Step[],
    workspace: Workspace,
    vectors?: DocumentVectors,
  ): Promise<Round> {
    await waitForEarlierWrites(index, steps);
    const {
      puts,
      input,
      checked: first,
    } = await workspace.run("The write", {}, (memory) => this.draft(index, steps, memory));
    workspace.trim();
    const checked = first && (await this.preparation.complete(index, first, input, vectors));
    for (const fault of checked?.faults ?? []) {
      (puts[fault.document] as Step).outcome = this.preparation.refusal(fault, index.schema, input);
    }
    const valid = puts.filter(({ outcome }) => !outcome);
    for (const [at, step] of valid.entries()) step.id = checked?.ids[at];
    const deletes = steps.filter(({ edit, outcome }) => edit.op === "delete" && !outcome);
    const deletion = deletionOf(deletes.map(({ id }) => id as string).filter(isPossibleId));
    // As one write, the round is whole or absent after a crash, so no edit outlives an earlier one.
    const written = write(index, checked ? joined(checked.changes, deletion) : deletion, [...valid, ...deletes]);
    return { count: steps.length, outcomes: written.then(() => steps.map(({ outcome }) => outcome as Outcome)) };
  }

  /** Reads what is stored, refuses the edits that cannot apply to it, and checks the documents of the others. */
  private async draft(index: LiveIndex, steps: Step[], memory: Grant): Promise<Draft> {
    const { schema } = index;
    const found = await storedDocuments(index, idsToRead(steps), memory);
    const deleted = await deletedVersions(index, steps, found);
    const puts: Step[] = [];
    const documents: { id: string | null; source: Buffer }[] = [];
    for (const step of steps) {
      const { edit, id } = step;
      const stored = found.get(id ?? "");
      step.outcome =
        obstacleToVersion(edit, id, stored?.version ?? deleted.get(id) ?? 0) ??
        obstacleTo(edit, index.name, id, stored);
      step.condition = conditionOf(edit, stored);
      if (step.outcome || edit.op === "delete") continue;
      const source =
        edit.op === "add" ? edit.document : await patched(schema, id as string, stored?.source, edit, memory);
      if (edit.op === "update" && edit.with_document) step.source = source;
      if (edit.op === "update" && edit.detect_noop && stored && (await addon.areEqual(stored.source, source))) {
        step.outcome = { id: stored.id, version: stored.version, opstamp: 0, result: "noop", source: step.source };
        continue;
      }
      puts.push(step);
      documents.push({ id: edit.id === undefined ? null : (id as string), source });
      if (shouldYield()) await yieldToEventLoop();
    }
    memory.spend(documents.reduce((sum, { source }) => sum + source.length, 0));
    const input: Input = {
      bytes: documentLines(documents),
      form: "lines",
      checksIds: true,
      listsIds: true,
      count: puts.length,
      onFault: "skip_document",
      pathOf: (at) => [puts[at]?.edit.op === "add" ? "document" : "patch"],
    };
    return { puts, input, checked: puts.length > 0 ? await this.preparation.check(schema, input, memory) : undefined };
  }
}
