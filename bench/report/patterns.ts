// The rows of the patterns suite: their figures, and their targets.
import { UNION_INDEXES } from "../patterns/many-indexes.js";
import { SPREAD_INDEXES } from "../patterns/spread-writes.js";
import type { Check, PatternRow, Results, Target } from "../results.js";
import { median } from "../support/statistics.js";
import { CONCURRENCY } from "../trial/queries.js";
import { atLeast, atMost, below } from "./bounds.js";
import { formatNumber, formatSpread, table } from "./format.js";

const SPREAD = `Writes over ${SPREAD_INDEXES} indexes`;
const UNION = `${UNION_INDEXES} indexes, against one`;

const ROWS: Record<PatternRow, { what: string; unit: string; target?: Target }> = {
  refresh: { what: "A write with `refresh`, against one without", unit: "ms", target: atMost(5) },
  refreshInOpenSearch: { what: "A write with `refresh`, against OpenSearch's", unit: "ms", target: below(1) },
  spreadSerial: { what: `${SPREAD}, against over one, 1 in flight`, unit: "ms a write", target: atMost(2) },
  spreadConcurrent: {
    what: `${SPREAD}, against over one, ${CONCURRENCY} in flight`,
    unit: "ms a write",
    target: atMost(2),
  },
  spreadMemory: {
    what: `${SPREAD}: peak memory, against the budget`,
    unit: "MB",
    target: { ...atMost(1), everyRound: true },
  },
  update: { what: "`doc.update` during slow searches, against idle", unit: "ms", target: atMost(5) },
  slowSearch: { what: "One of those searches, against one alone", unit: "ms" },
  emptySearch: { what: "A search that finds nothing, against `server.ping`", unit: "ms", target: atMost(1.5) },
  import: { what: "`sockdex import`, against `doc.add_batch`", unit: "documents a second", target: atLeast(0.7) },
  bulk: { what: "`doc.bulk`, against `doc.add_batch`", unit: "documents a second", target: atLeast(0.9) },
  unionPage: { what: `${UNION}: a filter's first page and total`, unit: "ms", target: atMost(3) },
  unionSorted: { what: `${UNION}: the ten slowest requests`, unit: "ms", target: atMost(3) },
  unionAggregation: { what: `${UNION}: \`terms\` with variance and percentiles`, unit: "ms", target: atMost(3) },
  deepPage: { what: "`search_after` past 90% of the records, against past one page", unit: "ms", target: atMost(1.5) },
};

const ROW_NAMES = Object.keys(ROWS) as PatternRow[];

function seriesOf({ patterns }: Results, row: PatternRow): Record<"values" | "baselines" | "ratios", number[]> {
  const pairs = Object.values(patterns)
    .flat()
    .flatMap((round) => round[row] ?? []);
  return {
    values: pairs.map(({ value }) => value),
    baselines: pairs.map(({ baseline }) => baseline),
    ratios: pairs.map(({ value, baseline }) => value / baseline),
  };
}

export function patternTable(results: Results): string {
  const rows = ROW_NAMES.map((row) => {
    const { values, baselines, ratios } = seriesOf(results, row);
    const title = `${ROWS[row].what}, ${ROWS[row].unit}`;
    return [title, formatNumber(median(values)), formatNumber(median(baselines)), formatSpread(ratios, "×")];
  });
  return table(["what", "measured", "against", "ratio"], rows);
}

export function patternTargets(results: Results): Check[] {
  return ROW_NAMES.flatMap((row) => {
    const { what, target } = ROWS[row];
    return target ? [{ what, ...target, values: seriesOf(results, row).ratios }] : [];
  });
}
