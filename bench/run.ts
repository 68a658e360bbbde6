// One run of the benchmark: it takes the suites in turn, and saves each result as it comes.
import { aggregations } from "./data/logs.js";
import { searches } from "./data/queries.js";
import { loadPeer, PEERS, type PeerName } from "./peers/registry.js";
import { type Corpus, emptyResults, type Results, readResults, saveResults, type Trial } from "./results.js";
import { checkAccuracy } from "./suites/accuracy.js";
import { measureEcho } from "./suites/echo.js";
import { checkService } from "./suites/service.js";
import { describeMachine } from "./support/machine.js";
import { runTrial } from "./trial/job.js";

export interface Options {
  peers: PeerName[];
  scale: number[];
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
  private readonly missing = new Map<PeerName, Trial | undefined>();

  constructor(private readonly options: Options) {
    this.results.machine = describeMachine();
  }

  async text(): Promise<void> {
    await this.install(this.options.peers);
    const echo = await measureEcho(this.options.seconds);
    this.record("echo", (results) => Object.assign(results, { echo }));
    await this.trials("text", this.options.peers);
  }

  async analytics(): Promise<void> {
    const peers = this.options.peers.filter((peer) => PEERS[peer].aggregates);
    await this.install(peers);
    await this.trials("analytics", peers);
  }

  async service(): Promise<void> {
    const service = await checkService(this.options.seconds);
    this.record("service", ({ checks }) => Object.assign(checks, { service }));
  }

  async accuracy(): Promise<void> {
    if (!this.options.nist) throw new Error("The accuracy suite needs NIST's data sets: --nist FILE");
    const accuracy = await checkAccuracy(this.options.nist);
    this.record("accuracy", ({ checks }) => Object.assign(checks, { accuracy }));
  }

  private async install(peers: PeerName[]): Promise<void> {
    for (const name of peers.filter((peer) => !this.missing.has(peer))) {
      try {
        await (await loadPeer(name)).install?.();
        this.missing.set(name, undefined);
      } catch (error) {
        this.missing.set(name, { absence: `missing: ${(error as Error).message}` });
      }
    }
  }

  private async trials(corpus: Corpus, peers: PeerName[]): Promise<void> {
    const { seconds, budget, profile } = this.options;
    // The logs are many more documents than the dictionary.
    const budgetSeconds = corpus === "text" ? budget : 3 * budget;
    for (const scale of this.options.scale) {
      const requests = corpus === "text" ? searches(scale) : aggregations(scale);
      for (const peer of peers) {
        const key = `${corpus} ${scale} ${peer}` as const;
        const job = { peer, corpus, scale, requests, seconds, budgetSeconds };
        const trial = this.missing.get(peer) ?? (await runTrial(peer === "sockdex" ? { ...job, profile } : job));
        this.record(key, ({ trials }) => Object.assign(trials, { [key]: trial }), trial.absence);
      }
    }
  }

  private record(key: string, update: (results: Results) => void, outcome = "done"): void {
    const saved = { ...readResults(this.options.results), machine: this.results.machine };
    for (const results of [this.results, saved]) {
      update(results);
      results.runs[key] = this.began.toISOString();
    }
    saveResults(this.options.results, saved);
    console.error(`${Math.round((Date.now() - this.began.getTime()) / 1000)} s: ${key}: ${outcome}`);
  }
}
