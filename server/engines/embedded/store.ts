import { Mutex } from "async-mutex";
import { SockdexError } from "../../../schemas/errors.js";
import type { Schema } from "../../../schemas/fields.js";
import type { LogLag } from "../../../schemas/methods/server.js";
import { sizeOf } from "../../common/files.js";
import type { Logger } from "../../common/log.js";
import { messageOf, quote } from "../../common/messages.js";
import type { Grant } from "../../memory/workspace.js";
import type { Changes } from "../changes.js";
import type {
  Scan,
  Store,
  StoreInfo,
  StorePlace,
  Suggestion,
  TaskControl,
  VersionedDocument,
  WriteResult,
} from "../engine.js";
import { OpenFailure } from "../open-failure.js";
import type { QueryPlan, SearchPlan, SearchResult, Target } from "../plan.js";
import type { VectorStore } from "../vector-store.js";
import { listLogFiles } from "./log/recovery.js";
import { translate } from "./native-errors.js";
import type { EngineParts } from "./parts.js";
import { getFromView, scanView, searchView, suggestFromView } from "./reading.js";
import { TextIndex } from "./text-index.js";
import { needsUpgrade, upgradeStore } from "./upgrade.js";
import { hasVectors, lacksTables, VectorTables } from "./vectors/tables.js";
import { Writer } from "./writer.js";

/** An index on this machine. It opens on first use, so that an idle one costs nothing. */
export class EmbeddedStore implements Store {
  readonly vectors: VectorStore = {
    search: (knn, plan, memory) =>
      this.use((writer) => this.tablesOf(writer).search(knn, plan, this.parts.limits.max_reply_bytes, memory)),
    buildIndex: (slot, type, control) =>
      this.use(async (writer) => {
        await writer.commit();
        await this.tablesOf(writer).buildIndex(slot, type, control);
      }),
  };
  private readonly admission = new Mutex();
  private opening: Promise<Writer> | undefined;
  private opened: Writer | undefined;
  private unopened: Pick<StoreInfo, "doc_count" | "segment_count"> | undefined;
  /** Set only while an index with a vector field is open. */
  private tables: VectorTables | undefined;
  /** Whether the store was used since the daemon started, or since the last `closeWriter`. */
  private wasUsed = false;
  private lastAddition = 0;
  private hasFailedToOpen = false;
  private readonly closing = new AbortController();
  private readonly fail = (error: unknown): never => {
    throw translate(error, this.place.name, this.parts.limits);
  };

  constructor(
    private readonly place: StorePlace,
    private schema: Schema,
    private readonly parts: EngineParts,
    private readonly log: Logger,
  ) {}

  async write(changes: Changes): Promise<WriteResult> {
    this.wasUsed = true;
    const arrived = performance.now();
    // The mutex keeps the order of writes that have to wait, but does not wait for their fsync.
    const admitted = this.admission.runExclusive(async () => {
      const writer = this.opened ?? (await this.open());
      if (writer.fault) await writer.clearFault(arrived);
      const addVectors = this.tables && (await this.tables.read(changes));
      const numbered = await writer.versions.number(changes);
      return { durable: writer.write(changes, addVectors), numbered };
    });
    const { durable, numbered } = await admitted.catch(this.fail);
    const sequence = await durable;
    if (changes.hasPuts) this.lastAddition = sequence;
    return { sequence, ...numbered };
  }

  refresh(which: "all" | "additions" = "all"): Promise<number> {
    return this.use(async (writer) => {
      const { visible } = writer.text;
      // Skipping the refresh when only deletes are pending saves one for each of a series of deletes by field.
      return which === "additions" && !writer.fault && this.lastAddition <= visible ? visible : writer.refresh();
    });
  }

  commit(): Promise<number> {
    return this.use((writer) => writer.commit());
  }

  async recover(): Promise<void> {
    const { folder } = this.place;
    if (lacksTables(folder, this.schema) || (await Writer.needsRecovery(folder)) || (await needsUpgrade(folder)))
      await this.open();
  }

  /** A commit proves that the index opens and that its disk takes writes. */
  async checkWritable(): Promise<void> {
    await this.commit();
  }

  async extend(schema: Schema): Promise<void> {
    const gainsFields = schema.fields.length > this.schema.fields.length;
    this.schema = schema;
    if (this.opened) this.followSchema(this.opened);
    if (gainsFields) await this.use((writer) => writer.extend(schema));
  }

  get(ids: string[], memory: Grant): Promise<(VersionedDocument | undefined)[]> {
    return this.use(async ({ unrefreshed, text }) => {
      while (unrefreshed.overlay.isBehind) await unrefreshed.overlay.catchUp();
      return getFromView(text.view, unrefreshed.overlay, ids, memory);
    });
  }

  deletedVersions(ids: string[]): Promise<number[]> {
    return this.use(({ versions }) => versions.remembered(ids));
  }

