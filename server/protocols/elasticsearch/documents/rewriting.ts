// Writes something for each match of a query, a page at a time. The matches are those of one point in time.

import type { SortValues } from "../../../../schemas/methods/search.js";
import type { Query } from "../../../../schemas/queries.js";
import type { RestCall } from "../call.js";
import { hasReason, RestError } from "../errors.js";
import { aliasFilterOf } from "../queries/translator.js";
import type { CoreHit } from "../search/core.js";
import { dbsOf, IN_WRITE_ORDER, searchCore, targetOfHit } from "../search/core.js";
import type { Target } from "../targets.js";
import { resolveTargets } from "../targets.js";
import type { Write, WriteOutcome } from "./writes.js";
import { applyWrites } from "./writes.js";

const KEEP_ALIVE_MS = 300_000;

export interface Rewrite {
  targets: Target[];
  query: Query | undefined;
  pageSize: number;
  maxDocs: number | undefined;
  /** Whether it goes on past a version conflict. */
  proceeds: boolean;
  /** The index to refresh at the end, as an expression. */
  refreshed: string | undefined;
  writeFor(hit: CoreHit, target: Target): Write | Promise<Write>;
}

export class Rewriting {
  readonly status = {
    total: 0,
    updated: 0,
    created: 0,
    deleted: 0,
    batches: 0,
    version_conflicts: 0,
    noops: 0,
    retries: { bulk: 0, search: 0 },
    throttled_millis: 0,
    requests_per_second: -1,
    throttled_until_millis: 0,
  };
  private readonly failures: { status: number; [key: string]: unknown }[] = [];

  constructor(private readonly rewrite: Rewrite) {}

  /** The status of a reply that waited for it. */
  get httpStatus(): number {
    return this.failures.reduce((worst, { status }) => Math.max(worst, status), 200);
  }

  /** It ends after the first page that has a failure. */
  async run(call: RestCall, signal: AbortSignal): Promise<object> {
    const { targets, refreshed } = this.rewrite;
    if (targets.length > 0) {
      const filter = await aliasFilterOf(call, targets);
      const { pit } = await call.invoke("pit.open", { db: dbsOf(targets), filter, keep_alive_ms: KEEP_ALIVE_MS });
      await this.writeAll(call, pit, signal).finally(() => call.invoke("pit.close", { pit }));
    }
    const hasWritten = this.status.batches > 0 && refreshed !== undefined;
    for (const { db } of hasWritten ? await resolveTargets(call, refreshed) : [])
      await call.invoke("index.reload", { db });
    const canceled = signal.aborted ? "by a request, or since the daemon is stopping" : undefined;
    return { took: call.took, timed_out: false, ...this.status, canceled, failures: this.failures };
  }

  private async writeAll(call: RestCall, pit: string, signal: AbortSignal): Promise<void> {
    const { targets, query, maxDocs = Number.POSITIVE_INFINITY, writeFor } = this.rewrite;
    const { status } = this;
    let { pageSize } = this.rewrite;
    let search_after: SortValues | undefined;
    status.total = Math.min(maxDocs, (await searchCore(call, { pit, query, limit: 0 })).total ?? 0);
    for (let left = status.total; left > 0 && this.failures.length === 0 && !signal.aborted; ) {
      const page = {
        pit,
        query,
        ...IN_WRITE_ORDER,
        search_after,
        limit: Math.min(pageSize, left),
        version: true,
        track_total_hits: false,
      };
      const found = await searchCore(call, page).catch((error) =>
        hasReason(error, "LIMIT_EXCEEDED") && pageSize > 1 ? undefined : Promise.reject(error),
      );
      if (!found) {
        pageSize = Math.ceil(pageSize / 2);
        continue;
      }
      const writes: Write[] = [];
      for (const hit of found.hits) writes.push(await writeFor(hit, targetOfHit(targets, hit.db)));
      // The writes wait for memory, and so must hold none.
      call.workspace.clear();
      this.count(writes, await applyWrites(call, writes, false));
      search_after = found.hits.at(-1)?.sort;
      left = writes.length > 0 ? left - writes.length : 0;
    }
  }

  private count(writes: Write[], outcomes: WriteOutcome[]): void {
    const { status } = this;
    status.batches++;
    for (const [at, outcome] of outcomes.entries()) {
      if (!(outcome instanceof RestError)) {
        status[outcome.result === "noop" || outcome.result === "not_found" ? "noops" : outcome.result]++;
        continue;
      }
      const { index, id } = writes[at] as Write;
      if (outcome.status === 409) status.version_conflicts++;
      if (outcome.status !== 409 || !this.rewrite.proceeds)
        this.failures.push({ index, id, cause: outcome.summary, status: outcome.status });
    }
  }
}
