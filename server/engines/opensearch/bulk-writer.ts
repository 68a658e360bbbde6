import { WriteConflict } from "../engine.js";
import { Backoff, SHARD_TIMEOUT } from "./backoff.js";
import type { Cluster } from "./cluster.js";
import { ClusterError } from "./failures.js";

/** One change in the bulk API's format. */
export interface Operation {
  id: string;
  lines: string;
}

interface Write {
  resolve(): void;
  reject(error: unknown): void;
  unfinished: number;
  failed: boolean;
}

interface Entry extends Operation {
  write: Write;
}

interface BulkReply {
  items: Record<string, { status: number; error?: unknown }>[];
}

// Well under OpenSearch's limits on a request, and on the writes that a small node holds at once.
export const BULK_CHARACTERS = 4 << 20;

/** Sends one bulk request at a time, which keeps writes in order. Writes that arrive meanwhile share the next. */
export class BulkWriter {
  private queue: Entry[] = [];
  private draining: Promise<void> | undefined;

  constructor(
    private readonly cluster: Cluster,
    private readonly alias: string,
  ) {}

  write(operations: Operation[]): Promise<void> {
    if (operations.length === 0) return Promise.resolve();
    return new Promise((resolve, reject) => {
      const write = { resolve, reject, unfinished: operations.length, failed: false };
      for (const operation of operations) this.queue.push({ ...operation, write });
      this.draining ??= this.drain();
    });
  }

  async idle(): Promise<void> {
    await this.draining;
  }

  private async drain(): Promise<void> {
    while (this.queue.length > 0) {
      const entries = this.queue.splice(0, this.countForNextBulk());
      try {
        await this.deliver(entries);
      } catch (error) {
        // The queued writes would fail in the same way, so they are rejected now.
        for (const { write } of [...entries, ...this.queue.splice(0)]) write.reject(error);
      }
      this.queue = this.queue.filter(({ write }) => !write.failed);
    }
    this.draining = undefined;
  }

  /** How many queued entries fit in one bulk request. The first always goes, however large. */
  private countForNextBulk(): number {
    let characters = 0;
    for (const [at, { lines }] of this.queue.entries()) {
      characters += lines.length;
      if (at > 0 && characters > BULK_CHARACTERS) return at;
    }
    return this.queue.length;
  }

  private async deliver(entries: Entry[], backoff: Backoff = new Backoff()): Promise<void> {
    const { items } = await this.cluster.send<BulkReply>({
      method: "POST",
      path: `/${this.alias}/_bulk`,
      querystring: { require_alias: true, timeout: SHARD_TIMEOUT, filter_path: "items.*.status,items.*.error" },
      bulkBody: entries.map(({ lines }) => lines).join(""),
    });
    let mayRetry: boolean | undefined;
    const again: Entry[] = [];
    const heldUp = new Set<string>();
    for (const [at, entry] of entries.entries()) {
      const { status, error } = Object.values(items[at] ?? {})[0] ?? { status: 500, error: {} };
      const failure = error ? new ClusterError(this.cluster.name, status, error) : undefined;
      if (failure?.isTransient) mayRetry ??= backoff.mayRetry();
      // Later changes to the same document are repeated too, so that the last one still wins.
      if (mayRetry && (failure?.isTransient || heldUp.has(entry.id))) {
        again.push(entry);
        heldUp.add(entry.id);
      } else if (failure) {
        entry.write.failed = true;
        entry.write.reject(status === 409 ? new WriteConflict() : failure);
      } else {
        entry.write.unfinished--;
        if (entry.write.unfinished === 0) entry.write.resolve();
      }
    }
    if (again.length === 0) return;
    await backoff.pause();
    await this.deliver(again, backoff);
  }
}
