// Checks a loaded peer's answers, and times them.
import { fileURLToPath } from "node:url";
import { type Answer, groupOf, type Request } from "../data/workload.js";
import type { Instance, Session } from "../peers/peer.js";
import { mixOf, PEER_NAMES, PEERS, type PeerName } from "../peers/registry.js";
import type { Trial } from "../results.js";
import { launch, messageFrom } from "../support/processes.js";
import { callsPerSecond, latencyOf, type TimingOptions, type Timings, timeCalls } from "../support/timing.js";
import type { Job } from "./job.js";

/** The calls in flight while throughput is measured. */
export const CONCURRENCY = 32;

function agrees(answer: Answer, expected: Answer): boolean {
  const close = (value: number, i: number): boolean => Math.abs(value - Number(answer[i])) <= value * 1e-9;
  return answer.length === expected.length && expected.every(close);
}

export class QueryRunner {
  constructor(
    private readonly job: Job,
    private readonly session: Session,
  ) {}

  /** Checks the answer to each request that the peer supports. This also starts its warm-up. */
  async disagreements(): Promise<Trial["disagreements"]> {
    const { lacks = [], total } = PEERS[this.job.peer];
    const found: Record<string, string> = {};
    for (const request of this.job.requests) {
      if ("text" in request && (lacks.includes(request.kind) || (total && !request.total))) continue;
      const answer = await this.ask(request);
      if (agrees(answer, request.expected)) continue;
      const subject = "text" in request ? `"${request.text}"` : "it";
      found[request.kind] ??= `${subject} gave ${answer.slice(0, 4)} and not ${request.expected.slice(0, 4)}`;
    }
    return found;
  }

  async warmUp(seconds: number): Promise<void> {
    if (seconds > 0) await this.time(this.mix(), { seconds, inFlight: 1 });
  }

  async latency(): Promise<Trial["latency"]> {
    const requests = this.mix();
    const { samples } = await this.time(requests, { seconds: this.job.seconds, inFlight: 1 });
    const groups = requests.map(groupOf);
    return Object.fromEntries(
      [...new Set(groups)].map((group) => [group, latencyOf(samples.filter((_, i) => groups[i] === group))]),
    );
  }

  /** sockdex runs each peer's mix too, so that every ratio compares the same calls. */
  async busyRate(): Promise<Trial["busyRate"]> {
    const { peer, seconds } = this.job;
    if (PEERS[peer].blocking) return undefined;
    const byMix = new Map<string, number>();
    const rates: Trial["busyRate"] = {};
    for (const name of peer === "sockdex" ? PEER_NAMES : [peer]) {
      const key = mixOf(name).join();
      const timing = { seconds: seconds / 2, inFlight: CONCURRENCY };
      if (!byMix.has(key)) byMix.set(key, callsPerSecond(await this.time(this.mix(name), timing)));
      rates[name] = byMix.get(key);
    }
    return rates;
  }

  async underLoad({ address, longestStall }: Instance): Promise<Trial["underLoad"]> {
    if (!address) return undefined;
    const { peer, scale, seconds } = this.job;
    const measure = async (): Promise<number[][]> => (await this.time(this.mix(), { seconds, inFlight: 1 })).samples;
    const idle = latencyOf(await measure());

    const program = fileURLToPath(new URL("background-load.js", import.meta.url));
    const loader = launch(process.execPath, [program, peer, address, String(scale)], ["ignore", 2, 2, "ipc"]);
    await messageFrom(loader);
    let samples: number[][] = [];
    const work = async (): Promise<void> => {
      samples = await measure();
    };
    const stallMs = longestStall ? await longestStall(work) : await work().then(() => undefined);
    loader.send("stop");
    return { idle, loading: latencyOf(samples), documentsPerSecond: await messageFrom(loader), stallMs };
  }

  private mix(name: PeerName = this.job.peer): Request[] {
    const groups = mixOf(name);
    return this.job.requests.filter((request) => "aggs" in request || groups.includes(groupOf(request)));
  }

  private ask(request: Request): Promise<Answer> {
    if ("text" in request) return this.session.search(request);
    return this.session.aggregate?.(request) ?? Promise.reject(new Error("it cannot aggregate"));
  }

  private time(requests: Request[], timing: TimingOptions): Promise<Timings> {
    return this.session.time?.(requests, timing) ?? timeCalls(requests, timing, (request) => this.ask(request));
  }
}
