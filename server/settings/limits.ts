import { totalmem } from "node:os";
import { z } from "zod";
import { type Path, SockdexError } from "../../schemas/errors.js";

const MIB = 1024 * 1024;
const MIN_MEMORY_BYTES = 64 * MIB;
const limit = (defaultValue: number, max: number = 2 ** 31 - 1): z.ZodDefault<z.ZodInt> =>
  z.int().min(1).max(max).default(defaultValue);

/** A quarter of the memory of the machine or the process's control group, from 64 MiB up to 1 GiB. */
function defaultMemoryBytes(): number {
  const available = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  return Math.max(MIN_MEMORY_BYTES, Math.min(1024 * MIB, Math.floor(available / 4)));
}

export const Limits = z.strictObject({
  memory_bytes: z.int().min(MIN_MEMORY_BYTES).default(defaultMemoryBytes),
  // A string in V8 holds under 512 MiB.
  max_message_bytes: limit(64 * MIB, 256 * MIB),
  max_document_bytes: limit(16 * MIB, 64 * MIB),
  max_reply_bytes: limit(128 * MIB, 256 * MIB),
  max_batch_calls: limit(1000),
  max_bulk_operations: limit(100_000),
  max_call_values: limit(300_000),
  max_nesting_depth: limit(100, 400),
  max_query_clauses: limit(4096),
  max_terms_values: limit(65_536),
  max_result_window: limit(10_000),
  max_buckets: limit(65_536, 1_000_000),
  max_fields: limit(1000),
  max_connections: limit(1024),
  max_cursors: limit(256),
  cursor_idle_ms: limit(300_000),
  max_queued_tasks: limit(1000),
  search_timeout_ms: limit(30_000),
});
export type Limits = z.infer<typeof Limits>;

/** `problem` is a sentence without its full stop, such as "The query has too many clauses". */
export function limitExceeded(limits: Limits, name: keyof Limits, problem: string, path?: Path): SockdexError {
  const message = `${problem}. The limit is ${limits[name]}; ${name}, under [limits] in the config file, changes it.`;
  return new SockdexError("LIMIT_EXCEEDED", message, path);
}

export function tooManyBuckets(limits: Limits): SockdexError {
  return limitExceeded(limits, "max_buckets", "The aggregations make too many buckets", ["aggs"]);
}
