// The raw measurements. They are saved after every step, and the report is made from them alone.
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import type { PeerName } from "./peers/registry.js";
import type { Latency } from "./support/timing.js";

export type Corpus = "text" | "analytics";

export interface Load {
  documents: number;
  seconds: number;
  peakPrivateMb: number;
  diskMb?: number;
  segments?: number;
}

/** One peer on one corpus of one size. */
export interface Trial {
  /** Why measurements are absent: the peer is missing, failed, or ran out of time. */
  absence?: string;
  version?: string;
  startupMs?: number;
  idleMb?: number;
  peakMb?: number;
  load?: Load;
  /** By kind of request: the first wrong answer. */
  disagreements?: Record<string, string>;
  /** By group of requests, with one call in flight. */
  latency?: Record<string, Latency>;
  /** Calls a second with 32 in flight, by the peer whose mix was used. */
  busyRate?: Partial<Record<PeerName, number>>;
  underLoad?: { idle: Latency; loading: Latency; documentsPerSecond: number; stallMs?: number };
  addFieldMs?: number;
}

/** A measurement and its target. Without a value, `absence` says why. */
export interface Check {
  what: string;
  value?: number;
  absence?: string;
  unit: string;
  bound: "at most" | "at least";
  limit: number;
  /** In the accuracy suite, what the value is the error of, such as "mean". */
  metric?: string;
}

export interface Echo {
  latency: Latency;
  busyRate: number;
}

export interface Results {
  machine: string;
  /** When the run began that gave each entry below, by its key. */
  runs: Record<string, string>;
  trials: Partial<Record<`${Corpus} ${number} ${PeerName}`, Trial>>;
  checks: Partial<Record<"service" | "accuracy", Check[]>>;
  echo?: Echo;
}

export function emptyResults(): Results {
  return { machine: "", runs: {}, trials: {}, checks: {} };
}

export function readResults(path: string): Results {
  return existsSync(path) ? JSON.parse(readFileSync(path, "utf8")) : emptyResults();
}

export function saveResults(path: string, results: Results): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.new`, `${JSON.stringify(results, null, 1)}\n`);
  renameSync(`${path}.new`, path);
}
