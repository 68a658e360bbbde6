// How often the wanted name comes first in a search box, and how soon, beside Meilisearch.
import { Random } from "../data/random.js";
import { atLeast, atMost } from "../report/bounds.js";
import { formatNumber, formatSpread, table } from "../report/format.js";
import type { Check } from "../results.js";
import { median } from "../support/statistics.js";
import { type Latency, latencyOf, secondsTaken } from "../support/timing.js";
import { type Box, meilisearchBox, sockdexBox } from "./boxes.js";
import type { NameSet } from "./names.js";
import { keyOf, type Typed, typedNames, WAYS } from "./typing.js";

const TEXTS_PER_WAY = 300;

interface Outcome {
  version: string;
  /** For each way of typing, whether each text put its name first. */
  firsts: Map<string, boolean[]>;
  /** One for each round. */
  latencies: Latency[];
}

interface Comparison {
  set: NameSet;
  sockdex: Outcome;
  meilisearch: Outcome;
}

export interface SearchBoxOptions {
  rounds: number;
  /** Prints each text for which sockdex put another name first. */
  misses?: boolean;
}

const percentOf = (firsts: boolean[] = []): number => (100 * firsts.filter(Boolean).length) / firsts.length;

async function firstsOf(box: Box, texts: Map<string, Typed[]>, printsMisses: boolean): Promise<Outcome> {
  const firsts = new Map<string, boolean[]>();
  for (const [way, typed] of texts) {
    const outcomes: boolean[] = [];
    for (const { text, wanted } of typed) {
      const first = (await box.first(text)) ?? "";
      outcomes.push(keyOf(first) === wanted);
      if (printsMisses && keyOf(first) !== wanted) console.error(JSON.stringify({ way, text, wanted, first }));
    }
    firsts.set(way, outcomes);
  }
  return { version: box.version, firsts, latencies: [] };
}

async function timeOnce(box: Box, texts: string[]): Promise<Latency> {
  const times: number[] = [];
  for (const text of texts) times.push(1000 * (await secondsTaken(() => box.first(text))));
  return latencyOf([times]);
}

async function compare(set: NameSet, { rounds, misses = false }: SearchBoxOptions): Promise<Comparison> {
  const random = new Random(8);
  const texts = new Map(Object.keys(WAYS).map((way) => [way, typedNames(set.names, way, TEXTS_PER_WAY, random)]));
  const ours = await sockdexBox(set.names);
  const theirs = await meilisearchBox(set.names);
  try {
    // This first pass is the warm-up too.
    const sockdex = await firstsOf(ours, texts, misses);
    const meilisearch = await firstsOf(theirs, texts, false);
    const turns = [[ours, sockdex] as const, [theirs, meilisearch] as const];
    const mix = random.shuffled([...texts.values()].flat()).map(({ text }) => text);
    for (let round = 0; round < rounds; round++) {
      for (const [box, { latencies }] of turns) latencies.push(await timeOnce(box, mix));
      turns.reverse();
    }
    return { set, sockdex, meilisearch };
  } finally {
    await Promise.all([ours.stop(), theirs.stop()]);
  }
}

function ratiosOf({ sockdex, meilisearch }: Comparison, figure: "p50" | "p99"): number[] {
  return sockdex.latencies.map((latency, round) => latency[figure] / Number(meilisearch.latencies[round]?.[figure]));
}

const allFirsts = ({ firsts }: Outcome): boolean[] => [...firsts.values()].flat();

function figuresOf(comparisons: Comparison[]): string {
  const row = (name: string, cell: (outcome: Outcome) => string): string[] => [
    name,
    ...comparisons.map(({ sockdex, meilisearch }) => `${cell(sockdex)}/${cell(meilisearch)}`),
  ];
  const times = (name: string, figure: "p50" | "p99"): string[][] => [
    row(`${name}, ms`, ({ latencies }) => formatNumber(median(latencies.map((latency) => latency[figure])))),
    [`${name} ÷ Meilisearch's`, ...comparisons.map((comparison) => formatSpread(ratiosOf(comparison, figure), "×"))],
  ];
  return table(
    [
      "sockdex / Meilisearch",
      ...comparisons.map(({ set }) => `${set.title} (${set.names.length.toLocaleString("en")})`),
    ],
    [
      ...Object.keys(WAYS).map((way) => row(`${way}: % first`, ({ firsts }) => percentOf(firsts.get(way)).toFixed(1))),
      row("all ways: % first", (outcome) => percentOf(allFirsts(outcome)).toFixed(1)),
      ...times("median", "p50"),
      ...times("p99", "p99"),
    ],
  );
}

function targetsOf(comparisons: Comparison[]): Check[] {
  const overall = percentOf(comparisons.flatMap(({ sockdex }) => allFirsts(sockdex)));
  const behind = comparisons.flatMap(({ sockdex, meilisearch }) =>
    Object.keys(WAYS).map((way) => percentOf(meilisearch.firsts.get(way)) - percentOf(sockdex.firsts.get(way))),
  );
  const times = comparisons.flatMap((comparison) =>
    (["p50", "p99"] as const).map((figure) => ({
      what: `${comparison.set.title}: ${figure} ÷ Meilisearch's`,
      values: ratiosOf(comparison, figure),
      ...atMost(0.5),
    })),
  );
  return [
    { what: "The wanted name comes first", values: [overall], ...atLeast(98, "%") },
    { what: "The most behind Meilisearch in any way", values: [Math.max(...behind)], ...atMost(2, "points") },
    ...times,
  ];
}

export async function measureSearchBox(
  sets: NameSet[],
  options: SearchBoxOptions,
): Promise<{ paragraphs: string[]; targets: Check[] }> {
  const comparisons: Comparison[] = [];
  for (const set of sets) comparisons.push(await compare(set, options));
  const versions = `Meilisearch is version ${comparisons[0]?.meilisearch.version}.`;
  return { paragraphs: [figuresOf(comparisons), versions], targets: targetsOf(comparisons) };
}
