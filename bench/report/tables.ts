// The report, as Markdown.
import { AGGREGATION_KINDS } from "../data/workload.js";
import { mixOf, PEER_NAMES, PEERS, type PeerName } from "../peers/registry.js";
import type { Check, Corpus, Results, Trial } from "../results.js";
import type { Latency } from "../support/timing.js";
import { boundOf, checkTable, formatNumber, NO_VALUE, section, table, verdictOf } from "./format.js";
import { disagrees, loadRate, serialRate } from "./metrics.js";
import { otherTargets, targetsAt } from "./targets.js";

type Line = [title: string, cell: (trial: Trial, peer: PeerName) => number | string | undefined];

function spread(latency: Latency | undefined): string | undefined {
  return latency && `${formatNumber(latency.p50)} / ${formatNumber(latency.p99)}`;
}

function latencyLine(group: string): Line {
  return [
    `${group}: p50 / p99, ms`,
    (trial) => trial.latency?.[group] && `${disagrees(trial, [group]) ? "≠ " : ""}${spread(trial.latency[group])}`,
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
    ["Whole mix, idle: p50 / p99, ms", ({ underLoad }) => spread(underLoad?.idle)],
    ["Whole mix, during a load: p50 / p99, ms", ({ underLoad }) => spread(underLoad?.loading)],
    ["Documents a second in that load", ({ underLoad }) => underLoad?.documentsPerSecond],
    ...LOAD_LINES,
    ["Idle memory, MB", ({ idleMb }) => idleMb],
    ["Start-up, ms", ({ startupMs }) => startupMs],
  ],
  analytics: [...AGGREGATION_KINDS.map(latencyLine), ...LOAD_LINES],
};

function corpusSection(results: Results, corpus: Corpus, scale: number): string {
  const measured = PEER_NAMES.flatMap((peer) => {
    const trial = results.trials[`${corpus} ${scale} ${peer}`];
    return trial ? [{ peer, trial, label: PEERS[peer].label }] : [];
  });
  const rows = LINES[corpus].map(([title, cell]) => [
    title,
    ...measured.map(({ peer, trial }) => {
      const value = cell(trial, peer);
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

function wasTried({ value, absence }: Check): boolean {
  return value !== undefined || absence !== undefined;
}

function targetTable(results: Results, scales: number[]): string {
  const columns = scales.map((scale) => targetsAt(results, scale));
  const rows = (columns[0] ?? []).flatMap((first, i) => {
    const checks = columns.map((column) => column[i] as Check);
    const cells = checks.map((check) => (wasTried(check) ? verdictOf(check) : NO_VALUE));
    return checks.some(wasTried) ? [[first.what, boundOf(first), ...cells]] : [];
  });
  return table(["what", "target", ...scales.map((scale) => `scale ${scale}`)], rows);
}

function setting({ machine, runs, trials, echo }: Results, scales: number[]): string {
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

export function markdownOf(results: Results, scales: number[]): string {
  const corpora = (["text", "analytics"] as const).flatMap((corpus) =>
    scales.map((scale) => corpusSection(results, corpus, scale)),
  );
  return section(
    setting(results, scales),
    section("### Targets", targetTable(results, scales), checkTable(otherTargets(results, scales).filter(wasTried))),
    ...corpora,
    section("### As a service", checkTable(results.checks.service ?? [])),
    section("### Accuracy", checkTable(results.checks.accuracy ?? [])),
  );
}
