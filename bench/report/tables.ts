// The Markdown that the published page and the terminal report share.
import { AGGREGATION_KINDS } from "../data/workload.js";
import { mixOf, PEER_NAMES, PEERS, type PeerName } from "../peers/registry.js";
import type { Corpus, Results, Trial } from "../results.js";
import type { Latency } from "../support/timing.js";
import { formatNumber, section, table } from "./format.js";
import { concurrentRatio, disagrees, loadRate, serialRate, serialRatio } from "./metrics.js";

/** A row of a table. `ours` is sockdex's trial on the same corpus. */
type Line = [title: string, cell: (trial: Trial, peer: PeerName, ours: Trial) => number | string | undefined];

function spread(latency: Latency | undefined): string | undefined {
  return latency && `${formatNumber(latency.p50)} / ${formatNumber(latency.p99)}`;
}

function latencyLine(group: string): Line {
  return [
    `${group}: p50 / p99, ms`,
    (trial) => trial.latency?.[group] && `${disagrees(trial, [group]) ? "≠ " : ""}${spread(trial.latency[group])}`,
  ];
}

function ratioLine(title: string, ratioOf: typeof serialRatio): Line {
  return [
    title,
    (trial, peer, ours) => {
      const comparable = peer !== "sockdex" && !disagrees(trial, mixOf(peer)) && !disagrees(ours, mixOf(peer));
      const value = comparable ? ratioOf(ours, trial, peer) : undefined;
      return value === undefined ? undefined : `${formatNumber(value)}×`;
    },
  ];
}

const LOAD_LINES: Line[] = [
  ["Documents loaded a second", loadRate],
  ["Size on disk, MB", ({ load }) => load?.diskMb],
  ["Segments", ({ load }) => load?.segments],
  ["Peak private memory while loading, MB", ({ load }) => load?.peakPrivateMb],
  ["Peak resident memory, MB", ({ peakMb }) => peakMb],
];

const LINES: Record<Corpus, Line[]> = {
  text: [
    ...mixOf("sockdex").map(latencyLine),
    ["Searches a second, 1 in flight", (trial, peer) => serialRate(trial, mixOf(peer))],
    ["Searches a second, 32 in flight", ({ busyRate }, peer) => busyRate?.[peer]],
    ratioLine("sockdex's rate ÷ peer's, 1 in flight", serialRatio),
    ratioLine("sockdex's rate ÷ peer's, 32 in flight", concurrentRatio),
    ["Whole mix, idle: p50 / p99, ms", ({ underLoad }) => spread(underLoad?.idle)],
    ["Whole mix, during a load: p50 / p99, ms", ({ underLoad }) => spread(underLoad?.loading)],
    ["Documents a second in that load", ({ underLoad }) => underLoad?.documentsPerSecond],
    ["Longest event-loop stall in it, ms", ({ underLoad }) => underLoad?.stallMs],
    ...LOAD_LINES,
    ["Idle memory, MB", ({ idleMb }) => idleMb],
    ["Start-up, ms", ({ startupMs }) => startupMs],
  ],
  analytics: [
    ...AGGREGATION_KINDS.map(latencyLine),
    ["Add a field, write and find it, ms", ({ addFieldMs }) => addFieldMs],
    ...LOAD_LINES,
  ],
};

function corpusSection(results: Results, corpus: Corpus, scale: number): string {
  const measured = PEER_NAMES.flatMap((peer) => {
    const trial = results.trials[`${corpus} ${scale} ${peer}`];
    return trial ? [{ peer, trial, label: PEERS[peer].label }] : [];
  });
  const ours = results.trials[`${corpus} ${scale} sockdex`] ?? {};
  const rows = LINES[corpus].map(([title, cell]) => [
    title,
    ...measured.map(({ peer, trial }) => {
      const value = cell(trial, peer, ours);
      return typeof value === "string" ? value : formatNumber(value);
    }),
  ]);
  const notes = measured.flatMap(({ label, trial: { absence, disagreements = {} } }) => [
    ...(absence ? [`- ${label}: ${absence}.`] : []),
    ...Object.entries(disagreements).map(([kind, wrong]) => `- ≠ ${label}, ${kind}: ${wrong}.`),
  ]);
  const count = measured.find(({ trial }) => trial.load)?.trial.load?.documents;
  const size = count ? `: ${count.toLocaleString("en")} documents` : "";
  const heading = `${corpus === "text" ? "Text" : "Analytics"} at scale ${scale}${size}`;
  return section(`### ${heading}`, table(["", ...measured.map(({ label }) => label)], rows), notes.join("\n"));
}

/** The machine, the peers' versions and the socket's round trip. */
export function environmentOf({ machine, runs, trials, echo }: Results, scales: number[]): string {
  const versions = PEER_NAMES.flatMap((peer) => {
    const [, trial] = Object.entries(trials).find(([key, trial]) => key.endsWith(` ${peer}`) && trial?.version) ?? [];
    return trial ? [`${PEERS[peer].label} ${trial.version}`] : [];
  });
  const shown = Object.entries(runs).filter(
    ([key]) => !key.includes(" ") || scales.includes(Number(key.split(" ")[1])),
  );
  const count = new Set(shown.map(([, run]) => run)).size;
  return [
    `Measured in ${count === 1 ? "one run" : `${count} runs`} on ${machine}.`,
    versions.length > 0 && `Versions: ${versions.join(", ")}.`,
    echo &&
      `A socket echo takes ${spread(echo.latency)} ms (p50 / p99); 32 in flight make ${formatNumber(echo.busyRate)} a second.`,
  ]
    .filter(Boolean)
    .join("\n");
}

/** One table for each corpus at each scale. */
export function corpusSections(results: Results, scales: number[]): string[] {
  return (["text", "analytics"] as const).flatMap((corpus) =>
    scales.map((scale) => corpusSection(results, corpus, scale)),
  );
}
