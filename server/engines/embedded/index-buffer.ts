import { addon, type NativeBuffer } from "../../common/addon.js";
import type { Batch } from "./log/frames.js";

/** A refresh of no more than this makes a segment in memory, and so touches no file. */
const MAX_BYTES_IN_MEMORY = 1 << 20;
/** Past that, batches go to the indexing threads once they add up to this. A longer one is split among the threads. */
const JOB_BYTES = 256 << 10;
/** A client that outruns the indexing threads by more than this is slowed. */
const MAX_BACKLOG_BYTES = 4 << 20;

/** The changes between two refreshes, on their way into segments. */
export class IndexBuffer {
  /** Whether its segments go to the disk. */
  isLarge = false;
  private held: Batch[] = [];
  private heldBytes = 0;
  private readonly jobs = new Set<Promise<void>>();
  private backlogBytes = 0;
  private failure: unknown;

  constructor(private readonly native: NativeBuffer) {}

  /** Batches come in the order of their sequence numbers. A failure shows at `refresh`. */
  add(batch: Batch): void {
    this.held.push(batch);
    this.heldBytes += batch.bytes.length;
    if (this.heldBytes > (this.isLarge ? JOB_BYTES : MAX_BYTES_IN_MEMORY)) this.startHeld();
  }

  /** For changes whose sequence numbers are not consecutive. */
  addNumbered(bytes: Buffer, sequences: Float64Array): void {
    this.start(bytes, sequences);
  }

  /** Resolves once the indexing threads are not far behind. */
  async hasRoom(): Promise<void> {
    while (this.backlogBytes > MAX_BACKLOG_BYTES) await Promise.race(this.jobs);
  }

  /** Makes the changes searchable, and releases the buffer. `last` is the sequence number of the last of them. */
  async refresh(last: number): Promise<void> {
    try {
      if (this.isLarge) await this.flush();
      const { bytes, first } = this.takeHeld();
      await this.native.refresh(bytes, first, last);
    } finally {
      await this.release();
    }
  }

  async release(): Promise<void> {
    await Promise.all(this.jobs);
    this.native.release();
  }

  private async flush(): Promise<void> {
    this.startHeld();
    await Promise.all(this.jobs);
    for (let thread = 0; thread < addon.indexingThreads() && !this.failure; thread++)
      this.track(this.native.flush(), 0);
    await Promise.all(this.jobs);
    if (this.failure) throw this.failure;
  }

  private takeHeld(): Pick<Batch, "bytes" | "first"> {
    const held = this.held.splice(0);
    this.heldBytes = 0;
    if (held.length === 1) return held[0] as Batch;
    return { bytes: Buffer.concat(held.map(({ bytes }) => bytes)), first: held[0]?.first ?? 0 };
  }

  private startHeld(): void {
    // A long batch goes by itself, since joining would copy it.
    const long = (this.held.at(-1)?.bytes.length ?? 0) > JOB_BYTES ? this.held.pop() : undefined;
    for (const batch of [this.takeHeld(), long]) if (batch?.bytes.length) this.start(batch.bytes, batch.first);
  }

  private start(bytes: Buffer, sequences: number | Float64Array): void {
    this.isLarge = true;
    if (this.failure) return;
    const parts = Math.min(addon.indexingThreads(), Math.ceil(bytes.length / (2 * JOB_BYTES)));
    const partBytes = Math.ceil(bytes.length / parts);
    for (let from = 0; from < bytes.length; from += partBytes) {
      this.track(this.native.add(bytes, sequences, from, from + partBytes), partBytes);
    }
  }

  private track(work: Promise<void>, bytes: number): void {
    this.backlogBytes += bytes;
    const job = work
      .catch((error) => {
        this.failure ??= error;
      })
      .then(() => {
        this.backlogBytes -= bytes;
        this.jobs.delete(job);
      });
    this.jobs.add(job);
  }
}
