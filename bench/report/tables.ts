// The Markdown that the published page and the terminal report share.
import { AGGREGATION_KINDS } from "../data/workload.js";
import { mixOf, PEER_NAMES, PEERS, type PeerName } from "../peers/registry.js";
import type { Corpus, Results, Round, Trial } from "../results.js";
import type { Latency } from "../support/timing.js";
import { formatNumber, formatSpread, NO_VALUE, section, table } from "./format.js";
import { disagrees, loadRate, medianOf, serialRate, valuesOf } from "./metrics.js";
import {
  aggregationTime,
  CONCURRENT_RATE,
  Comparison,
  LOAD_MEMORY,
  LOAD_RATE,
  overheadInEchoes,
  P99_UNDER_LOAD,
  type Ratio,
  SERIAL_RATE,
} from "./ratios.js";

/** A row of a table. Each cell is a median over the rounds. */
type Line = [title: string, cell: (trial: Trial, peer: PeerName) => string];

function percentiles(trial: Trial | undefined, read: (round: Round) => Latency | undefined): string {
  const [p50, p99] = (["p50", "p99"] as const).map((key) => medianOf(trial, (round) => read(round)?.[key]));
  return p50 === undefined ? NO_VALUE : `${formatNumber(p50)}/${formatNumber(p99)}`;
}

function latencyLine(group: string): Line {
  return [
    group,
    (trial, peer) => {
      if (PEERS[peer].estimates?.some((kind) => kind === group)) return "only estimates";
      const cell = percentiles(trial, ({ latency }) => latency?.[group]);
      return cell !== NO_VALUE && disagrees(trial, [group]) ? `≠ ${cell}` : cell;
    },
  ];
}

function numberLine(title: string, read: (round: Round, peer: PeerName) => number | undefined): Line {
  return [title, (trial, peer) => formatNumber(medianOf(trial, (round) => read(round, peer)))];
}

const LOAD_LINES: Line[] = [
  numberLine("Documents loaded a second", loadRate),
  numberLine("Size on disk, MB", ({ diskMb }) => diskMb),
  numberLine("Segments", ({ segments }) => segments),
  numberLine("Peak private memory while loading, MB", ({ load }) => load?.peakPrivateMb),
  numberLine("Peak resident memory, MB", ({ peakMb }) => peakMb),
];

const ROUNDS_LINE: Line = [
  "Rounds: loads/searches",
  (trial) => [loadRate, ({ latency }: Round) => latency && 1].map((read) => valuesOf(trial, read).length).join("/"),
];

const LINES: Record<Corpus, Line[]> = {
  text: [
    ...mixOf("sockdex").map(latencyLine),
    numberLine("Searches a second, 1 in flight", (round, peer) => serialRate(round, mixOf(peer))),
    numberLine("Searches a second, 32 in flight", ({ busyRate }, peer) => busyRate?.[peer]),
    ["With total, idle", (trial) => percentiles(trial, ({ underLoad }) => underLoad?.idle)],
    ["With total, during a load", (trial) => percentiles(trial, ({ underLoad }) => underLoad?.loading)],
    numberLine("Documents a second in that load", ({ underLoad }) => underLoad?.documentsPerSecond),
    numberLine("Longest event-loop stall in it, ms", ({ underLoad }) => underLoad?.stallMs),
    ...LOAD_LINES,
    numberLine("Idle memory, MB", ({ idleMb }) => idleMb),
    numberLine("Start-up, ms", ({ startupMs }) => startupMs),
    ROUNDS_LINE,
  ],
  analytics: [
    ...AGGREGATION_KINDS.map(latencyLine),
    numberLine("Add a field, write and find it, ms", ({ addFieldMs }) => addFieldMs),
    ...LOAD_LINES,
    ROUNDS_LINE,
  ],
};

const RATIOS: Record<Corpus, Ratio[]> = {
  text: [
    SERIAL_RATE,
    CONCURRENT_RATE,
    ...["or", "and", "phrase"].map(overheadInEchoes),
    P99_UNDER_LOAD,
    LOAD_RATE,
    LOAD_MEMORY,
  ],
  analytics: [...AGGREGATION_KINDS.map(aggregationTime), LOAD_RATE, LOAD_MEMORY],
};

