// A snapshot holds either the files of an embedded store or a list of documents. Files that go to the embedded engine
// are copied. In every other case the documents are indexed again, in their old order and with their old versions.
import { join } from "node:path";
import type { Schema } from "../../schemas/fields.js";
import { logFailure } from "../common/clean-up.js";
import { Damage } from "../common/damage.js";
import { copyFolderDurably } from "../common/files.js";
import { nativeError } from "../common/native-error.js";
import { randomId } from "../common/random-id.js";
import { checkDocuments } from "../documents/checker.js";
import { setVersions } from "../engines/changes.js";
import { ALL } from "../engines/combine.js";
import type { Page, Store, StorePlace, TaskControl } from "../engines/engine.js";
import { PAGE_MEMORY, pagesOf } from "../engines/pages.js";
import { DEFAULT_ENGINE, type Engines } from "../engines/registry.js";
import type { Catalog } from "../indexes/catalog.js";
import { withWorkspace } from "../memory/workspace.js";
import { subtask, withProgress } from "../tasks/progress.js";
import { checksumsOf, findMismatch } from "./checksums.js";
import { type Description, damagedSnapshot, STORE } from "./description.js";
import { DOCUMENTS, readDocuments } from "./documents-file.js";
import type { TakeParts } from "./take.js";

export interface RestoreParts extends TakeParts {
  catalog: Catalog;
  engines: Engines;
}

interface Source {
  name: string;
  folder: string;
  description: Description;
}

export async function restoreSnapshot(
  source: Source,
  { as, engine }: { as: string; engine: string },
  parts: RestoreParts,
  control: TaskControl,
): Promise<void> {
  const { schema, checksums } = source.description;
  const restore = new Restore(source, engine, parts, control);
  await parts.catalog.restore(as, schema, engine, async (place) => {
    if (Object.hasOwn(checksums, DOCUMENTS)) await restore.indexDocuments(place);
    else if (engine === DEFAULT_ENGINE) await restore.copyFiles(place, control);
    else await restore.indexFiles(place);
    control.signal.throwIfAborted();
  });
}

class Restore {
  private readonly schema: Schema;
  private readonly stored: string;

  constructor(
    private readonly source: Source,
    private readonly engine: string,
    private readonly parts: RestoreParts,
    private readonly control: TaskControl,
  ) {
    this.schema = source.description.schema;
    this.stored = join(source.folder, STORE);
  }

  async copyFiles(place: StorePlace, control: TaskControl): Promise<void> {
    await copyFolderDurably(this.stored, place.folder, control.signal);
    await this.checkFiles(place.folder, subtask(control, 0.5, 0.8));
    await this.parts.engines.get(DEFAULT_ENGINE).verify?.(place);
  }

  async indexDocuments(place: StorePlace): Promise<void> {
    await this.checkFiles(this.stored, subtask(this.control, 0, 0.1));
    await this.fill(place, readDocuments(join(this.stored, DOCUMENTS))).catch((error) => {
      throw error instanceof Damage ? damagedSnapshot(this.source.name, error.message) : error;
    });
  }

  /** Scans a copy of the snapshot's store, since opening a store may write to it. */
  indexFiles(place: StorePlace): Promise<void> {
    const { data, engines, budget, limits } = this.parts;
    return data.stage(async (staged) => {
      const copy: StorePlace = { name: place.name, id: randomId(), folder: join(staged, STORE), isScanOnly: true };
      await this.copyFiles(copy, subtask(this.control, 0, 0.1));
      const store = engines.get(DEFAULT_ENGINE).open(copy, this.schema);
      try {
        const scan = await withWorkspace(budget, (workspace) =>
          workspace.run("The restore", {}, (memory) => store.scan(ALL, limits.search_timeout_ms, memory)),
        );
        const reservation = budget.cursors.charge(scan.memoryBytes);
        await this.fill(place, pagesOf(scan, budget)).finally(() => {
          scan.close();
          reservation.release();
        });
      } finally {
        await this.abandon(store);
      }
    });
  }

  private async checkFiles(folder: string, control: TaskControl): Promise<void> {
    const { name, description } = this.source;
    const mismatch = findMismatch(description.checksums, await checksumsOf(folder, control));
    if (mismatch) throw damagedSnapshot(name, mismatch);
  }

  /** Makes the store at `place`, and leaves it whole, durable and closed. */
  private async fill(place: StorePlace, pages: AsyncIterable<Page>): Promise<void> {
    const { name, description } = this.source;
    const engine = this.parts.engines.get(this.engine);
    await engine.create(place, this.schema);
    const store = engine.open(place, this.schema);
    try {
      for await (const page of withProgress(pages, description.doc_count, subtask(this.control, 0.1, 0.95))) {
        await this.write(store, page);
      }
      await (store.commit?.() ?? store.refresh());
      const count = await store.count();
      if (count !== description.doc_count) {
        throw damagedSnapshot(name, `it gave ${count} documents, and should have ${description.doc_count}`);
      }
    } catch (error) {
      await this.abandon(store);
      throw error;
    }
    await store.close();
  }

  /** The documents are taken as they are. They hold their vectors, and may have values that a later field refuses. */
  private write(store: Store, { lines, versions, count }: Page): Promise<void> {
    const { budget, limits } = this.parts;
    const malformed = (): Error => damagedSnapshot(this.source.name, "one of its documents is not a JSON object");
    return withWorkspace(budget, async (workspace) => {
      const checking = workspace.run("A page of documents", PAGE_MEMORY, (memory) => {
        memory.spend(lines.length);
        return checkDocuments(this.schema, { bytes: lines, form: "lines" }, "skip_value", limits, memory);
      });
      const { changes } = await checking.catch((error) => {
        throw ["syntax", "utf8", "depth"].includes(nativeError(error).code ?? "") ? malformed() : error;
      });
      if (changes.count !== count) throw malformed();
      workspace.trim();
      setVersions(changes, versions);
      await store.write(changes);
    });
  }

  private abandon(store: Store): Promise<void> {
    return store.abandon().catch(logFailure(this.parts.data.log, "close a store that a restore used"));
  }
}
