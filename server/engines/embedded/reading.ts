// The reads of one view of a Tantivy index.
import { performance } from "node:perf_hooks";
import { type NativeView, toNativeJson } from "../../common/addon.js";
import { parseInPieces } from "../../common/json/parse.js";
import { joinLines, LineCursor } from "../../common/lines.js";
import type { Grant } from "../../memory/workspace.js";
import { versionIn } from "../changes.js";
import { queryForHits } from "../combine.js";
import type { Scan, Suggestion, VersionedDocument } from "../engine.js";
import { foreignTieBreaker } from "../errors.js";
import type { QueryPlan, SearchPlan, SearchResult, Target } from "../plan.js";
import { searchWithAggregations } from "./aggregations.js";
import type { Overlay } from "./unrefreshed.js";

/** How long a search may run on the event loop before it moves to the thread pool. */
const INLINE_TIMEOUT_MS = 2;
/**
 * A longer plan goes to the thread pool. The bound also keeps deep nesting from overflowing the main thread's stack.
 */
const INLINE_MAX_PLAN_LENGTH = 2048;
/**
 * Sends large documents to the thread pool: reading one cannot be interrupted, and would overrun `INLINE_TIMEOUT_MS`.
 */
const INLINE_MEMORY_BYTES = 2 << 20;
/** Memory for each byte of a deletion's sequence-number runs, once they are parsed. */
const BYTES_PER_BYTE_OF_RUNS = 8;
let idleAtLastSearch = 0;

/**
 * Runs a cheap search on the event loop, which is faster than the thread pool, but only if the loop has been idle since
 * the last search. Returns null if the search must go to the pool.
 */
function searchAtOnce(view: NativeView, request: string, memory: Grant): ReturnType<NativeView["searchAtOnce"]> {
  const { idleTime } = performance.nodeTiming;
  const wasIdle = idleTime > idleAtLastSearch;
  idleAtLastSearch = idleTime;
  if (!wasIdle || request.length > INLINE_MAX_PLAN_LENGTH) return null;
  return view.searchAtOnce(request, INLINE_TIMEOUT_MS, Math.min(memory.left, INLINE_MEMORY_BYTES));
}

export async function searchView(
  view: NativeView,
  plan: SearchPlan,
  maxBytes: number,
  memory: Grant,
): Promise<SearchResult> {
  if (typeof plan.after?.tie?.written === "string") throw foreignTieBreaker();
  if (plan.aggregations.length > 0) return searchWithAggregations(view, plan, maxBytes, memory);
  const { sort, after, collapse, offset, limit, details, countTotal, timeoutMs } = plan;
  const query = queryForHits(plan);
  const request = toNativeJson({ query, sort, after, collapse, offset, limit, details, countTotal, maxBytes });
  const { total, hits } = searchAtOnce(view, request, memory) ?? (await view.search(request, timeoutMs, memory.left));
  memory.spend(hits.length);
  return { total: total ?? null, hits, aggregations: [] };
}

/** `overlay` has all the changes that came after the view. */
export async function getFromView(
  view: NativeView,
  overlay: Overlay,
  ids: string[],
  memory: Grant,
): Promise<(VersionedDocument | undefined)[]> {
  const changes = ids.map((id) => overlay.changeOf(id));
  const unchanged = ids.filter((_, at) => !changes[at]);
  const inView = new LineCursor(unchanged.length > 0 ? await view.get(unchanged, memory.left) : Buffer.alloc(0));
  const nextInView = (): Omit<VersionedDocument, "id"> | undefined => {
    const sequence = Number(inView.nextText());
    const found = { version: Number(inView.nextText()), source: inView.nextBytes() };
    return overlay.deletes(sequence) ? undefined : found;
  };
  return ids.map((id, at) => {
    const change = changes[at];
    const found = change ? { version: versionIn(change), source: change.source } : nextInView();
    if (!found?.source.length) return undefined;
    memory.spend(found.source.length);
    // Copied, since a slice of an unrefreshed batch would keep the whole batch in memory.
    return { id, version: found.version, source: change ? Buffer.from(found.source) : found.source };
  });
}

export async function scanView(
  view: NativeView,
  query: QueryPlan,
  timeoutMs: number,
  memory: Grant,
  fail: (error: unknown) => never,
): Promise<Scan> {
  const scan = await view.scan(toNativeJson(query), timeoutMs, memory.left);
  return {
    total: scan.total,
    memoryBytes: scan.memoryBytes,
    async next(limit, memory) {
      const { lines, versions } = await scan.page(limit, memory.left).catch(fail);
      // The addon stayed within `memory.left`, so this charge cannot throw and lose the page.
      memory.spend(Math.min(lines.length, memory.left));
      return { lines, versions, count: versions.length };
    },
    async asDeletion(memory) {
      const bytes = joinLines(["null", "", await scan.sequenceRuns(memory.left).catch(fail)]);
      const memoryBytes = bytes.length * BYTES_PER_BYTE_OF_RUNS;
      memory.spend(memoryBytes);
      return { bytes, count: 1, hasPuts: false, memoryBytes };
    },
    close: () => scan.release(),
  };
}

export async function suggestFromView(
  view: NativeView,
  request: [target: Target, prefix: string, limit: number],
  timeoutMs: number,
  memory: Grant,
): Promise<Suggestion[]> {
  const json = await view.suggest(toNativeJson(request), timeoutMs, memory.left);
  memory.spend(3 * json.length);
  const pairs = (await parseInPieces(json)) as [string, number][];
  return pairs.map(([text, doc_count]) => ({ text, doc_count }));
}
