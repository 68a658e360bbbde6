// Estimates the memory that indexing takes. It models Tantivy's writer, which needs more than an OpenSearch bulk does.
import { availableParallelism } from "node:os";
import { bytesForCalls } from "../memory/budget.js";
import type { Limits } from "../settings/limits.js";
import { BYTES_PER_CHANGE } from "./changes.js";

/** The smallest budget that Tantivy accepts for an indexing thread. */
const MIN_BYTES_PER_THREAD = 15_000_000;
const MAX_BYTES_PER_THREAD = 64 << 20;
const MAX_INDEXING_THREADS = 4;

/** The size of a batch of documents, in the terms that drive indexing memory. */
export interface Load {
  count: number;
  values: number;
  textBytes: number;
  /** The three `most` members are maximums over single documents. */
  mostBytes: number;
  mostValues: number;
  mostTextBytes: number;
}

/** One index's writer gets up to an eighth of the budget, and writes a segment whenever a thread's part is full. */
export function writerSize(limits: Limits): { threads: number; bytesPerThread: number } {
  const share = bytesForCalls(limits) / 8;
  const affordable = Math.max(1, Math.floor(share / MIN_BYTES_PER_THREAD));
  const threads = Math.min(availableParallelism(), MAX_INDEXING_THREADS, affordable);
  const bytesPerThread = Math.min(Math.max(Math.floor(share / threads), MIN_BYTES_PER_THREAD), MAX_BYTES_PER_THREAD);
  return { threads, bytesPerThread };
}

/** A bound on what indexing takes besides the batch: the writer's buffers, and the largest document while it is built. */
export function indexingBytes(load: Load, limits: Limits): number {
  const { threads, bytesPerThread } = writerSize(limits);
  const buffered = Math.min(8 * load.textBytes + 32 * load.values + 64 * load.count, threads * bytesPerThread);
  const largest = 4 * load.mostBytes + 6 * load.mostTextBytes + 96 * load.mostValues;
  return load.count * BYTES_PER_CHANGE + buffered + largest;
}
