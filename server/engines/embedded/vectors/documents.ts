// One fixed view of the Tantivy index, addressed by keys: the sequence numbers that the vector tables hold.
import type { Metric } from "../../../../schemas/fields.js";
import { addon, type NativeSequences, type NativeView, toNativeJson } from "../../../common/addon.js";
import { type Grant, UNLIMITED } from "../../../memory/workspace.js";
import { anyOf, bool, MAX_SCORE } from "../../combine.js";
import type { QueryPlan, SearchPlan, SearchResult } from "../../plan.js";
import { timedOut } from "../../timeout.js";
import { type KeyedDocuments, withIds } from "../../vectors/answer.js";
import type { Scored } from "../../vectors/ranking.js";
import { searchView } from "../reading.js";
import type { TextIndex } from "../text-index.js";
import { keysOf, scoredIn } from "./keys.js";

const KEEP_VIEW_MS = 10_000;
/** For background work, which has no deadline. */
const A_DAY_MS = 86_400_000;

interface NearestRequest {
  slot: string;
  metric: Metric;
  vector: number[];
  k: number;
}

export class Documents implements KeyedDocuments<number> {
  private readonly deadline: number;

  constructor(
    private readonly view: NativeView,
    private readonly sequences: NativeSequences,
    private readonly maxBytes: number,
    readonly memory: Grant,
    timeoutMs: number,
  ) {
    this.deadline = performance.now() + timeoutMs;
  }

  timeLeft(): number {
    const left = Math.ceil(this.deadline - performance.now());
    if (left <= 0) throw timedOut();
    return left;
  }

  /** Up to `limit` matches in no order, and an estimate of the share of all documents that match. */
  matching(query: QueryPlan, limit: number = 2 ** 32 - 1): Promise<{ keys: Float64Array; share: number }> {
    return this.sequences.matching(toNativeJson(query), limit, this.timeLeft(), this.memory.left);
  }

  /** Filters `keys` to the live documents that match the query. */
  passing(query: QueryPlan, keys: Float64Array): Promise<Float64Array> {
    return this.sequences.passing(toNativeJson(query), keys, this.timeLeft(), this.memory.left);
  }

  /** As `passing`, for a ranking, whose order it keeps. */
  async keepPassing(query: QueryPlan, ranking: Scored[]): Promise<Scored[]> {
    const keys = new Set(await this.passing(query, keysOf(ranking)));
    return ranking.filter(({ key }) => keys.has(key));
  }

  async ranking(query: QueryPlan, limit: number): Promise<Scored[]> {
    return scoredIn(await this.sequences.ranking(toNativeJson(query), limit, this.timeLeft(), this.memory.left));
  }

  /** The `k` nearest of the live documents with these keys, best first, by reading all of their vectors. */
  async nearest(request: NearestRequest, keys: Float64Array): Promise<Scored[]> {
    return scoredIn(await this.sequences.nearest(toNativeJson(request), keys, this.timeLeft(), this.memory.left));
  }

  /** The ranked documents, as lines in the format of `SearchResult.hits`. */
  async hits(ranking: Scored[]): Promise<Buffer> {
    // JSON has no infinity, which a dot product could reach.
    const scores = ranking.map(({ score }) => Math.max(-MAX_SCORE, Math.min(score, MAX_SCORE)));
    const hits = await this.sequences.hits(keysOf(ranking), new Float32Array(scores), this.maxBytes, this.memory.left);
    this.memory.spend(hits.length);
    return hits;
  }

  async ids(ranking: Scored[]): Promise<string[]> {
    return JSON.parse(await this.sequences.ids(keysOf(ranking), this.memory.left));
  }

  withScores(scores: [id: string, score: number][], others: QueryPlan): QueryPlan {
    const boosts = scores.map(([id, factor]): QueryPlan => ({ op: "boost", query: withIds([id]), factor }));
    return anyOf([...boosts, bool({ filter: [others] })]);
  }

  search(plan: SearchPlan): Promise<SearchResult> {
    return searchView(this.view, { ...plan, timeoutMs: this.timeLeft() }, this.maxBytes, this.memory);
  }
}

/** A reference-counted view. */
class SharedView {
  readonly view: NativeView;
  readonly sequences: Promise<NativeSequences>;
  users = 1;

  constructor(readonly origin: NativeView) {
    this.view = origin.share();
    this.sequences = addon.sequencesOf(this.view, A_DAY_MS);
  }

  leave(): void {
    this.users--;
    if (this.users > 0) return;
    this.view.release();
    this.sequences.then((sequences) => sequences.release()).catch(() => {});
  }
}

/**
 * Lends out the index's current view. Mapping keys to documents takes a pass over a column, so searches share the map.
 */
export class DocumentViews {
  private latest: SharedView | undefined;
  private readonly uses = new Set<Promise<unknown>>();
  private expiry: NodeJS.Timeout | undefined;

  constructor(private readonly text: TextIndex) {}

  /** The key of the last change in the present view. */
  get visible(): number {
    return this.text.visible;
  }

  /** The key of the last change that needs no log. */
  get committed(): number {
    return this.text.committed;
  }

  async use<T>(
    work: (documents: Documents) => Promise<T>,
    timeoutMs: number = A_DAY_MS,
    maxBytes: number = Number.MAX_SAFE_INTEGER,
    memory: Grant = UNLIMITED,
  ): Promise<T> {
    const shared = this.latest?.origin === this.text.view ? this.latest : this.renew();
    shared.users++;
    const result = shared.sequences.then((sequences) =>
      work(new Documents(shared.view, sequences, maxBytes, memory, timeoutMs)),
    );
    this.uses.add(result);
    try {
      return await result;
    } finally {
      this.uses.delete(result);
      shared.leave();
    }
  }

  /** Waits for the `use` calls under way. After that, no reader holds a view older than the current one. */
  async waitForReaders(): Promise<void> {
    await Promise.allSettled([...this.uses]);
  }

  release(): void {
    clearTimeout(this.expiry);
    this.latest?.leave();
    this.latest = undefined;
  }

  private renew(): SharedView {
    this.release();
    this.latest = new SharedView(this.text.view);
    // An old view keeps merged files on the disk.
    this.expiry = setTimeout(() => this.release(), KEEP_VIEW_MS).unref();
    return this.latest;
  }
}
