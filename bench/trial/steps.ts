// The steps of a trial, as a worker runs them on a peer that it has started.
import { gcide } from "../data/gcide.js";
import { logs } from "../data/logs.js";
import type { Instance, Session } from "../peers/peer.js";
import { PEERS, type PeerName } from "../peers/registry.js";
import type { Load, Round } from "../results.js";
import { diskMb, resetOwnPeak, untilQuiet, untilSettled, usageOf } from "../support/processes.js";
import { secondsTaken } from "../support/timing.js";
import type { Job, Outcome, Step } from "./job.js";
import { load, prepareBatches } from "./load.js";
import { QueryRunner } from "./queries.js";

export class Steps implements Record<Step, (inRound: PeerName[]) => Promise<Outcome>> {
  private readonly pid: number;
  private loaded?: Session;
  private isFresh = true;
  /** A library shares its process with the corpus, so only its growth past this counts. */
  private shared = { privateMb: 0, residentMb: 0 };

  constructor(
    private readonly job: Job,
    private readonly instance: Instance,
  ) {
    this.pid = instance.pid ?? process.pid;
  }

  async load(): Promise<Outcome> {
    const { version, startupMs, address } = this.instance;
    const round: Round = {};
    await untilQuiet(this.pid);
    if (this.isFresh && address) Object.assign(round, { startupMs, idleMb: usageOf(this.pid).residentMb });
    this.isFresh = false;
    round.load = await this.createAndLoad();
    // Frees the batches now, and not while another peer is timed.
    globalThis.gc?.();
    return { version, round };
  }

  async unload(): Promise<Outcome> {
    if (!this.instance.drop) throw new Error("it cannot delete its index");
    await this.instance.drop();
    this.loaded = undefined;
    await untilQuiet(this.pid);
    return {};
  }

  async settle(): Promise<Outcome> {
    await untilSettled(this.pid);
    return {};
  }

  /** Checks the answers, warms up, and reads the index's size. */
  async check(): Promise<Outcome> {
    const { loadOnly, warmUp = 0.5 } = PEERS[this.job.peer];
    const outcome: Outcome = {};
    if (!loadOnly) {
      const checkSeconds = await secondsTaken(async () => {
        outcome.disagreements = await this.runner.disagreements();
      });
      await this.runner.warmUp(warmUp * this.job.seconds - checkSeconds);
    }
    // Read after the warm-up, since a merge that waits for the disk looks quiet before it has ended.
    const segments = await this.session.segments?.();
    const { dataDir } = this.instance;
    return { ...outcome, round: { segments, diskMb: dataDir ? diskMb(dataDir) : undefined } };
  }

  async time(inRound: PeerName[]): Promise<Outcome> {
    const { corpus, peer, seconds } = this.job;
    if (corpus === "analytics") return { round: { latency: await this.runner.latency() } };
    // The other peers' turns have emptied the processor's caches. A secondary peer's pass is too long to repeat.
    if (PEERS[peer].text === "primary") await this.runner.warmUp(seconds / 8);
    return { round: { latency: await this.runner.latency(), busyRate: await this.runner.busyRate(inRound) } };
  }

  async peakMemory(): Promise<Outcome> {
    return { round: { peakMb: usageOf(this.pid).peakMb - this.shared.residentMb } };
  }

  /** Begins with a new index, or a peer that loads faster would search more documents with each round. */
  async underLoad(): Promise<Outcome> {
    if (this.loaded) await this.unload();
    await this.load();
    await this.settle();
    // This also warms the new index up.
    const disagreements = await this.runner.disagreements();
    const underLoad = await this.runner.underLoad(this.instance);
    await this.unload();
    return { disagreements, round: { underLoad } };
  }

  async addField(): Promise<Outcome> {
    const { addField } = this.session;
    return addField ? { round: { addFieldMs: (await secondsTaken(addField)) * 1000 } } : {};
  }

  async stop(): Promise<Outcome> {
    await this.instance.stop();
    return {};
  }

  private async createAndLoad(): Promise<Load> {
    const { peer, corpus, scale, budgetSeconds } = this.job;
    const dataset = corpus === "text" ? gcide(scale) : logs(scale);
    this.loaded = await this.instance.create(dataset.fields);
    const batches = prepareBatches(this.loaded, dataset);
    globalThis.gc?.();
    await untilQuiet(process.pid);
    if (!this.instance.pid) {
      resetOwnPeak();
      this.shared = usageOf(this.pid);
    }
    const privateMb = (): number => usageOf(this.pid).privateMb - this.shared.privateMb;
    return load(this.loaded, batches, privateMb, peer === "sockdex" ? undefined : budgetSeconds);
  }

  private get session(): Session {
    if (!this.loaded) throw new Error("nothing is loaded");
    return this.loaded;
  }

  private get runner(): QueryRunner {
    return new QueryRunner(this.job, this.session);
  }
}
