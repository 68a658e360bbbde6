// The raw measurements. They are saved after every step, and the report is made from them alone.
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import type { PatternName } from "./patterns/registry.js";
import type { PeerName } from "./peers/registry.js";
import type { Latency } from "./support/timing.js";

export type Corpus = "text" | "analytics";

export interface Load {
  documents: number;
  seconds: number;
  peakPrivateMb: number;
}

export interface Echo {
  latency: Latency;
  busyRate: number;
}

/** What one peer measured in one round. */
export interface Round {
  startupMs?: number;
  idleMb?: number;
  load?: Load;
  diskMb?: number;
  segments?: number;
  /** By group of requests, with one call in flight. */
  latency?: Record<string, Latency>;
  /** Calls a second with 32 in flight, by the peer whose mix was used. */
  busyRate?: Partial<Record<PeerName, number>>;
  /** Measured just before sockdex's searches, and kept in its round. */
  echo?: Echo;
  peakMb?: number;
  underLoad?: { idle: Latency; loading: Latency; documentsPerSecond: number; stallMs?: number };
  addFieldMs?: number;
}

/** One peer on one corpus of one size. */
export interface Trial {
  /** Why measurements are absent: the peer is missing, failed, or ran out of time. */
  absence?: string;
  /** False if the run was cut short. */
  finished: boolean;
  version?: string;
  /** By kind of request: the first wrong answer. */
  disagreements?: Record<string, string>;
  rounds: Round[];
}

export type PatternRow =
  | "refresh"
  | "refreshInOpenSearch"
  | "spreadSerial"
  | "spreadConcurrent"
  | "spreadMemory"
  | "update"
  | "slowSearch"
  | "emptySearch"
  | "import"
  | "bulk"
  | "unionPage"
  | "unionSorted"
  | "unionAggregation"
  | "deepPage";

/** One round of a pattern of use: for each of its rows, a measurement and what that is compared with. */
export type PatternRound = Partial<Record<PatternRow, { value: number; baseline: number }>>;

export interface Target {
  bound: "at most" | "at least" | "below" | "above";
  limit: number;
  unit: string;
  /** The bound must hold in every round, and not only for the median. */
  everyRound?: boolean;
}

/** A measurement and its target. */
export interface Check extends Target {
  what: string;
  /** One for each round. Without any, `absence` says why. */
  values: number[];
  absence?: string;
  /** In the accuracy suite, what the value is the error of, such as "mean". */
  metric?: string;
}

const FORMAT = 2;

export interface Results {
  format: number;
  machine: string;
  /** When the run began that gave each entry below, by its key. */
  runs: Record<string, string>;
  trials: Partial<Record<`${Corpus} ${number} ${PeerName}`, Trial>>;
  patterns: Partial<Record<PatternName, PatternRound[]>>;
  checks: Partial<Record<"service" | "accuracy", Check[]>>;
}

export function emptyResults(): Results {
  return { format: FORMAT, machine: "", runs: {}, trials: {}, patterns: {}, checks: {} };
}

/** A file in another format counts as empty. */
export function readResults(path: string): Results {
  const saved: Results | undefined = existsSync(path) ? JSON.parse(readFileSync(path, "utf8")) : undefined;
  return saved?.format === FORMAT ? saved : emptyResults();
}

export function saveResults(path: string, results: Results): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.new`, `${JSON.stringify(results, null, 1)}\n`);
  renameSync(`${path}.new`, path);
}
