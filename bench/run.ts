// One run of the benchmark: it takes the suites in turn, and saves each result as it comes.
import { aggregations } from "./data/aggregations.js";
import { searches } from "./data/queries.js";
import { PATTERN_NAMES, PATTERNS, type PatternName } from "./patterns/registry.js";
import { loadPeer, PEER_NAMES, PEERS, type PeerName } from "./peers/registry.js";
import {
  type Corpus,
  emptyResults,
  type PatternRound,
  type Results,
  readResults,
  saveResults,
  type Trial,
} from "./results.js";
import { checkAccuracy } from "./suites/accuracy.js";
import { checkService } from "./suites/service.js";
import { describeMachine } from "./support/machine.js";
import type { Job } from "./trial/job.js";
import { runTrials } from "./trial/schedule.js";

export interface Options {
  peers?: PeerName[];
  patterns?: PatternName[];
  scale: number[];
  rounds: number;
  seconds: number;
  budget: number;
  results: string;
  nist?: string;
  profile?: string;
}

export class Run {
  /** What this run measured, without what earlier ones saved. */
  readonly results = emptyResults();
  private readonly began = new Date();
  private readonly absences = new Map<PeerName, string | undefined>();

  constructor(private readonly options: Options) {
    this.results.machine = describeMachine();
  }

  text(): Promise<void> {
    return this.trials("text");
  }

  analytics(): Promise<void> {
    return this.trials("analytics");
  }

  async patterns(): Promise<void> {
    const { peers = PEER_NAMES, patterns: names = PATTERN_NAMES, scale: scales, seconds, rounds } = this.options;
    const wantsOpenSearch = peers.includes("opensearch") && names.includes("refresh");
    const absence = wantsOpenSearch ? await this.install("opensearch") : undefined;
    if (absence) console.error(`OpenSearch is ${absence}`);
    const options = { scale: Math.min(1, ...scales), seconds, rounds, withOpenSearch: wantsOpenSearch && !absence };
    for (const name of names) {
      const measured: PatternRound[] = [];
      for await (const round of PATTERNS[name](options)) {
        measured.push(round);
        this.record(name, ({ patterns }) => Object.assign(patterns, { [name]: measured }), `round ${measured.length}`);
      }
    }
  }

  async service(): Promise<void> {
    const service = await checkService(this.options.seconds, this.options.rounds);
    this.record("service", ({ checks }) => Object.assign(checks, { service }));
  }

  async accuracy(): Promise<void> {
    if (!this.options.nist) throw new Error("The accuracy suite needs NIST's data sets: --nist FILE");
    const accuracy = await checkAccuracy(this.options.nist);
    this.record("accuracy", ({ checks }) => Object.assign(checks, { accuracy }));
  }

  /** Installs a peer once. If that fails, it gives the reason. */
  private async install(name: PeerName): Promise<string | undefined> {
    if (this.absences.has(name)) return this.absences.get(name);
    try {
      await (await loadPeer(name)).install?.();
      this.absences.set(name, undefined);
    } catch (error) {
      this.absences.set(name, `missing: ${(error as Error).message}`);
    }
    return this.absences.get(name);
  }

  /** Above scale 1, a secondary peer takes part only if it was asked for by name. */
  private peersFor(corpus: Corpus, scale: number): PeerName[] {
    const { peers } = this.options;
    return PEER_NAMES.filter((name) => {
      const role = PEERS[name][corpus];
      return role !== undefined && (peers ? peers.includes(name) : role === "primary" || scale <= 1);
    });
  }

  private async trials(corpus: Corpus): Promise<void> {
    const { seconds, rounds, budget, profile } = this.options;
    // The logs are many more documents than the dictionary.
    const budgetSeconds = corpus === "text" ? budget : 3 * budget;
    for (const scale of this.options.scale) {
      const save = (peer: PeerName, trial: Trial, progress: string): void => {
        const key = `${corpus} ${scale} ${peer}` as const;
        this.record(key, ({ trials }) => Object.assign(trials, { [key]: trial }), progress);
      };
      const peers = this.peersFor(corpus, scale);
      if (peers.length === 0) continue;
      const requests = corpus === "text" ? searches(scale) : aggregations(scale);
      const jobs: Job[] = [];
      for (const peer of peers) {
        const absence = await this.install(peer);
        const job = { peer, corpus, scale, requests, seconds, budgetSeconds };
        if (absence) save(peer, { absence, finished: true, rounds: [] }, absence);
        else jobs.push(peer === "sockdex" ? { ...job, profile } : job);
      }
      await runTrials(jobs, rounds, save);
    }
  }

  private record(key: string, update: (results: Results) => void, progress = "done"): void {
    const saved = { ...readResults(this.options.results), machine: this.results.machine };
    for (const results of [this.results, saved]) {
      update(results);
      results.runs[key] = this.began.toISOString();
    }
    saveResults(this.options.results, saved);
    console.error(`${Math.round((Date.now() - this.began.getTime()) / 1000)} s: ${key}: ${progress}`);
  }
}
