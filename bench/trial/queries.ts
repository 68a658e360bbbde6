// Checks a loaded peer's answers, and times them.
import { type Aggregate, type Answer, groupOf, type Request } from "../data/workload.js";
import type { Instance, Session } from "../peers/peer.js";
import { MIX_UNDER_LOAD, mixOf, PEERS, type PeerName } from "../peers/registry.js";
import type { Round, Trial } from "../results.js";
import { whileRunning } from "../support/background.js";
import {
  callsPerSecond,
  type Latency,
  latencyOf,
  type TimingOptions,
  type Timings,
  timeCalls,
} from "../support/timing.js";
import type { Job } from "./job.js";

/** The calls in flight while throughput is measured. */
export const CONCURRENCY = 32;

/** Sums differ in their last digits by the order of addition. Counts and keys must be equal. */
function tolerance(expected: number): number {
  return Number.isInteger(expected) ? Math.min(0.5, expected * 1e-9) : expected * 1e-9;
}

function agrees(answer: Answer, expected: Answer): boolean {
  const close = (value: number | string, i: number): boolean =>
    value === answer[i] || (typeof value === "number" && Math.abs(value - Number(answer[i])) <= tolerance(value));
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
      if ("aggs" in request && !this.isExact(request)) continue;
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

  async latency(): Promise<Round["latency"]> {
    const requests = this.mix();
    const { samples } = await this.time(requests, { seconds: this.job.seconds, inFlight: 1 });
    const groups = requests.map(groupOf);
    return Object.fromEntries(
      [...new Set(groups)].map((group) => [group, latencyOf(samples.filter((_, i) => groups[i] === group))]),
    );
  }

  /** sockdex runs the mix of each peer in the round too, so that every ratio compares the same calls. */
  async busyRate(inRound: PeerName[]): Promise<Round["busyRate"]> {
    const { peer, seconds } = this.job;
    if (PEERS[peer].blocking) return undefined;
    const byMix = new Map<string, number>();
    const rates: Round["busyRate"] = {};
    for (const name of peer === "sockdex" ? inRound : [peer]) {
      const key = mixOf(name).join();
      const timing = { seconds: seconds / 2, inFlight: CONCURRENCY };
      if (!byMix.has(key)) byMix.set(key, callsPerSecond(await this.time(this.mix(mixOf(name)), timing)));
      rates[name] = byMix.get(key);
    }
    return rates;
  }

  async underLoad({ address, longestStall }: Instance): Promise<Round["underLoad"]> {
    const { peer, scale, seconds } = this.job;
    const requests = this.mix(MIX_UNDER_LOAD);
    const measure = async (length: number): Promise<Latency> =>
      latencyOf((await this.time(requests, { seconds: length, inFlight: 1 })).samples);
    const idle = await measure(seconds / 2);

    const loader = new URL("background-load.js", import.meta.url);
    let loading = idle;
    const work = async (): Promise<undefined> => {
      loading = await measure(seconds);
    };
    const { result: stallMs, report: documentsPerSecond } = await whileRunning<number | undefined, number>(
      loader,
      [peer, String(address), String(scale)],
      () => (longestStall ? longestStall(work) : work()),
    );
    return { idle, loading, documentsPerSecond, stallMs };
  }

  private isExact({ kind }: Aggregate): boolean {
    return !PEERS[this.job.peer].estimates?.includes(kind);
  }

  private mix(groups: string[] = mixOf(this.job.peer)): Request[] {
    return this.job.requests.filter((request) =>
      "aggs" in request ? this.isExact(request) : groups.includes(groupOf(request)),
    );
  }

  private ask(request: Request): Promise<Answer> {
    if ("text" in request) return this.session.search?.(request) ?? Promise.reject(new Error("it cannot search"));
    return this.session.aggregate?.(request) ?? Promise.reject(new Error("it cannot aggregate"));
  }

  private time(requests: Request[], timing: TimingOptions): Promise<Timings> {
    return this.session.time?.(requests, timing) ?? timeCalls(requests, timing, (request) => this.ask(request));
  }
}
