// Estimates the memory that indexing takes. It models the embedded engine, which needs more than an OpenSearch bulk.
import { addon } from "../common/addon.js";
import { bytesForCalls } from "../memory/budget.js";
import type { Limits } from "../settings/limits.js";
import { BYTES_PER_CHANGE } from "./changes.js";

const MAX_BYTES_PER_THREAD = 64 << 20;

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

/** One index's indexing gets up to an eighth of the budget. A thread writes a segment whenever its part is full. */
export function bytesPerIndexingThread(limits: Limits): number {
  return Math.min(Math.floor(bytesForCalls(limits) / 8 / addon.indexingThreads()), MAX_BYTES_PER_THREAD);
}

/** A bound on what indexing takes besides the batch: the segments being built, and the largest document. */
export function indexingBytes(load: Load, limits: Limits): number {
  const mostBuffered = addon.indexingThreads() * bytesPerIndexingThread(limits);
  const buffered = Math.min(8 * load.textBytes + 32 * load.values + 64 * load.count, mostBuffered);
  const largest = 4 * load.mostBytes + 6 * load.mostTextBytes + 96 * load.mostValues;
  return load.count * BYTES_PER_CHANGE + buffered + largest;
}
