import { MAYBE_WRITTEN } from "../engine.js";
import { Backoff, SHARD_TIMEOUT } from "./backoff.js";
import type { Cluster } from "./cluster.js";
import { ClusterError } from "./failures.js";

/** One change in the bulk API's format. */
export interface Operation {
  id: string;
  lines: string;
  isConditional: boolean;
}

/** What became of an operation. The version is as in a `WriteResult`. */
export interface Outcome {
  version: number;
  existed: boolean;
}

interface Write {
  resolve(outcomes: Outcome[]): void;
  reject(error: unknown): void;
  outcomes: Outcome[];
  unfinished: number;
  failed: boolean;
}

interface Entry extends Operation {
  write: Write;
  position: number;
  /** It may have taken effect already, so a conflict could be with itself. */
  isRepeat?: boolean;
}

interface BulkReply {
  items: Record<string, { status: number; error?: unknown; _version?: number; result?: string }>[];
}

const REPLY_PARTS = ["status", "error", "_version", "result"].map((part) => `items.*.${part}`).join();

// Well under OpenSearch's limits on a request, and on the writes that a small node holds at once.
export const BULK_CHARACTERS = 4 << 20;

function finish({ write, position }: Entry, outcome: Outcome): void {
  write.outcomes[position] = outcome;
  write.unfinished--;
  if (write.unfinished === 0) write.resolve(write.outcomes);
}

function fail({ write }: Entry, error: unknown): void {
  write.failed = true;
  write.reject(error);
}

/** Sends one bulk request at a time, which keeps writes in order. Writes that arrive meanwhile share the next. */
export class BulkWriter {
  private queue: Entry[] = [];
  private draining: Promise<void> | undefined;

  constructor(
    private readonly cluster: Cluster,
    private readonly alias: string,
  ) {}

  write(operations: Operation[]): Promise<Outcome[]> {
    if (operations.length === 0) return Promise.resolve([]);
    return new Promise((resolve, reject) => {
      const write = { resolve, reject, outcomes: [], unfinished: operations.length, failed: false };
      for (const [position, operation] of operations.entries()) this.queue.push({ ...operation, write, position });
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
      querystring: { require_alias: true, timeout: SHARD_TIMEOUT, filter_path: REPLY_PARTS },
      bulkBody: entries.map(({ lines }) => lines).join(""),
      onRepeat() {
        for (const entry of entries) entry.isRepeat = true;
      },
    });
    let mayRetry: boolean | undefined;
    const again: Entry[] = [];
    const heldUp = new Set<string>();
    for (const [at, entry] of entries.entries()) {
      const { status, error, _version = 0, result } = Object.values(items[at] ?? {})[0] ?? { status: 500, error: {} };
      const failure = error ? new ClusterError(this.cluster.name, status, error) : undefined;
      if (failure?.isTransient) mayRetry ??= backoff.mayRetry();
      // Later changes to the same document are repeated too, so that the last one still wins.
      if (mayRetry && (failure?.isTransient || heldUp.has(entry.id))) {
        again.push({ ...entry, isRepeat: entry.isRepeat || status !== 429 });
        heldUp.add(entry.id);
      } else if (status === 409 && entry.isConditional) {
        finish(entry, { version: entry.isRepeat ? MAYBE_WRITTEN : 0, existed: false });
      } else if (failure) fail(entry, failure);
      else finish(entry, { version: _version, existed: result === "updated" || result === "deleted" });
    }
    if (again.length === 0) return;
    await backoff.pause();
    await this.deliver(again, backoff);
  }
}
