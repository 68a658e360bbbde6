import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { SockdexError } from "../../schemas/errors.js";
import type { Schema } from "../../schemas/fields.js";
import { PRIVATE_FOLDER, sync, writeJsonDurably } from "../common/files.js";
import { FORMAT } from "../common/format.js";
import { quote } from "../common/messages.js";
import { ALL } from "../engines/combine.js";
import type { TaskControl } from "../engines/engine.js";
import { pagesOf } from "../engines/pages.js";
import type { DataFolder } from "../indexes/data-folder.js";
import type { LiveIndex } from "../indexes/live-index.js";
import type { MemoryBudget } from "../memory/budget.js";
import { UNLIMITED } from "../memory/workspace.js";
import type { Limits } from "../settings/limits.js";
import { subtask, withProgress } from "../tasks/progress.js";
import { checksumsOf } from "./checksums.js";
import { DESCRIPTION, type Description, STORE } from "./description.js";
import { DOCUMENTS, writeDocuments } from "./documents-file.js";

export interface TakeParts {
  data: DataFolder;
  limits: Limits;
  budget: MemoryBudget;
}

interface Copied {
  doc_count: number;
  schema: Schema;
}

/** Fills an empty folder with one moment of an index: its store's files, or else the documents from a scan. */
export async function takeSnapshot(
  index: LiveIndex,
  folder: string,
  parts: TakeParts,
  control: TaskControl,
): Promise<void> {
  const copy = join(folder, STORE);
  const created_at = new Date().toISOString();
  const copying = subtask(control, 0, 0.7);
  const copied = (await copyFiles(index, copy, copying)) ?? (await copyDocuments(index, copy, parts, copying));
  const checksums = await checksumsOf(copy, subtask(control, 0.7, 1));
  const description: Description = { format: FORMAT, db: index.name, created_at, ...copied, checksums };
  await writeJsonDurably(join(folder, DESCRIPTION), description, parts.data.log);
}

/** Resolves with undefined if the index's engine has no files here. */
async function copyFiles(index: LiveIndex, folder: string, control: TaskControl): Promise<Copied | undefined> {
  const doc_count = await index.read(async (store) => store.copyTo?.(folder, control));
  // Taken after the copy, the schema has every field that the copy has.
  return doc_count === undefined ? undefined : { doc_count, schema: index.schema };
}

async function copyDocuments(
  index: LiveIndex,
  folder: string,
  { limits, budget }: TakeParts,
  control: TaskControl,
): Promise<Copied> {
  await index.follow();
  // A cluster applies a batch shard by shard, so this daemon's writes wait while the scan fixes its view.
  const { scan, storeId } = await index.withWriteLock(async () => {
    await index.waitForWrites();
    await index.refresh();
    const scan = await index.read((store) => store.scan(ALL, limits.search_timeout_ms, UNLIMITED));
    return { scan, storeId: index.storeId };
  });
  try {
    // Read after the view was fixed, the schema has every field that other daemons gave its documents.
    const stillExists = await index.follow();
    if (!stillExists || index.storeId !== storeId) {
      const message = `Another daemon has deleted or reindexed ${quote(index.name)}. Take the snapshot again.`;
      throw new SockdexError("ENGINE_UNAVAILABLE", message);
    }
    const { schema } = index;
    await mkdir(folder, PRIVATE_FOLDER);
    await writeDocuments(join(folder, DOCUMENTS), withProgress(pagesOf(scan, budget), scan.total, control));
    await sync(folder);
    return { doc_count: scan.total, schema };
  } finally {
    scan.close();
  }
}
