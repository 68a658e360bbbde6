// The ways in which sockdex is compared with a peer. Each is taken within a round.
import type { AggregationKind } from "../data/workload.js";
import { MIX_UNDER_LOAD, mixOf, PEERS, type PeerName } from "../peers/registry.js";
import type { Check, Corpus, Results, Round, Trial } from "../results.js";
import { disagrees, loadRate, type Metric, ratio, serialRate } from "./metrics.js";

export interface Ratio {
  title: string;
  unit: string;
  of(ours: Round, theirs: Round, peer: PeerName): number | undefined;
  /** The groups of requests that both must have answered rightly. */
  groups?(peer: PeerName): string[];
}

function quotient(title: string, metric: Metric, groups: string[] = []): Ratio {
  return { title, unit: "×", of: (ours, theirs) => ratio(metric(ours), metric(theirs)), groups: () => groups };
}

export const LOAD_RATE = quotient("Documents loaded a second", loadRate);
export const LOAD_MEMORY = quotient("Peak private memory while loading", ({ load }) => load?.peakPrivateMb);
export const STARTUP = quotient("Start-up", ({ startupMs }) => startupMs);
export const IDLE_MEMORY = quotient("Idle memory", ({ idleMb }) => idleMb);
export const P99_UNDER_LOAD = quotient(
  "Search p99 during a load",
  ({ underLoad }) => underLoad?.loading.p99,
  MIX_UNDER_LOAD,
);

export const SERIAL_RATE: Ratio = {
  title: "Searches a second, 1 in flight",
  unit: "×",
  of: (ours, theirs, peer) => ratio(serialRate(ours, mixOf(peer)), serialRate(theirs, mixOf(peer))),
  groups: mixOf,
};

export const CONCURRENT_RATE: Ratio = {
  title: "Searches a second, 32 in flight",
  unit: "×",
  // A synchronous peer runs them one at a time regardless.
  of: (ours, theirs, peer) =>
    ratio(ours.busyRate?.[peer], PEERS[peer].blocking ? serialRate(theirs, mixOf(peer)) : theirs.busyRate?.[peer]),
  groups: mixOf,
};

export function aggregationTime(kind: AggregationKind): Ratio {
  return quotient(`Time of ${kind}`, ({ latency }) => latency?.[kind]?.p50, [kind]);
}

/** What sockdex adds to bare Tantivy's median, in round trips of the socket. */
export function overheadInEchoes(group: string): Ratio {
  return {
    title: `Median of ${group}, less the peer's`,
    unit: "echoes",
    of(ours, theirs, peer) {
      const own = ours.latency?.[group]?.p50;
      const bare = peer === "tantivy" ? theirs.latency?.[group]?.p50 : undefined;
      return own === undefined || bare === undefined ? undefined : ratio(own - bare, ours.echo?.latency.p50);
    },
    groups: () => [group],
  };
}

/** Compares sockdex with its peers on one corpus at one scale. */
export class Comparison {
  constructor(
    private readonly results: Results,
    private readonly corpus: Corpus,
    private readonly scale: number,
  ) {}

  trialOf(peer: PeerName): Trial | undefined {
    return this.results.trials[`${this.corpus} ${this.scale} ${peer}`];
  }

  /** Saved results can hold trials of several runs, whose rounds have nothing to do with each other. */
  isFromAnotherRun(peer: PeerName): boolean {
    const runOf = (name: PeerName): string | undefined => this.results.runs[`${this.corpus} ${this.scale} ${name}`];
    return runOf("sockdex") !== undefined && runOf(peer) !== runOf("sockdex");
  }

  /** The ratio in each round that both took. */
  versus(peer: PeerName, { of, groups }: Ratio): Pick<Check, "values" | "absence"> {
    const ours = this.trialOf("sockdex");
    const theirs = this.trialOf(peer);
    if (!ours || !theirs || this.isFromAnotherRun(peer)) return { values: [] };
    const asked = groups?.(peer) ?? [];
    if (disagrees(ours, asked) || disagrees(theirs, asked)) return { values: [], absence: "answers differ" };
    const values = theirs.rounds.flatMap((round, i) => of(ours.rounds[i] ?? {}, round, peer) ?? []);
    return { values, absence: theirs.absence && `peer ${/^(too slow|missing|failed)/.exec(theirs.absence)?.[0]}` };
  }
}
