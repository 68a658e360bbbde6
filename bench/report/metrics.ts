// Metrics derived from a trial's raw measurements.
import { mixOf, PEERS, type PeerName } from "../peers/registry.js";
import type { Trial } from "../results.js";

export function loadRate({ load }: Trial): number | undefined {
  return load && load.documents / load.seconds;
}

/** Calls a second, one at a time, over some groups of requests. Every group has the same number of them. */
export function serialRate({ latency }: Trial, groups: string[]): number | undefined {
  const totalMs = groups.reduce((sum, group) => sum + (latency?.[group]?.mean ?? Number.NaN), 0);
  return Number.isNaN(totalMs) ? undefined : (1000 * groups.length) / totalMs;
}

export function ratio(a: number | undefined, b: number | undefined): number | undefined {
  return a === undefined || b === undefined ? undefined : a / b;
}

/** sockdex's throughput divided by a peer's, on the searches that the peer supports, one at a time. */
export function serialRatio(ours: Trial, theirs: Trial, peer: PeerName): number | undefined {
  return ratio(serialRate(ours, mixOf(peer)), serialRate(theirs, mixOf(peer)));
}

/** The same with 32 in flight. A synchronous peer runs them one at a time regardless. */
export function concurrentRatio(ours: Trial, theirs: Trial, peer: PeerName): number | undefined {
  return ratio(ours.busyRate?.[peer], PEERS[peer].blocking ? serialRate(theirs, mixOf(peer)) : theirs.busyRate?.[peer]);
}

/** Whether any of these groups got a wrong answer, in which case its times are not compared. */
export function disagrees({ disagreements = {} }: Trial, groups: string[]): boolean {
  return groups.some((group) => group.replace(/,.*/, "") in disagreements);
}
