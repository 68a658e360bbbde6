import type { AggregationKind, AggregationOptions } from "../../../schemas/aggregations.js";
import { countPlanner } from "./counts.js";
import { planFilter, planFilters } from "./filters.js";
import { planDateHistogram, planHistogram } from "./histograms.js";
import { planMissing } from "./missing.js";
import { planPercentiles } from "./percentiles.js";
import type { Planner } from "./planner.js";
import { planRanges } from "./ranges.js";
import { planExtendedStats, planStats, singleValuePlanner } from "./stats.js";
import { planTerms } from "./terms.js";
import { planTopHits } from "./top-hits.js";
import { planWeightedAvg } from "./weighted-avg.js";

/** A planner for each kind in schemas/aggregations.ts. A missing one does not compile. */
export const PLANNERS: { [Kind in AggregationKind]: Planner<AggregationOptions[Kind]> } = {
  stats: planStats,
  extended_stats: planExtendedStats,
  avg: singleValuePlanner("avg"),
  weighted_avg: planWeightedAvg,
  min: singleValuePlanner("min"),
  max: singleValuePlanner("max"),
  sum: singleValuePlanner("sum"),
  value_count: countPlanner("value_count"),
  count: countPlanner("value_count"),
  cardinality: countPlanner("cardinality"),
  percentiles: planPercentiles,
  top_hits: planTopHits,
  terms: planTerms,
  histogram: planHistogram,
  date_histogram: planDateHistogram,
  range: planRanges,
  date_range: planRanges,
  missing: planMissing,
  filter: planFilter,
  filters: planFilters,
};
