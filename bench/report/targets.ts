// What sockdex sets out to reach on the two corpora, mostly as ratios to its peers.
import { type AggregationKind, groupOf } from "../data/workload.js";
import { mixOf, PEERS, type PeerName } from "../peers/registry.js";
import type { Check, Corpus, Results, Target } from "../results.js";
import { above, atLeast, atMost, below } from "./bounds.js";
import { loadRate, type Metric, medianOf, ratio, valuesOf } from "./metrics.js";
import {
  aggregationTime,
  CONCURRENT_RATE,
  Comparison,
  IDLE_MEMORY,
  LOAD_MEMORY,
  LOAD_RATE,
  overheadInEchoes,
  P99_UNDER_LOAD,
  type Ratio,
  SERIAL_RATE,
  STARTUP,
} from "./ratios.js";

type Goal = [ratio: Ratio, peer: PeerName, target: Target];

/** The socket round trips that a search may take beyond bare Tantivy's time. */
const ECHOES = 3;
const MAX_MEMORY_GROWTH = 1.25;

function throughput(peer: PeerName, times: number): Goal[] {
  return [SERIAL_RATE, CONCURRENT_RATE].map((rate) => [rate, peer, atLeast(times)]);
}

function aggregations(kinds: AggregationKind[], peer: PeerName, times: number): Goal[] {
  return kinds.map((kind) => [aggregationTime(kind), peer, atMost(times)]);
}

function textGoals(scale: number): Goal[] {
  return [
    [LOAD_RATE, "tantivy", atLeast(0.85)],
    [LOAD_RATE, "heroindex", { ...above(1), everyRound: true }],
    [LOAD_RATE, "opensearch", atLeast(3)],
    [LOAD_RATE, "sqlite", atLeast(1)],
    [LOAD_MEMORY, "tantivy", atMost(1.5)],
    ...throughput("opensearch", scale > 1 ? 4 : 8),
    ...throughput("heroindex", 1),
    ...throughput("sqlite", 10),
    ...throughput("lancedb", 5),
    ...throughput("minisearch", 10),
    ...mixOf("sockdex").map((group): Goal => [overheadInEchoes(group), "tantivy", atMost(ECHOES, "echoes")]),
    [P99_UNDER_LOAD, "opensearch", below(1)],
    [P99_UNDER_LOAD, "heroindex", below(1)],
    [STARTUP, "opensearch", atMost(0.1)],
    [IDLE_MEMORY, "opensearch", atMost(0.1)],
  ];
}

const PLAIN_AGGREGATIONS: AggregationKind[] = ["stats", "extended_stats", "terms", "date_histogram"];

const ANALYTICS_GOALS: Goal[] = [
  ...aggregations(["terms_by_sum", "daily_avg"], "duckdb", 1),
  ...aggregations(["stats", "terms", "percentiles", "cardinality"], "duckdb", 0.5),
  ...aggregations(PLAIN_AGGREGATIONS, "tantivy", 1.1),
  ...aggregations(PLAIN_AGGREGATIONS, "opensearch", 0.5),
];

/** The targets against peers on one corpus at one scale. */
export function peerTargets(results: Results, corpus: Corpus, scale: number): Check[] {
  const comparison = new Comparison(results, corpus, scale);
  return (corpus === "text" ? textGoals(scale) : ANALYTICS_GOALS).map(([measure, peer, target]) => ({
    what: `${measure.title}: ${PEERS[peer].label}`,
    ...target,
    ...comparison.versus(peer, measure),
  }));
}

/** The targets that need no peer: on the dictionary, a million records, or the step to ten times as much. */
export function ownTargets({ trials }: Results, [scale = 1]: number[]): Check[] {
  const own = (corpus: Corpus, what: string, target: Target, metric: Metric): Check => ({
    what,
    ...target,
    values: valuesOf(trials[`${corpus} ${scale} sockdex`], metric),
  });
  const text = own.bind(undefined, "text");
  const analytics = own.bind(undefined, "analytics");
  // The two sizes share no round, so this compares their medians.
  const growth = (corpus: Corpus, what: string, limit: number, metric: Metric): Check => {
    const at = (size: number): number | undefined => medianOf(trials[`${corpus} ${size} sockdex`], metric);
    const value = ratio(at(scale * 10), at(scale));
    return { what: `Ten times the data (${corpus}): ${what}`, ...atMost(limit), values: value ? [value] : [] };
  };
  const p50 =
    (group: string): Metric =>
    ({ latency }) =>
      latency?.[group]?.p50;
  const absolute = [
    text("The dictionary: documents loaded a second", atLeast(20_000, ""), loadRate),
    text("The dictionary: median of a two-word top 10", atMost(1, "ms"), p50(groupOf({ kind: "or", total: true }))),
    analytics("A million records: extended_stats", atMost(20, "ms"), p50("extended_stats")),
    analytics("A million records: terms with stats inside", atMost(50, "ms"), p50("terms")),
    analytics("A million records: add a field, write it and find it", atMost(1000, "ms"), (round) => round.addFieldMs),
  ];
  return [
    text("Search p99 during a bulk load ÷ idle", atMost(5), ({ underLoad }) =>
      ratio(underLoad?.loading.p99, underLoad?.idle.p99),
    ),
    text("Longest event-loop stall during a bulk load", atMost(20, "ms"), ({ underLoad }) => underLoad?.stallMs),
    ...(["text", "analytics"] as const).flatMap((corpus) => [
      growth(corpus, "indexing time", 12, ({ load }) => load?.seconds),
      growth(corpus, "peak private memory", MAX_MEMORY_GROWTH, ({ load }) => load?.peakPrivateMb),
    ]),
    ...(scale === 1 ? absolute : []),
  ];
}
