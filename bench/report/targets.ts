// What sockdex sets out to reach, as ratios to its peers.
import { AGGREGATION_KINDS, groupOf } from "../data/workload.js";
import { mixOf, PEERS, type PeerName } from "../peers/registry.js";
import type { Check, Corpus, Results, Trial } from "../results.js";
import { concurrentRatio, disagrees, loadRate, ratio, serialRatio } from "./metrics.js";

const MIN_THROUGHPUT_RATIO = { sqlite: 10, minisearch: 10, opensearch: 5, lancedb: 5, heroindex: 1 };
const MIN_LOAD_RATE_RATIO = { tantivy: 0.7, sqlite: 1, opensearch: 3 };
/** The socket round trips that a search may take beyond bare Tantivy's time. */
const ECHOES = 3;
const MAX_MEMORY_GROWTH = 1.25;

type Bound = Pick<Check, "bound" | "limit" | "unit">;
const atMost = (limit: number, unit = "×"): Bound => ({ bound: "at most", limit, unit });
const atLeast = (limit: number, unit = "×"): Bound => ({ bound: "at least", limit, unit });

/** Compares sockdex with its peers on one corpus at one scale. */
class Comparison {
  readonly ours: Trial;

  constructor(
    private readonly results: Results,
    private readonly corpus: Corpus,
    private readonly scale: number,
  ) {
    this.ours = this.trialOf("sockdex");
  }

  trialOf(peer: PeerName): Trial {
    return this.results.trials[`${this.corpus} ${this.scale} ${peer}`] ?? {};
  }

  /** A check against a peer. It has no value unless both gave the right answers to `groups`. */
  versus(
    peer: PeerName,
    what: string,
    bound: Bound,
    compare: (theirs: Trial) => number | undefined,
    groups: string[] = [],
  ): Check {
    const theirs = this.trialOf(peer);
    if (disagrees(theirs, groups) || disagrees(this.ours, groups)) return { what, ...bound, absence: "answers differ" };
    const absence = theirs.absence && `peer ${/^(too slow|missing|failed)/.exec(theirs.absence)?.[0]}`;
    return { what, ...bound, value: compare(theirs), absence };
  }
}

function medians(text: Comparison, echoMs = Number.NaN): Check[] {
  return mixOf("sockdex").map((group) => {
    const compare = ({ latency }: Trial): number | undefined =>
      ratio(text.ours.latency?.[group]?.p50, Number(latency?.[group]?.p50) + ECHOES * echoMs || undefined);
    return text.versus("tantivy", `Median, ${group} ÷ (bare Tantivy + ${ECHOES} echoes)`, atMost(1), compare, [group]);
  });
}

function throughput(text: Comparison, peer: PeerName, times: number): Check[] {
  const { label } = PEERS[peer];
  const mix = mixOf(peer);
  const single = (theirs: Trial): number | undefined => serialRatio(text.ours, theirs, peer);
  const busy = (theirs: Trial): number | undefined => concurrentRatio(text.ours, theirs, peer);
  return [
    text.versus(peer, `Throughput, 1 in flight ÷ ${label}`, atLeast(times), single, mix),
    text.versus(peer, `Throughput, 32 in flight ÷ ${label}`, atLeast(times), busy, mix),
  ];
}

function indexing(text: Comparison, peer: PeerName, times: number): Check {
  const what = `Durable indexing rate ÷ ${PEERS[peer].label}`;
  return text.versus(peer, what, atLeast(times), (theirs) => ratio(loadRate(text.ours), loadRate(theirs)));
}

function aggregations(analytics: Comparison, peer: PeerName, times: number): Check[] {
  return AGGREGATION_KINDS.map((kind) => {
    const compare = ({ latency }: Trial): number | undefined =>
      ratio(analytics.ours.latency?.[kind]?.p50, latency?.[kind]?.p50);
    return analytics.versus(peer, `Time of ${kind} ÷ ${PEERS[peer].label}`, atMost(times), compare, [kind]);
  });
}

function eachPeer<Result>(times: object, make: (peer: PeerName, times: number) => Result): Result[] {
  return Object.entries(times).map(([peer, limit]) => make(peer as PeerName, limit));
}

export function targetsAt(results: Results, scale: number): Check[] {
  const text = new Comparison(results, "text", scale);
  const analytics = new Comparison(results, "analytics", scale);
  return [
    ...medians(text, results.echo?.latency.p50),
    ...eachPeer(MIN_THROUGHPUT_RATIO, (peer, times) => throughput(text, peer, times)).flat(),
    ...eachPeer(MIN_LOAD_RATE_RATIO, (peer, times) => indexing(text, peer, times)),
    ...aggregations(analytics, "tantivy", 1.1),
    ...aggregations(analytics, "opensearch", 0.5),
  ];
}

/** The targets that belong to one size: the dictionary, a million records, or the step to ten times as much. */
export function otherTargets(results: Results, [scale = 1, ...larger]: number[]): Check[] {
  const text = new Comparison(results, "text", scale);
  const { underLoad, startupMs, idleMb, latency } = text.ours;
  const analytics = new Comparison(results, "analytics", scale).ours;
  const own = (what: string, bound: Bound, value: number | undefined): Check => ({ what, ...bound, value });
  const growth = (corpus: Corpus): Check[] => {
    const small = new Comparison(results, corpus, scale).ours.load;
    const large = new Comparison(results, corpus, scale * 10).ours.load;
    const what = `Ten times the data (${corpus})`;
    return [
      own(`${what}: indexing time`, atMost(12), ratio(large?.seconds, small?.seconds)),
      own(`${what}: peak private memory`, atMost(MAX_MEMORY_GROWTH), ratio(large?.peakPrivateMb, small?.peakPrivateMb)),
    ];
  };
  const twoWords = latency?.[groupOf({ kind: "or", total: true })];
  const absolute = [
    own("The dictionary: documents loaded a second", atLeast(20_000, ""), loadRate(text.ours)),
    own("The dictionary: median of a two-word top 10", atMost(1, "ms"), twoWords?.p50),
    own("A million records: extended_stats", atMost(20, "ms"), analytics.latency?.extended_stats?.p50),
    own("A million records: terms with stats inside", atMost(50, "ms"), analytics.latency?.terms?.p50),
    own("A million records: add a field, write it and find it", atMost(1000, "ms"), analytics.addFieldMs),
  ];
  return [
    own("Search p99 during a bulk load ÷ idle", atMost(5), ratio(underLoad?.loading.p99, underLoad?.idle.p99)),
    own("Longest event-loop stall during a bulk load", atMost(20, "ms"), underLoad?.stallMs),
    text.versus("opensearch", "Start-up ÷ OpenSearch", atMost(0.1), (theirs) => ratio(startupMs, theirs.startupMs)),
    text.versus("opensearch", "Idle memory ÷ OpenSearch", atMost(0.1), (theirs) => ratio(idleMb, theirs.idleMb)),
    ...(larger.includes(scale * 10) ? [...growth("text"), ...growth("analytics")] : []),
    ...(scale === 1 ? absolute : []),
  ];
}
