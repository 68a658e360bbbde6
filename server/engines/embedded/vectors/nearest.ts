// Finds the nearest documents under a filter. LanceDB supplies the distances, and Tantivy evaluates the filter.
import { bool } from "../../combine.js";
import type { KnnPlan } from "../../vector-store.js";
import type { VectorColumn } from "./column.js";
import type { Documents } from "./documents.js";
import { bestFirst, keysOf, type Scored } from "./ranking.js";

const MIN_CANDIDATES = 20;
/** Candidates come with their vectors, so this bounds a search's memory. */
const MAX_NUMBERS = 2 ** 24;
/** Up to this many filter matches, passing their keys to LanceDB is cheaper than post-filtering its candidates. */
const MAX_PREFILTER_KEYS = 2048;
const KEYS_IN_A_SEARCH = 20_000;
const OVERFETCH_FACTORS = [1, 4, 16, 64];

class NeighbourSearch {
  /** How many candidates that pass the filter are rescored exactly. */
  private readonly rescoreCount: number;
  private readonly maxCandidates: number;

  constructor(
    private readonly column: VectorColumn,
    private readonly documents: Documents,
    private readonly knn: KnnPlan,
  ) {
    const { k, refine = column.searchParams.refine } = knn;
    this.maxCandidates = Math.max(2 * k, Math.floor(MAX_NUMBERS / knn.vector.length));
    this.rescoreCount = Math.min(Math.max(k * refine, MIN_CANDIDATES), this.maxCandidates);
  }

  async run(): Promise<Scored[]> {
    const { filter, slot } = this.knn;
    let share = 1;
    if (filter.op !== "all") {
      const sample = await this.documents.matching(filter, MAX_PREFILTER_KEYS + 1);
      if (sample.keys.length <= MAX_PREFILTER_KEYS) return this.among(sample.keys);
      share = sample.share;
    }
    const found = await this.byPostFilter(share);
    if (found) return found;
    const query = bool({ filter: [filter, { op: "exists", slot }] });
    return this.among((await this.documents.matching(query)).keys);
  }

  /** Over-fetches candidates, and keeps those that pass the filter. Returns undefined if too few of them do. */
  private async byPostFilter(share: number): Promise<Scored[] | undefined> {
    const { k, filter } = this.knn;
    const enough = Math.max(k, this.rescoreCount / 2);
    for (const overfetch of OVERFETCH_FACTORS) {
      const limit = Math.ceil((this.rescoreCount * overfetch) / share);
      if (limit > this.maxCandidates) break;
      const candidates = await this.candidates(limit);
      const passing = new Set(await this.documents.passing(filter, keysOf(candidates)));
      if (passing.size >= enough) return candidates.filter(({ key }) => passing.has(key)).slice(0, k);
      if (candidates.length < limit) break;
    }
    return undefined;
  }

  private async among(keys: Float64Array): Promise<Scored[]> {
    const { k } = this.knn;
    let best: Scored[] = [];
    for (let at = 0; at < keys.length; at += KEYS_IN_A_SEARCH) {
      const some = keys.subarray(at, at + KEYS_IN_A_SEARCH);
      let found = await this.candidates(this.rescoreCount, some);
      // An HNSW graph can leave rows unreachable, as when many vectors are equal, so this falls back to an exact
      // search.
      if (found.length < Math.min(k, some.length)) found = await this.candidates(k, some, true);
      best = best.concat(found).sort(bestFirst).slice(0, k);
    }
    return best;
  }

  private candidates(limit: number, among?: Float64Array, exact?: boolean): Promise<Scored[]> {
    const { searchParams } = this.column;
    const { vector, nprobes = searchParams.nprobes } = this.knn;
    // Each candidate's vector is held twice: in LanceDB's memory and in ours.
    this.documents.memory.ensure(2 * limit * vector.length * Float32Array.BYTES_PER_ELEMENT);
    exact ??= searchParams.exact && this.knn.nprobes === undefined;
    return this.column.near(vector, { limit, nprobes, among, exact, timeoutMs: this.documents.timeLeft() });
  }
}

/** The `k` nearest, best first, of the documents that are live in the view and pass the filter. */
export function nearest(column: VectorColumn, documents: Documents, knn: KnnPlan): Promise<Scored[]> {
  return new NeighbourSearch(column, documents, knn).run();
}
