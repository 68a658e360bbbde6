// Copies one view of an index into a new store, catches up with the writes made meanwhile, and swaps.
import { join } from "node:path";
import { SockdexError } from "../../schemas/errors.js";
import type { Schema } from "../../schemas/fields.js";
import { logFailure } from "../common/clean-up.js";
import { quote } from "../common/messages.js";
import { randomId } from "../common/random-id.js";
import { DocumentVectors } from "../embedders/document-vectors.js";
import type { Embedders } from "../embedders/embedders.js";
import { ALL } from "../engines/combine.js";
import type { TaskControl } from "../engines/engine.js";
import { documentLines, PAGE_MEMORY, pagesOf } from "../engines/pages.js";
import { DEFAULT_ENGINE, type Engines } from "../engines/registry.js";
import type { DataFolder } from "../indexes/data-folder.js";
import type { LiveIndex } from "../indexes/live-index.js";
import type { MemoryBudget } from "../memory/budget.js";
import { fixedGrant, isShortage, withWorkspace } from "../memory/workspace.js";
import type { Limits } from "../settings/limits.js";
import { ChangeJournal } from "./change-journal.js";
import { RenamedIds } from "./renamed-ids.js";
import { changesIds, ReindexTarget } from "./target.js";

/**
 * The last catch-up round blocks writes, so rounds repeat until this few changes remain or the backlog stops shrinking.
 */
const FEW_WRITES = 200;
const IDS_AT_ONCE = 200;
const SHARE_OF_COPY = 0.95;

export interface Destination {
  /** An omitted `schema` or `engine` stays as it is. */
  schema?: Schema;
  engine?: string;
  /** Only the store's format changes, so no document is refused. */
  isUpgrade?: boolean;
}

export interface ReindexParts {
  limits: Limits;
  budget: MemoryBudget;
  embedders: Embedders;
  engines: Engines;
  data: DataFolder;
}

export async function reindex(
  index: LiveIndex,
  destination: Destination,
  parts: ReindexParts,
  control: TaskControl,
): Promise<void> {
  if (!changesIds(index.schema, destination.schema ?? index.schema))
    return copyAndSwap(index, destination, parts, control);
  await parts.data.stage(async (folder) => {
    const renamed = await RenamedIds.create(
      parts.engines.get(DEFAULT_ENGINE),
      index.name,
      join(folder, "ids"),
      parts.limits,
    );
    await copyAndSwap(index, destination, parts, control, renamed).finally(() =>
      renamed.close().catch(logFailure(parts.data.log, "close the store of renamed ids")),
    );
  });
}

async function copyAndSwap(
  index: LiveIndex,
  destination: Destination,
  { limits, budget, embedders, data }: ReindexParts,
  control: TaskControl,
  renamed?: RenamedIds,
): Promise<void> {
  const { schema: origin } = index;
  const { schema = origin, engine = index.engine, isUpgrade = false } = destination;
  const ref = { engine, id: randomId() };
  const journal = new ChangeJournal(data.staging);
  let closeUnused = async (): Promise<void> => {};
  try {
    const store = await index.createTarget(ref, schema);
    closeUnused = () => store.abandon();
    await store.setCopying?.(true);
    const target = new ReindexTarget(store, schema, origin, {
      limits,
      budget,
      renamed,
      isUpgrade,
      async embed(schema, documents) {
        const vectors = new DocumentVectors(embedders, control.signal);
        const [refusal] = (await vectors.fill(schema, documents, { stopsAtRefusal: true, namesIds: true })).values();
        if (refusal) throw refusal;
      },
    });
    const copying = new Copying(index, journal, target, budget, control);
    await copying.copyView(limits.search_timeout_ms);
    for (let before = Number.POSITIVE_INFINITY; journal.count > FEW_WRITES && journal.count < before; ) {
      before = journal.count;
      await copying.catchUp();
    }
    await store.refresh();
    await index.withWriteLock(async () => {
      await index.waitForWrites();
      await copying.catchUp();
      await store.setCopying?.(false);
      // The lease is checked first, since a lost lease is the clearer error when the counts also differ.
      await index.renewLease(ref);
      await copying.compareCounts();
      control.signal.throwIfAborted();
      closeUnused = await index.swap(ref, store, target.schema);
    });
  } finally {
    const log = data.log.child({ db: index.name });
    index.journal = undefined;
    journal.close();
    await index.releaseLease(ref).catch(logFailure(log, "release the lease on the index, which will lapse"));
    await closeUnused()
      .then(() => index.removeOrphanedStores())
      .catch(logFailure(log, "remove an unused store; the next start tries again"));
  }
}