function ratioTable(comparison: Comparison, ratios: Ratio[], peers: PeerName[]): string {
  const rows = ratios.map((ratio) => [
    ratio.title,
    ...peers.map((peer) => formatSpread(comparison.versus(peer, ratio).values, ratio.unit)),
  ]);
  return table(["sockdex ÷ peer: median (range)", ...peers.map((peer) => PEERS[peer].label)], rows);
}

function notesOn(comparison: Comparison, peer: PeerName, { absence, finished, disagreements = {} }: Trial): string[] {
  const { label } = PEERS[peer];
  return [
    ...(absence ? [`- ${label}: ${absence}.`] : []),
    ...(finished ? [] : [`- ${label}: the run was cut short.`]),
    ...(comparison.isFromAnotherRun(peer) ? [`- ${label}: not measured in sockdex's run, so it has no ratios.`] : []),
    ...Object.entries(disagreements).map(([kind, wrong]) => `- ≠ ${label}, ${kind}: ${wrong}.`),
  ];
}

export function corpusTitle(corpus: Corpus, scale: number): string {
  return `${corpus === "text" ? "Text" : "Analytics"} at scale ${scale}`;
}

function corpusSection(results: Results, corpus: Corpus, scale: number): string {
  const comparison = new Comparison(results, corpus, scale);
  const measured = PEER_NAMES.flatMap((peer) => {
    const trial = comparison.trialOf(peer);
    return trial ? [{ peer, trial }] : [];
  });
  const rows = LINES[corpus].map(([title, cell]) => [title, ...measured.map(({ peer, trial }) => cell(trial, peer))]);
  const others = measured.map(({ peer }) => peer).filter((peer) => peer !== "sockdex");
  const [count] = measured.flatMap(({ trial }) => valuesOf(trial, ({ load }) => load?.documents));
  const size = count ? `: ${count.toLocaleString("en")} documents` : "";
  return section(
    `### ${corpusTitle(corpus, scale)}${size}`,
    table(["", ...measured.map(({ peer }) => PEERS[peer].label)], rows),
    ratioTable(comparison, RATIOS[corpus], others),
    measured.flatMap(({ peer, trial }) => notesOn(comparison, peer, trial)).join("\n"),
  );
}

/** The machine, the peers' versions and the socket's round trip. */
export function environmentOf({ machine, runs, trials }: Results, scales: number[]): string {
  const versions = PEER_NAMES.flatMap((peer) => {
    const [, trial] = Object.entries(trials).find(([key, trial]) => key.endsWith(` ${peer}`) && trial?.version) ?? [];
    return trial ? [`${PEERS[peer].label} ${trial.version}`] : [];
  });
  const shown = Object.entries(runs).filter(
    ([key]) => !key.includes(" ") || scales.includes(Number(key.split(" ")[1])),
  );
  const count = new Set(shown.map(([, run]) => run)).size;
  const ours = trials[`text ${scales[0] ?? 1} sockdex`];
  const echoRate = medianOf(ours, ({ echo }) => echo?.busyRate);
  const echoMs = percentiles(ours, ({ echo }) => echo?.latency);
  return [
    `Measured in ${count === 1 ? "one run" : `${count} runs`} on ${machine}.`,
    versions.length > 0 && `Versions: ${versions.join(", ")}.`,
    echoRate && `A socket echo takes ${echoMs} ms; 32 in flight make ${formatNumber(echoRate)} a second.`,
    "A pair of times is p50/p99, in ms. A figure is the median of its rounds. A ratio is taken within each round, and its range follows in brackets.",
  ]
    .filter(Boolean)
    .join("\n");
}

/** The tables for each corpus at each scale. */
export function corpusSections(results: Results, scales: number[]): string[] {
  return (["text", "analytics"] as const).flatMap((corpus) =>
    scales.map((scale) => corpusSection(results, corpus, scale)),
  );
}
