// Finds the nearest documents under a filter. A narrow filter's matches are all read; otherwise LanceDB gives candidates.
import { bool } from "../../combine.js";
import type { KnnPlan } from "../../vector-store.js";
import type { Scored } from "../../vectors/ranking.js";
import type { VectorColumn } from "./column.js";
import type { Documents } from "./documents.js";

const MIN_CANDIDATES = 20;
/** Candidates come with their vectors, so this bounds a search's memory. */
const MAX_NUMBERS = 2 ** 24;
/** Up to about this many numbers in a filter's matches, reading them all is faster than the vector index, and exact. */
const MAX_SCANNED_NUMBERS = 2 ** 21;
/** Finding a match and its vector costs as much as this many numbers. */
const NUMBERS_PER_MATCH = 64;
/** However long the vectors, fewer matches than this are too small a share to post-filter the index's candidates. */
const MIN_MATCHES_FOR_INDEX = 2048;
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
      const affordable = Math.floor(MAX_SCANNED_NUMBERS / (this.knn.vector.length + NUMBERS_PER_MATCH));
      const mostScanned = Math.max(affordable, MIN_MATCHES_FOR_INDEX);
      const sample = await this.documents.matching(filter, mostScanned + 1);
      if (sample.keys.length <= mostScanned) return this.among(sample.keys);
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
      const passing = await this.documents.keepPassing(filter, candidates);
      if (passing.length >= enough) return passing.slice(0, k);
      if (candidates.length < limit) break;
    }
    return undefined;
  }

  private among(keys: Float64Array): Promise<Scored[]> {
    const { slot, vector, k } = this.knn;
    return this.documents.nearest({ slot, metric: this.column.metric, vector, k }, keys);
  }

  private candidates(limit: number): Promise<Scored[]> {
    const { searchParams } = this.column;
    const { vector, nprobes = searchParams.nprobes } = this.knn;
    // Each candidate's vector is held twice: in LanceDB's memory and in ours.
    this.documents.memory.ensure(2 * limit * vector.length * Float32Array.BYTES_PER_ELEMENT);
    const exact = searchParams.exact && this.knn.nprobes === undefined;
    return this.column.near(vector, { limit, nprobes, exact, timeoutMs: this.documents.timeLeft() });
  }
}

/** The `k` nearest, best first, of the documents that are live in the view and pass the filter. */
export function nearest(column: VectorColumn, documents: Documents, knn: KnnPlan): Promise<Scored[]> {
  return new NeighbourSearch(column, documents, knn).run();
}
