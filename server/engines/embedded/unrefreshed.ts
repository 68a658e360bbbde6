import { shouldYield, yieldToEventLoop } from "../../common/event-loop.js";
import { parseInPieces } from "../../common/json/parse.js";
import type { MemoryPool, Reservation } from "../../memory/pool.js";
import { type Change, changesIn } from "../changes.js";
import type { Batch } from "./log/frames.js";

const CHANGES_BETWEEN_CLOCK_READS = 256;

/** `runs` is `[first, count, first, count, ...]`, in ascending order. */
function isInRuns(runs: number[], sequence: number): boolean {
  let low = 0;
  let high = runs.length / 2;
  while (low < high) {
    const middle = (low + high) >> 1;
    const first = runs[2 * middle] as number;
    if (sequence < first) high = middle;
    else if (sequence >= first + (runs[2 * middle + 1] as number)) low = middle + 1;
    else return true;
  }
  return false;
}

/** The latest state of each document that the view lacks. Batches are read only on demand, so a bulk load pays nothing. */
export class Overlay {
  private readonly latest = new Map<string, Change>();
  private readonly deletedRuns: number[][] = [];
  private batchesRead = 0;
  private reading: Promise<void> | undefined;

  /** The owner may append to `batches` later. */
  constructor(private readonly batches: Batch[]) {}

  get isBehind(): boolean {
    return this.batchesRead < this.batches.length;
  }

  /** Reads the batches that have been appended so far. */
  catchUp(): Promise<void> {
    this.reading ??= this.read(this.batches.length).finally(() => {
      this.reading = undefined;
    });
    return this.reading;
  }

  /** The last change that has this id. */
  changeOf(id: string): Change | undefined {
    return this.latest.get(id);
  }

  /** Whether a bulk delete, which names sequence numbers instead of ids, covers a document of the view. */
  deletes(sequence: number): boolean {
    return this.deletedRuns.some((runs) => isInRuns(runs, sequence));
  }

  private async read(end: number): Promise<void> {
    let count = 0;
    for (; this.batchesRead < end; this.batchesRead++) {
      for (const change of changesIn((this.batches[this.batchesRead] as Batch).bytes)) {
        if (change.id === null) await this.addDeletedRuns(change);
        else this.latest.set(change.id, change);
        count++;
        if (count % CHANGES_BETWEEN_CLOCK_READS === 0 && shouldYield()) await yieldToEventLoop();
      }
    }
  }

  private async addDeletedRuns({ row }: Change): Promise<void> {
    this.deletedRuns.push((await parseInPieces(row)) as number[]);
  }
}

/** The batches that are in the log and not yet searchable. They answer `get`. */
export class Unrefreshed {
  bytes = 0;
  batches: (Batch & { memoryBytes: number })[] = [];
  overlay = new Overlay(this.batches);
  private readonly reservation: Reservation;

  constructor(pool: MemoryPool) {
    this.reservation = pool.charge(0);
  }

  add(batch: Batch, memoryBytes: number): void {
    this.batches.push({ ...batch, memoryBytes });
    this.bytes += batch.bytes.length;
    this.reservation.resize(this.reservation.bytes + memoryBytes);
  }

  dropThrough(sequence: number): void {
    this.batches = this.batches.filter(({ last }) => last > sequence);
    this.overlay = new Overlay(this.batches);
    this.bytes = this.batches.reduce((sum, { bytes }) => sum + bytes.length, 0);
    this.reservation.resize(this.batches.reduce((sum, { memoryBytes }) => sum + memoryBytes, 0));
  }

  /** Frees the reservation but keeps the batches. */
  releaseMemory(): void {
    this.reservation.release();
  }
}
