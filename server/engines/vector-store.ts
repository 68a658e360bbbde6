// What a store must do for its vector fields.
import type { VectorIndexType } from "../../schemas/fields.js";
import type { Grant } from "../memory/workspace.js";
import type { TaskControl } from "./engine.js";
import type { QueryPlan, SearchPlan, SearchResult } from "./plan.js";

export interface Fusion {
  by: "rank" | "score";
  /** The neighbours' share, from 0 to 1. */
  weight: number;
}

export interface KnnPlan {
  slot: string;
  /** Already checked against the field. */
  vector: number[];
  k: number;
  filter: QueryPlan;
  nprobes?: number;
  refine?: number;
  /** How the neighbours are fused with the matches of the search's query. Without it, that query is `none`. */
  fusion?: Fusion;
  /** Neighbours that score below it are dropped. */
  minScore?: number;
}

/** Of an IVF_PQ index. */
export interface Quantization {
  partitions?: number;
  subVectors?: number;
}

/** `type` defaults to the field's `index_type`. */
export type WantedIndex = Quantization & { type?: VectorIndexType };

export interface VectorStore {
  search(knn: KnnPlan, plan: SearchPlan, memory: Grant): Promise<SearchResult>;
  buildIndex(slot: string, wanted: WantedIndex, control: TaskControl): Promise<void>;
}

/** Runs the background work that an index asks for as its vectors change, and resolves once it has ended. */
export type RunMaintenance = (index: string, work: (control: TaskControl) => Promise<void>) => Promise<unknown>;
