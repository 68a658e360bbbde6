// Rebuilds a store of an older format from its documents. They keep their sequence numbers, so opstamps, the order
// of ties and the vector tables all stay as they were. The old index is not touched until the new one is whole.
import { existsSync } from "node:fs";
import { rename } from "node:fs/promises";
import { join } from "node:path";
import type { Schema } from "../../../schemas/fields.js";
import { toNativeJson } from "../../common/addon.js";
import { remove, sync } from "../../common/files.js";
import type { Logger } from "../../common/log.js";
import { UNLIMITED } from "../../memory/workspace.js";
import { type Change, changesIn, deletionOf } from "../changes.js";
import { ALL } from "../combine.js";
import { documentLines } from "../pages.js";
import { createIndex, hasCurrentFormat, indexPathIn } from "./index-folder.js";
import type { Batch } from "./log/frames.js";
import { recoverLog } from "./log/recovery.js";
import type { EngineServices } from "./parts.js";
import { TextIndex } from "./text-index.js";

const PAGE_SIZE = 2000;
/** A refresh keeps the ids of all changes since the last one, so refreshes bound the memory. */
const BYTES_BETWEEN_REFRESHES = 32 << 20;
const NO_TIMEOUT_MS = 2 ** 40;

export interface Upgrading extends Pick<EngineServices, "limits" | "recheck"> {
  folder: string;
  schema: Schema;
  log: Logger;
  signal: AbortSignal;
}

const draftIn = (folder: string): string => join(folder, "upgrade");

export async function needsUpgrade(folder: string): Promise<boolean> {
  return existsSync(draftIn(folder)) || !(await hasCurrentFormat(folder));
}

export async function upgradeStore(upgrading: Upgrading): Promise<void> {
  const { folder, log } = upgrading;
  await finishSwap(folder);
  if (await hasCurrentFormat(folder)) return;
  log.info("upgrading the index from an older format; its calls wait until that is done");
  try {
    await fillDraft(upgrading);
    await rename(indexPathIn(folder), join(draftIn(folder), "old"));
    await Promise.all([folder, draftIn(folder)].map(sync));
  } finally {
    await finishSwap(folder);
  }
  log.info("upgraded the index");
}

/**
 * Completes or discards an upgrade. The old index is moved away only once the draft is complete, so if the index's
 * folder is missing, the draft takes its place.
 */
async function finishSwap(folder: string): Promise<void> {
  const draft = draftIn(folder);
  if (!existsSync(draft)) return;
  if (!existsSync(indexPathIn(folder))) await rename(indexPathIn(draft), indexPathIn(folder));
  await sync(folder);
  await remove(draft);
}

async function fillDraft(upgrading: Upgrading): Promise<void> {
  const { folder, schema, limits, log } = upgrading;
  const old = await TextIndex.open(folder, schema, limits);
  let draft: TextIndex | undefined;
  try {
    const { batches } = await recoverLog(folder, old.committed, log);
    await createIndex(draftIn(folder), schema);
    draft = await TextIndex.open(draftIn(folder), schema, limits);
    const copy = new Copy(draft, upgrading);
    await copy.addCommitted(old);
    for (const batch of batches) await copy.addLogged(batch);
    await draft.refresh(batches.at(-1)?.last ?? old.committed);
    await draft.merges?.ended();
    await draft.commit();
  } finally {
    await draft?.close();
    await old.close();
  }
}

class Copy {
  private unrefreshedBytes = 0;

  constructor(
    private readonly draft: TextIndex,
    private readonly upgrading: Upgrading,
  ) {}

  async addCommitted(old: TextIndex): Promise<void> {
    const scan = await old.view.scan(toNativeJson(ALL), NO_TIMEOUT_MS, UNLIMITED.left);
    try {
      for (let left = scan.total; left > 0; ) {
        const { lines, sequences } = await scan.page(PAGE_SIZE, UNLIMITED.left);
        await this.apply(await this.putsOf(lines), sequences);
        left -= sequences.length;
      }
    } finally {
      scan.release();
    }
  }

  /** An older format's log has usable ids and documents, but its rows of typed values must be extracted again. */
  async addLogged({ bytes, first }: Batch): Promise<void> {
    const changes: Change[] = [...changesIn(bytes)];
    const isPut = (at: number): boolean => (changes[at] as Change).source.length > 0;
    for (let start = 0, end = 0; start < changes.length; start = end) {
      while (end < changes.length && end - start < PAGE_SIZE && isPut(end) === isPut(start)) end++;
      const run = changes.slice(start, end);
      const batch = isPut(start)
        ? await this.putsOf(documentLines(run))
        : deletionOf(run.map(({ id }) => id as string)).bytes;
      const firstOfRun = first + start;
      await this.apply(
        batch,
        Float64Array.from(run, (_, at) => firstOfRun + at),
      );
    }
  }

  private async putsOf(lines: Buffer): Promise<Buffer> {
    const { schema, recheck } = this.upgrading;
    return (await recheck(schema, lines)).bytes;
  }

  private async apply(batch: Buffer, sequences: Float64Array): Promise<void> {
    this.upgrading.signal.throwIfAborted();
    this.draft.addNumbered(batch, sequences);
    await this.draft.hasRoom();
    this.unrefreshedBytes += batch.length;
    if (this.unrefreshedBytes < BYTES_BETWEEN_REFRESHES) return;
    this.unrefreshedBytes = 0;
    await this.draft.refresh();
  }
}
