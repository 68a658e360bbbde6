import type { Schema } from "../../../schemas/fields.js";
import type { NativeIndex, NativeView } from "../../common/addon.js";
import type { Limits } from "../../settings/limits.js";
import { bytesPerIndexingThread } from "../indexing-memory.js";
import { IndexBuffer } from "./index-buffer.js";
import { openIndex, prepareIndex } from "./index-folder.js";
import type { Batch } from "./log/frames.js";
import { type MergeEvents, type MergeKind, Merges } from "./merges.js";

/** Fewer segments than this are never worth a merge in memory, so the addon need not be asked. */
const MIN_SEGMENTS_TO_MERGE = 8;

interface OpenIndex {
  native: NativeIndex;
  merges: Merges;
  buffer: IndexBuffer;
  /** The sequence number of the last change that went into a buffer. */
  added: number;
}

/**
 * A store's Tantivy index, and the view of it that searches use. Its caller runs one refresh and one commit at a time,
 * and after a failure of either, must `abandon` it before any other.
 */
export class TextIndex {
  view: NativeView;
  /** The sequence number of the last change in the view. */
  visible: number;
  /** The sequence number of the last change that needs no log. */
  committed: number;
  /** The size of the view's segments that are in memory. */
  memoryBytes = 0;
  events: MergeEvents | undefined;
  /** Absent from `abandon` until `reopen`. */
  private open: OpenIndex | undefined;
  private hasUncommittedMerge = false;

  /** Counts the last commit by opening it, so it fails if a file is missing, truncated or overwritten. */
  static async inspect(folder: string, schema: Schema): Promise<{ doc_count: number; segment_count: number }> {
    const native = await openIndex(folder, schema);
    const { view } = native.latest();
    const counts = { doc_count: view.docCount(), segment_count: view.segmentCount() };
    view.release();
    native.release();
    return counts;
  }

  /** Writes nothing, so it works on a full disk. */
  static async open(folder: string, schema: Schema, limits: Limits): Promise<TextIndex> {
    return new TextIndex(folder, limits, await openIndex(folder, schema));
  }

  private constructor(
    private readonly folder: string,
    private readonly limits: Limits,
    native: NativeIndex,
  ) {
    const { view, sequence } = native.latest();
    this.view = view;
    this.visible = sequence;
    this.committed = sequence;
    this.open = this.adopt(native, sequence);
  }

  /** Whether it takes changes, and has every field of its schema. Otherwise it needs `reopen`. */
  get isWritable(): boolean {
    return this.open !== undefined && !this.open.native.lacksFields();
  }

  /** Whether the view differs from the last commit. */
  get isDirty(): boolean {
    return this.visible > this.committed || this.hasUncommittedMerge;
  }

  get merges(): Merges | undefined {
    return this.open?.merges;
  }

  /** An abandoned index ignores the batch, which `reopen` brings again. */
  add(batch: Batch): void {
    if (!this.open) return;
    this.open.buffer.add(batch);
    this.open.added = batch.last;
  }

  /** Adds changes under the sequence numbers that they had in another index. `refresh` needs the last of them. */
  addNumbered(batch: Buffer, sequences: Float64Array): void {
    this.current.buffer.addNumbered(batch, sequences);
  }

  /** Resolves once indexing is not far behind the batches that were added. */
  async hasRoom(): Promise<void> {
    await this.open?.buffer.hasRoom();
  }

  /** Makes what was added searchable. It syncs nothing. */
  async refresh(last: number = this.current.added): Promise<void> {
    const open = this.current;
    const { buffer, native, merges } = open;
    open.buffer = this.newBuffer(native);
    await buffer.refresh(last);
    this.reload();
    if (buffer.isLarge) merges.start("tiered");
    else if (this.view.segmentCount() >= MIN_SEGMENTS_TO_MERGE) merges.start("memory");
  }

  /** Makes the view durable. */
  async commit(): Promise<void> {
    const { native } = this.current;
    this.hasUncommittedMerge = false;
    this.committed = await native.commit();
    // A refresh may have failed meanwhile.
    if (!this.open) return;
    this.reload();
    this.open.merges.start("tiered");
  }

  async mergeAll(signal: AbortSignal): Promise<void> {
    await this.current.merges.mergeAll(signal);
  }

  /** Copies the last commit. No commit may be under way, but one may start as soon as this has been called. */
  copyTo(path: string): Promise<number> {
    return this.current.native.copyTo(path);
  }

  /** Drops its merges, and whatever is not committed. The view stays as it is. */
  async abandon(): Promise<void> {
    const { open } = this;
    this.open = undefined;
    await Promise.all([open?.merges.close(), open?.buffer.release()]);
    open?.native.release();
  }

  /**
   * Opens the last commit again, with any new fields. `logged` reads the batches from that commit to the view, and
   * `unrefreshed` gives those that follow. The next `refresh` replaces the view.
   */
  async reopen(schema: Schema, logged: () => Promise<Batch[]>, unrefreshed: () => Batch[]): Promise<void> {
    await this.abandon();
    await prepareIndex(this.folder, schema);
    const native = await openIndex(this.folder, schema);
    const { view, sequence } = native.latest();
    view.release();
    // A commit can reach the disk and still report a failure.
    this.committed = sequence;
    this.hasUncommittedMerge = false;
    const batches = await logged().catch((error) => {
      native.release();
      throw error;
    });
    this.open = this.adopt(native, sequence);
    for (const batch of [...batches, ...unrefreshed()]) this.add(batch);
  }

  async close(): Promise<void> {
    await this.abandon();
    this.view.release();
  }

  private get current(): OpenIndex {
    if (!this.open) throw new Error("storage: the index is waiting to be opened again");
    return this.open;
  }

  private adopt(native: NativeIndex, committed: number): OpenIndex {
    const onMerged = (kind: MergeKind): void => {
      this.hasUncommittedMerge ||= kind !== "memory";
      this.reload();
      this.events?.onMerged(kind);
    };
    const merges = new Merges(native, { onMerged, onFailure: (error) => this.events?.onFailure(error) });
    return { native, merges, buffer: this.newBuffer(native), added: committed };
  }

  private newBuffer(native: NativeIndex): IndexBuffer {
    return new IndexBuffer(native.newBuffer(bytesPerIndexingThread(this.limits)));
  }

  private reload(): void {
    const { view, sequence, memoryBytes } = this.current.native.latest();
    this.view.release();
    this.view = view;
    this.visible = sequence;
    this.memoryBytes = memoryBytes;
  }
}
