import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

type Collect = (options: { type: "major"; execution: "async" }) => Promise<void>;

function exposeCollector(): Collect {
  setFlagsFromString("--expose-gc");
  return runInNewContext("gc");
}

function heldByV8(): number {
  const { used_heap_size, external_memory } = getHeapStatistics();
  return used_heap_size + external_memory;
}

/**
 * Forces major collections. V8 alone lets garbage grow to several times the live heap, which would break the budget.
 */
export class GarbageCollector {
  private collect: Collect | undefined;
  private releasedSinceCheck = 0;
  /** The lowest usage seen since the last collection, which approximates the live heap. */
  private leastHeld = 0;
  private isCheckDue = false;

  constructor(private readonly maxGarbageBytes: number) {}

  /** Memory that goes back to the budget is garbage until it is collected. */
  readonly recordRelease = (bytes: number): void => {
    this.releasedSinceCheck += bytes;
    if (this.isCheckDue || this.releasedSinceCheck < this.maxGarbageBytes) return;
    this.isCheckDue = true;
    // Deferred, so that the call that released the memory has dropped its buffers.
    setImmediate(async () => {
      await this.check();
      this.isCheckDue = false;
    });
  };

  private async check(): Promise<void> {
    this.releasedSinceCheck = 0;
    const held = heldByV8();
    this.leastHeld = Math.min(this.leastHeld, held);
    if (held - this.leastHeld < this.maxGarbageBytes) return;
    this.collect ??= exposeCollector();
    await this.collect({ type: "major", execution: "async" });
    this.leastHeld = heldByV8();
  }
}
