import { mkdir, readdir, readFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { Schema } from "../../../schemas/fields.js";
import { addon, type NativeIndex, type NativeView } from "../../common/addon.js";
import { PRIVATE_FOLDER, remove, sync } from "../../common/files.js";
import type { Limits } from "../../settings/limits.js";
import { writerSize } from "../indexing-memory.js";
import { slotsOf } from "../layout.js";
import type { Batch } from "./log/frames.js";

/** Small batches reach Tantivy together, to save calls. */
const JOINED_BYTES = 1 << 20;

/** The first field of a Tantivy index, as native/src/store/slots.rs names it in the present format. */
const CURRENT_FORMAT_FIELD = "document_format_2";

interface TantivyMeta {
  schema: { name: string }[];
  payload?: string;
  segments: { segment_id: string }[];
}

export const indexPathIn = (folder: string): string => join(folder, "tantivy");
const slotsJson = (schema: Schema): string => JSON.stringify(slotsOf(schema));
const isDraft = (name: string): boolean => name.startsWith(".tmp") || name.endsWith(".draft");

function openNative(folder: string, schema: Schema, limits: Limits): Promise<NativeIndex> {
  return addon.openIndex(indexPathIn(folder), slotsJson(schema), JSON.stringify(writerSize(limits)));
}

async function readMeta(folder: string): Promise<TantivyMeta> {
  return JSON.parse(await readFile(join(indexPathIn(folder), "meta.json"), "utf8"));
}

async function lastCommitted(folder: string): Promise<number> {
  return Number((await readMeta(folder)).payload ?? 0);
}

/** A store's Tantivy index, and the view of it that searches use. Its caller runs one change at a time. */
export class TextIndex {
  private applied: number;
  private compactedAt = 0;
  /** Tantivy's writer is closed or has an old schema, and must be recreated before the next batch. */
  private isStale = true;

  static async create(folder: string, schema: Schema): Promise<void> {
    await mkdir(indexPathIn(folder), PRIVATE_FOLDER);
    await addon.createIndex(indexPathIn(folder), slotsJson(schema));
    for (const parent of [folder, dirname(folder)]) await sync(parent);
  }

  static verify(folder: string): Promise<void> {
    return addon.verifyIndex(indexPathIn(folder));
  }

  static async hasCurrentFormat(folder: string): Promise<boolean> {
    return (await readMeta(folder)).schema[0]?.name === CURRENT_FORMAT_FIELD;
  }

  /** Counts the last commit by opening and closing it, so it fails if a file is missing, truncated or overwritten. */
  static async inspect(
    folder: string,
    schema: Schema,
    limits: Limits,
  ): Promise<{ doc_count: number; segment_count: number }> {
    const text = await TextIndex.open(folder, schema, limits);
    const counts = { doc_count: text.view.docCount(), segment_count: text.view.segmentCount() };
    await text.close();
    return counts;
  }

  /** Whether a merge or a commit that was cut short has left files, which `prepare` removes. */
  static async hasOrphanedFiles(folder: string): Promise<boolean> {
    const used = new Set((await readMeta(folder)).segments.map(({ segment_id }) => segment_id.replaceAll("-", "")));
    const isStray = (name: string): boolean => /^[0-9a-f]{32}\./.test(name) && !used.has(name.slice(0, 32));
    return (await readdir(indexPathIn(folder))).some((name) => isDraft(name) || isStray(name));
  }

  /** Writes nothing, so it works on a full disk. */
  static async open(folder: string, schema: Schema, limits: Limits): Promise<TextIndex> {
    const native = await openNative(folder, schema, limits);
    const sequence = await lastCommitted(folder);
    return new TextIndex(folder, schema, limits, native, await native.view(), sequence);
  }

  private constructor(
    private readonly folder: string,
    private schema: Schema,
    private readonly limits: Limits,
    private native: NativeIndex,
    public view: NativeView,
    /** The sequence number of the last change in the view. */
    public committed: number,
  ) {
    this.applied = committed;
  }

  get isMerging(): boolean {
    return this.native.isMerging();
  }

  /** Drops the writer with its merges and whatever it has not committed, which `apply` then gives it again. */
  async abandon(schema: Schema = this.schema): Promise<void> {
    this.schema = schema;
    this.isStale = true;
    await this.native.close();
  }

  /** Makes the writer again if it is stale, with any new fields. */
  async prepare(): Promise<void> {
    if (!this.isStale) return;
    const path = indexPathIn(this.folder);
    await this.native.close();
    // A crash can leave Tantivy's temporary files, and nothing else removes them.
    for (const name of await readdir(path)) if (isDraft(name)) await remove(join(path, name));
    await addon.extendIndex(path, slotsJson(this.schema));
    this.native = await openNative(this.folder, this.schema, this.limits);
    // A commit can reach the disk and still report a failure, so the committed sequence number is read from disk.
    await this.reload(await lastCommitted(this.folder));
    // An empty batch creates the writer, which first removes the files that the previous writer left unfinished.
    await this.native.apply(Buffer.alloc(0), this.committed + 1);
    this.applied = this.committed;
    this.isStale = false;
  }

  /** `batchesAfter` gives the logged batches that follow a sequence number. */
  async apply(batchesAfter: (sequence: number) => Batch[]): Promise<void> {
    await this.prepare();
    const batches = batchesAfter(this.applied);
    for (let start = 0, end = 0; start < batches.length; start = end) {
      let size = (batches[start] as Batch).bytes.length;
      for (end = start + 1; end < batches.length; end++) {
        size += (batches[end] as Batch).bytes.length;
        if (size > JOINED_BYTES) break;
      }
      const first = batches[start] as Batch;
      const last = batches[end - 1] as Batch;
      const bytes = first === last ? first.bytes : Buffer.concat(batches.slice(start, end).map((batch) => batch.bytes));
      await this.native.apply(bytes, first.first);
      this.applied = last.last;
    }
  }

  async commit(): Promise<void> {
    if (this.applied !== this.committed) await this.commitAs(this.applied);
  }

  /** Applies changes under the sequence numbers that they had in another index. `commitAs` commits them. */
  applyNumbered(batch: Buffer, sequences: Float64Array): Promise<void> {
    return this.native.applyNumbered(batch, sequences);
  }

  async commitAs(lastSequence: number): Promise<void> {
    await this.native.commit(lastSequence);
    await this.reload(lastSequence);
  }

  /** Replaces the view with one of the latest commit, including any merges that have finished since. */
  async reload(committed: number = this.committed): Promise<void> {
    const view = await this.native.view();
    this.view.release();
    this.view = view;
    this.committed = committed;
  }

  /** Starts merging the segments that a bulk load left, and returns whether it did. It tries once for each commit. */
  async compact(): Promise<boolean> {
    if (this.compactedAt === this.committed) return false;
    this.compactedAt = this.committed;
    return this.native.compact();
  }

  mergeAll(): Promise<void> {
    return this.native.mergeAll();
  }

  async copyTo(folder: string): Promise<number> {
    await mkdir(indexPathIn(folder), PRIVATE_FOLDER);
    const count = await this.native.copyTo(indexPathIn(folder));
    await sync(folder);
    return count;
  }

  /** Frees the writer. A merge is abandoned rather than awaited, since writes may be waiting. */
  async closeWriter(): Promise<void> {
    await (this.isMerging ? this.abandon() : this.native.closeWriter());
    // A merge that is abandoned, or that ends while a view is opening, leaves files until there is a new writer.
    if (await TextIndex.hasOrphanedFiles(this.folder)) {
      await this.abandon();
      await this.prepare();
      await this.native.closeWriter();
    }
    await this.reload();
  }

  async close(): Promise<void> {
    await this.native.close();
    this.view.release();
  }
}
