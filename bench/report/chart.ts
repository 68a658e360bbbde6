// Four bar charts in one SVG, from the trials at scale 1.
import { groupOf } from "../data/workload.js";
import { PEER_NAMES, PEERS, type PeerName } from "../peers/registry.js";
import type { Corpus, Results, Trial } from "../results.js";
import { formatNumber } from "./format.js";
import { disagrees, loadRate, medianOf, serialRate } from "./metrics.js";

interface Panel {
  title: string;
  note: string;
  corpus: Corpus;
  read(trial: Trial, peer: PeerName): number | undefined;
}

function sharedSearchRate(trial: Trial, peer: PeerName): number | undefined {
  const total = PEERS[peer].total ?? false;
  const groups = (["term", "or", "and", "filtered"] as const).map((kind) => groupOf({ kind, total }));
  return disagrees(trial, groups) ? undefined : medianOf(trial, (round) => serialRate(round, groups));
}

const PANELS: Panel[] = [
  {
    title: "Searches a second, one at a time",
    note: "Term, OR, AND, filtered; HeroIndex also counts. More is better",
    corpus: "text",
    read: sharedSearchRate,
  },
  {
    title: "Documents loaded a second",
    note: "The dictionary. More is better",
    corpus: "text",
    read: (trial) => medianOf(trial, loadRate),
  },
  {
    title: "terms with stats inside, ms",
    note: "A million records. Less is better",
    corpus: "analytics",
    read: (trial) => (disagrees(trial, ["terms"]) ? undefined : medianOf(trial, ({ latency }) => latency?.terms?.p50)),
  },
  {
    title: "Idle memory, MB",
    note: "The servers. Less is better",
    corpus: "text",
    read: (trial) => medianOf(trial, ({ idleMb }) => idleMb),
  },
];

const PANEL_WIDTH = 430;
const LABEL_WIDTH = 105;
const LONGEST_BAR = 245;
const ROW = 24;
const HEAD = 60;
const FIRST_ROW_HEIGHT = HEAD + ROW * PEER_NAMES.filter((peer) => PEERS[peer].text).length;
const HEIGHT = FIRST_ROW_HEIGHT + HEAD + ROW * 4 + 10;

function panelOf(results: Results, { title, note, corpus, read }: Panel, position: number): string {
  const bars = PEER_NAMES.flatMap((peer) => {
    const trial = results.trials[`${corpus} 1 ${peer}`];
    const value = trial && read(trial, peer);
    return value === undefined ? [] : [{ peer, value }];
  });
  const largest = Math.max(...bars.map(({ value }) => value));
  const rows = bars.map(({ peer, value }, row) => {
    const y = HEAD + row * ROW;
    const width = Math.max(1, Math.round((value / largest) * LONGEST_BAR));
    const fill = peer === "sockdex" ? "#0b62d6" : "#aab2bd";
    return [
      `<text x="${LABEL_WIDTH - 8}" y="${y + 13}" text-anchor="end">${PEERS[peer].label}</text>`,
      `<rect x="${LABEL_WIDTH}" y="${y}" width="${width}" height="17" fill="${fill}"/>`,
      `<text x="${LABEL_WIDTH + width + 6}" y="${y + 13}">${formatNumber(value)}</text>`,
    ].join("");
  });
  return [
    `<g transform="translate(${(position % 2) * PANEL_WIDTH} ${position < 2 ? 0 : FIRST_ROW_HEIGHT})">`,
    `<text x="16" y="28" font-size="15" font-weight="bold">${title}</text>`,
    `<text x="16" y="46" font-size="12" fill="#59636e">${note}</text>`,
    ...rows,
    "</g>",
  ].join("\n");
}

export function chartOf(results: Results): string {
  const size = `width="${2 * PANEL_WIDTH}" height="${HEIGHT}"`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="13" fill="#1f2328">`,
    "<title>sockdex beside its peers</title>",
    `<rect ${size} fill="#fff"/>`,
    ...PANELS.map((panel, position) => panelOf(results, panel, position)),
    "</svg>\n",
  ].join("\n");
}
