import { once } from "node:events";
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
  /** The merges that are running or waiting for a thread, less any that were cancelled. */
  private readonly active = new Map<Promise<void>, MergeKind>();
  private cancelled = new AbortController();
  private isMergingAll = false;
  private isClosed = false;

  constructor(
    private readonly native: NativeIndex,
    private readonly events: MergeEvents,
  ) {}

  /** Merges in the background for as long as there are segments that are worth it. A failure loses no data. */
  start(kind: Exclude<MergeKind, "all">): void {
    const count = [...this.active.values()].filter((other) => other === kind).length;
    if (this.isClosed || (this.isMergingAll && kind !== "memory") || count >= MAX_RUNNING[kind]) return;
    const { signal } = this.cancelled;
    this.run(kind).catch((error) => {
      if (!signal.aborted) this.events.onFailure(error);
    });
  }

  async ended(): Promise<void> {
    while (this.active.size > 0) await Promise.allSettled(this.active.keys());
  }

  /** Merges the segments on disk into one, in place of any merges under way. */
  async mergeAll(signal: AbortSignal): Promise<void> {
    this.isMergingAll = true;
    try {
      await this.cancel();
      const stopped = AbortSignal.any([signal, this.cancelled.signal]);
      // A cancelled merge may wait for a thread long after, behind those of other indexes.
      if (!stopped.aborted && !this.isClosed) await Promise.race([this.run("all"), once(stopped, "abort")]);
      if (!stopped.aborted && !this.isClosed) return;
      await this.cancel();
      throw new Error("storage: the merge was cancelled");
    } finally {
      this.isMergingAll = false;
    }
  }

  /** Resolves once no merge touches the index any more. */
  close(): Promise<void> {
    const cancelled = this.cancel();
    this.isClosed = true;
    return cancelled;
  }

  private async cancel(): Promise<void> {
    if (this.isClosed) return;
    this.cancelled.abort();
    this.cancelled = new AbortController();
    this.active.clear();
    await this.native.cancelMerges();
  }

  private run(kind: MergeKind): Promise<void> {
    const merge: Promise<void> = this.native
      .merge(kind)
      .then((hasMerged) => {
        this.active.delete(merge);
        if (!hasMerged || this.isClosed) return;
        this.events.onMerged(kind);
        if (kind !== "all") this.start(kind);
      })
      .finally(() => this.active.delete(merge));
    this.active.set(merge, kind);
    return merge;
  }
}