class Copying {
  constructor(
    private readonly index: LiveIndex,
    private readonly journal: ChangeJournal,
    private readonly target: ReindexTarget,
    private readonly budget: MemoryBudget,
    private readonly control: TaskControl,
  ) {}

  async copyView(timeoutMs: number): Promise<void> {
    const { index, target, budget, control } = this;
    // The journal starts with no write under way, so every write is either in the scanned view or in the journal.
    await index.withWriteLock(async () => {
      await index.waitForWrites();
      index.journal = this.journal;
    });
    await index.refresh();
    const scan = await withWorkspace(budget, (workspace) =>
      workspace.run("The reindex", {}, (memory) => index.read((store) => store.scan(ALL, timeoutMs, memory))),
    );
    const reservation = budget.cursors.charge(scan.memoryBytes);
    try {
      let copied = 0;
      for await (const { lines, versions, count } of pagesOf(scan, budget)) {
        control.signal.throwIfAborted();
        await target.follow(index.schema);
        await target.add(lines, versions);
        copied += count;
        control.report((SHARE_OF_COPY * copied) / scan.total);
      }
    } finally {
      scan.close();
      reservation.release();
    }
  }

  async catchUp(): Promise<void> {
    const { index, target, control } = this;
    const changed = await this.journal.take();
    // Every old copy is removed first, since a new id may have passed from one document to another.
    if (target.changesIds) for await (const ids of changed.pages()) await target.remove(ids);
    for await (const ids of changed.pages()) {
      await target.remove(ids);
      for (let at = 0; at < ids.length; at += IDS_AT_ONCE) {
        control.signal.throwIfAborted();
        await this.copyCurrent(ids.slice(at, at + IDS_AT_ONCE));
      }
    }
    await target.follow(index.schema);
  }

  /** Needs no write under way. The original is deleted after the swap, so this is the last chance to detect a loss. */
  async compareCounts(): Promise<void> {
    const { index, target } = this;
    await Promise.all([index.refresh(), target.store.refresh()]);
    const [original, copy] = await Promise.all([index.read((store) => store.count()), target.store.count()]);
    if (original === copy) return;
    const message = `Index ${quote(index.name)} has ${original} documents, but its copy has ${copy}, so it stays as it was. Reindex it again.`;
    throw new SockdexError("ENGINE_UNAVAILABLE", message);
  }

  /** Documents that are too large to copy together are copied in halves. */
  private async copyCurrent(ids: string[]): Promise<void> {
    const { index, target } = this;
    const page = await withWorkspace(this.budget, (workspace) =>
      workspace.run("A document", PAGE_MEMORY, async (memory) => {
        const allowance = ids.length > 1 ? fixedGrant(PAGE_MEMORY.minBytes) : memory;
        try {
          const found = await index.read((store) => store.get(ids, allowance));
          const documents = found.filter((document) => document !== undefined);
          return { lines: documentLines(documents), versions: documents.map(({ version }) => version) };
        } catch (error) {
          if (ids.length > 1 && isShortage(error)) return undefined;
          throw error;
        }
      }),
    );
    if (page) {
      await target.follow(index.schema);
      return target.add(page.lines, page.versions);
    }
    await this.copyCurrent(ids.slice(0, ids.length >> 1));
    await this.copyCurrent(ids.slice(ids.length >> 1));
  }
}
