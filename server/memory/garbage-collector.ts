import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

type Collect = (options: { type: "major" | "minor"; execution?: "async" }) => Promise<void>;

/** Buffers take little of the heap, so V8 would let 32 MiB or more of dead ones pile up before a minor collection. */
const MAX_YOUNG_BUFFER_BYTES = 8 << 20;
const CHECK_AFTER_MS = 10;

function exposeCollector(): Collect {
  setFlagsFromString("--expose-gc");
  return runInNewContext("gc");
}

function heldByV8(): { all: number; buffers: number } {
  const { used_heap_size, external_memory } = getHeapStatistics();
  return { all: used_heap_size + external_memory, buffers: external_memory };
}

/** Forces collections. V8 alone lets garbage grow to several times the live heap, which would break the budget. */
export class GarbageCollector {
  private collect: Collect | undefined;
  private releasedSinceCheck = 0;
  /** The lowest usage seen since the last major collection, which approximates the live heap. */
  private leastHeld = 0;
  /** The same for buffers, since the last minor one. */
  private leastInBuffers = 0;
  private isCheckDue = false;

  constructor(private readonly maxGarbageBytes: number) {}

  /** Memory that goes back to the budget is garbage until it is collected. */
  readonly recordRelease = (bytes: number): void => {
    this.releasedSinceCheck += bytes;
    if (this.isCheckDue || this.releasedSinceCheck < MAX_YOUNG_BUFFER_BYTES) return;
    this.isCheckDue = true;
    // Deferred, so that the call that released the memory has dropped its buffers.
    setTimeout(async () => {
      await this.check();
      this.isCheckDue = false;
    }, CHECK_AFTER_MS).unref();
  };

  private async check(): Promise<void> {
    this.releasedSinceCheck = 0;
    const { all, buffers } = heldByV8();
    this.leastHeld = Math.min(this.leastHeld, all);
    this.leastInBuffers = Math.min(this.leastInBuffers, buffers);
    const isMajorDue = all - this.leastHeld >= this.maxGarbageBytes;
    if (!isMajorDue && buffers - this.leastInBuffers < MAX_YOUNG_BUFFER_BYTES) return;
    this.collect ??= exposeCollector();
    await this.collect({ type: isMajorDue ? "major" : "minor", execution: "async" });
    const after = heldByV8();
    this.leastInBuffers = after.buffers;
    if (isMajorDue) this.leastHeld = after.all;
  }
}
