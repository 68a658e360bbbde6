import type { NativeIndex } from "../../common/addon.js";

/** As native/src/store/merge.rs describes them. */
export type MergeKind = "memory" | "tiered" | "compact" | "all";

/** Two tiered merges, so that a long one does not let small segments pile up. */
const MAX_RUNNING: Record<MergeKind, number> = { memory: 1, tiered: 2, compact: 1, all: 1 };

export interface MergeEvents {
  onMerged(kind: MergeKind): void;
  onFailure(error: unknown): void;
}

/** Runs the merges of one open index. The addon chooses their segments. */
export class Merges {
  private readonly running = new Map<Promise<void>, MergeKind>();
  private isCancelling = false;
  private cancellations = 0;
  private isMergingAll = false;
  private isClosed = false;

  constructor(
    private readonly native: NativeIndex,
    private readonly events: MergeEvents,
  ) {}

  /** Merges in the background for as long as there are segments that are worth it. A failure loses no data. */
  start(kind: Exclude<MergeKind, "all">): void {
    const count = [...this.running.values()].filter((other) => other === kind).length;
    const isHeldBack = this.isClosed || this.isCancelling || (this.isMergingAll && kind !== "memory");
    if (isHeldBack || count >= MAX_RUNNING[kind]) return;
    const { cancellations } = this;
    this.run(kind).catch((error) => {
      if (this.cancellations === cancellations) this.events.onFailure(error);
    });
  }

  async ended(): Promise<void> {
    while (this.running.size > 0) await Promise.allSettled(this.running.keys());
  }

  /** Merges the segments on disk into one, in place of any merges under way. */
  async mergeAll(signal: AbortSignal): Promise<void> {
    const stop = (): void => void this.cancel();
    this.isMergingAll = true;
    signal.addEventListener("abort", stop);
    try {
      await this.cancel();
      signal.throwIfAborted();
      if (this.isClosed) throw new Error("The index was opened again during a merge.");
      await this.run("all");
    } finally {
      this.isMergingAll = false;
      signal.removeEventListener("abort", stop);
    }
  }

  /** Resolves once no merge touches the index any more. */
  async close(): Promise<void> {
    const cancelled = this.cancel();
    this.isClosed = true;
    await cancelled;
  }

  private async cancel(): Promise<void> {
    if (this.isClosed) return;
    this.isCancelling = true;
    this.cancellations++;
    this.native.setMergesCancelled(true);
    await this.ended();
    if (this.isClosed) return;
    this.native.setMergesCancelled(false);
    this.isCancelling = false;
  }

  private run(kind: MergeKind): Promise<void> {
    const merge = this.native.merge(kind).then(
      (hasMerged) => {
        this.running.delete(merge);
        if (!hasMerged || this.isClosed) return;
        this.events.onMerged(kind);
        if (kind !== "all") this.start(kind);
      },
      (error) => {
        this.running.delete(merge);
        throw error;
      },
    );
    this.running.set(merge, kind);
    return merge;
  }
}
