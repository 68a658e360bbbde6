import type { FileHandle } from "node:fs/promises";
import { chunksOf, openScratchFile } from "./scratch.js";

const HASH_BYTES = 8;

/**
 * Detects duplicate ids in bounded memory. It keeps a 64-bit hash of each id, and spills the hashes to disk.
 * A hash collision counts as a duplicate, which errs on the side of keeping both rows.
 */
export class DuplicateFinder {
  /** The hashes not yet on disk, each as its low and its high 32 bits. */
  private halves: number[] = [];
  private file: FileHandle | undefined;
  private spilled = 0;

  constructor(private readonly hashesInMemory: number = 1_000_000) {}

  add(id: string): void {
    let low = 0x811c9dc5;
    let high = 0x9e3779b9;
    for (let at = 0; at < id.length; at++) {
      const unit = id.charCodeAt(at);
      low = Math.imul(low ^ unit, 0x01000193);
      high = Math.imul(high ^ unit, 0x85ebca6b);
      high ^= high >>> 15;
    }
    this.halves.push(low, high);
  }

  /** Await this now and then between calls of `add`, to bound memory. */
  async spillIfFull(): Promise<void> {
    if (this.halves.length >= this.hashesInMemory / 8) await this.spill();
  }

  async hasDuplicates(): Promise<boolean> {
    if (!this.file) return duplicatesAmong(Int32Array.from(this.halves));
    await this.spill();
    // Each pass over the file loads one partition of the hashes, small enough to sort in memory.
    const partitions = Math.ceil(this.spilled / this.hashesInMemory);
    for (let partition = 0; partition < partitions; partition++) {
      if (await this.duplicatesInPartition(this.file, partition, partitions)) return true;
    }
    return false;
  }

  async close(): Promise<void> {
    await this.file?.close();
  }

  private async spill(): Promise<void> {
    this.file ??= await openScratchFile();
    await this.file.writeFile(new Uint8Array(Int32Array.from(this.halves).buffer));
    this.spilled += this.halves.length / 2;
    this.halves = [];
  }

  private async duplicatesInPartition(file: FileHandle, partition: number, partitions: number): Promise<boolean> {
    const kept = new Int32Array(this.hashesInMemory * 4);
    let length = 0;
    for await (const chunk of chunksOf(file, this.spilled * HASH_BYTES)) {
      const halves = new Int32Array(chunk.buffer, chunk.byteOffset, chunk.length / 4);
      for (let at = 0; at < halves.length; at += 2) {
        if (((halves[at + 1] as number) >>> 0) % partitions !== partition) continue;
        // Only duplicates can make a partition twice its expected size.
        if (length === kept.length) return true;
        kept[length] = halves[at] as number;
        kept[length + 1] = halves[at + 1] as number;
        length += 2;
      }
    }
    return duplicatesAmong(kept.subarray(0, length));
  }
}

function duplicatesAmong(halves: Int32Array): boolean {
  const hashes = new BigInt64Array(halves.buffer, 0, halves.length / 2).sort();
  return hashes.some((hash, at) => at > 0 && hash === hashes[at - 1]);
}