  search(plan: SearchPlan, memory: Grant): Promise<SearchResult> {
    return this.use(({ text }) => searchView(text.view, plan, this.parts.limits.max_reply_bytes, memory));
  }

  /** Opens the index. Its `view` is valid only until the next turn of the event loop. */
  text(): Promise<TextIndex> {
    return this.use(async ({ text }) => text);
  }

  scan(query: QueryPlan, timeoutMs: number, memory: Grant): Promise<Scan> {
    return this.use(({ text }) => scanView(text.view, query, timeoutMs, memory, this.fail));
  }

  suggest(target: Target, prefix: string, limit: number, timeoutMs: number, memory: Grant): Promise<Suggestion[]> {
    return this.use(({ text }) => suggestFromView(text.view, [target, prefix, limit], timeoutMs, memory));
  }

  count(): Promise<number> {
    return this.use(async ({ text }) => text.view.docCount());
  }

  async info(): Promise<StoreInfo> {
    const counts = await this.counts().catch((error): Omit<StoreInfo, "size_bytes"> => {
      const state = error instanceof OpenFailure ? error.state : "unavailable";
      return { doc_count: 0, segment_count: 0, state, error: messageOf(error) };
    });
    return { ...counts, size_bytes: await sizeOf(this.place.folder) };
  }

  logLag(): LogLag {
    return this.opened?.logLag ?? { changes: 0, bytes: 0 };
  }

  optimize(control: TaskControl): Promise<void> {
    return this.use(async (writer) => {
      await writer.optimize(control);
      await this.tables?.optimize(control);
    });
  }

  copyTo(folder: string): Promise<number> {
    return this.use((writer) => writer.copyTo(folder));
  }

  async closeWriter(): Promise<boolean> {
    const { opened, wasUsed } = this;
    this.wasUsed = false;
    await opened?.commit().catch(this.fail);
    return wasUsed;
  }

  close(): Promise<void> {
    return this.shut(true);
  }

  abandon(): Promise<void> {
    return this.shut(false);
  }

  private async shut(shouldCommit: boolean): Promise<void> {
    this.closing.abort();
    const writer = await this.admission.runExclusive(() => this.opening).catch(() => undefined);
    this.opened = undefined;
    this.opening = Promise.reject(new SockdexError("DATABASE_NOT_FOUND", `Index ${quote(this.place.name)} is closed.`));
    this.opening.catch(() => {});
    await this.tables?.close(shouldCommit);
    await writer?.close(shouldCommit);
  }

  private use<T>(work: (writer: Writer) => Promise<T>): Promise<T> {
    this.wasUsed = true;
    return (this.opened ? work(this.opened) : this.open().then(work)).catch(this.fail);
  }

  private followSchema(writer: Writer): void {
    if (hasVectors(this.schema) && !this.place.isScanOnly) this.tablesOf(writer).extend(this.schema);
  }

  private tablesOf(writer: Writer): VectorTables {
    this.tables ??= new VectorTables(this.place, this.schema, writer, this.parts.runMaintenance, this.log);
    return this.tables;
  }

  private open(): Promise<Writer> {
    this.opening ??= this.openWriter().catch((error) => {
      // The next use tries again, since the cause may have been transient or the files may have been repaired.
      this.opening = undefined;
      this.hasFailedToOpen = true;
      throw new OpenFailure(this.place.name, error);
    });
    return this.opening;
  }

  private async openWriter(): Promise<Writer> {
    const { place, parts, log } = this;
    if (await needsUpgrade(place.folder)) {
      const upgrading = {
        folder: place.folder,
        schema: this.schema,
        limits: parts.limits,
        recheck: parts.recheck,
        log,
        signal: this.closing.signal,
      };
      await parts.upgrades.runExclusive(() => upgradeStore(upgrading));
    }
    const writer = await Writer.open(place, this.schema, parts, log);
    this.followSchema(writer);
    await this.tables?.readUncommitted();
    this.opened = writer;
    this.hasFailedToOpen = false;
    return writer;
  }

  private async counts(): Promise<Omit<StoreInfo, "size_bytes">> {
    const { folder, name } = this.place;
    if (
      !this.opened &&
      !this.hasFailedToOpen &&
      !this.closing.signal.aborted &&
      (await listLogFiles(folder).catch(() => undefined))?.length === 0
    ) {
      this.unopened ??= await TextIndex.inspect(folder, this.schema).catch(() => undefined);
      if (this.unopened) return { ...this.unopened, state: "ready" };
    }
    const { text, fault, logFault } = await this.open();
    const counts = { doc_count: text.view.docCount(), segment_count: text.view.segmentCount() };
    if (!fault && !logFault) return { ...counts, state: "ready" };
    return { ...counts, state: "read_only", error: messageOf(translate(fault ?? logFault, name, this.parts.limits)) };
  }
}
