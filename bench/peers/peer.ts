// What the benchmark needs of a search engine.
import type { Aggregate, Answer, Dataset, Row, Search } from "../data/workload.js";
import type { TimingOptions, Timings } from "../support/timing.js";

/** The one index that a peer holds. */
export const INDEX = "bench";

/** Adds one batch, and can be called again. Up to four calls overlap. */
export type AddBatch = () => Promise<unknown>;

export interface Session {
  /** Puts the rows into the form that the peer takes. This is not timed, so that a load does not measure its client. */
  prepareBatch(rows: Row[]): AddBatch;
  /** Makes all that was added durable and searchable. A peer that times its own load gives the seconds. */
  finish(): Promise<number | undefined>;
  /** Adds one document durably. With `refresh`, it is searchable when the call returns. */
  write?(row: Row, refresh: boolean): Promise<unknown>;
  search?(request: Search): Promise<Answer>;
  aggregate?(request: Aggregate): Promise<Answer>;
  /** Times the calls inside the peer's own process. */
  time?(requests: (Search | Aggregate)[], timing: TimingOptions): Promise<Timings>;
  segments?(): Promise<number>;
  addField?(): Promise<unknown>;
}

export interface Instance {
  version: string;
  /** Absent for a library, which runs in the measuring process. */
  pid?: number;
  startupMs?: number;
  /** Absent when it keeps nothing on disk. */
  dataDir?: string;
  /** A server's address, for `Peer.attach`. */
  address?: string;
  /** Creates the index. */
  create(fields: Dataset["fields"]): Promise<Session>;
  /** Deletes the index, so that it can be created again. */
  drop?(): Promise<unknown>;
  /** Runs the work, and gives the longest stall of the peer's event loop meanwhile, in milliseconds. */
  longestStall?(work: () => Promise<void>): Promise<number>;
  stop(): Promise<unknown>;
}

export interface Peer {
  install?(): unknown;
  start(folder: string, options: { profile?: string }): Promise<Instance>;
  /** Connects to a server whose index exists. */
  attach?(address: string): Promise<Session>;
}
