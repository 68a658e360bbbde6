import type { AggregationKind, AggregationOptions } from "../../../schemas/aggregations.js";
import type { PipelineKind } from "../../../schemas/pipelines.js";
import { planComposite } from "./composite.js";
import { countPlanner } from "./counts.js";
import { planFilter, planFilters, planGlobal } from "./filters.js";
import { planGeoBounds, planGeoCentroid, planGeoDistance } from "./geo.js";
import { planAutoDateHistogram, planDateHistogram, planHistogram } from "./histograms.js";
import { planIpRanges } from "./ip-ranges.js";
import { planMissing } from "./missing.js";
import { planNested, planReverseNested } from "./nested.js";
import { planMedianAbsoluteDeviation, planPercentileRanks, planPercentiles } from "./percentiles.js";
import type { Planner } from "./planner.js";
import { planRanges } from "./ranges.js";
import { planExtendedStats, planStats, singleValuePlanner } from "./stats.js";
import { planMultiTerms, planRareTerms, planTerms } from "./terms.js";
import { planTopHits } from "./top-hits.js";
import { planWeightedAvg } from "./weighted-avg.js";

/** A planner for each kind in schemas/aggregations.ts that reads documents. A missing one does not compile. */
export const PLANNERS: { [Kind in Exclude<AggregationKind, PipelineKind>]: Planner<AggregationOptions[Kind]> } = {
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
  percentile_ranks: planPercentileRanks,
  median_absolute_deviation: planMedianAbsoluteDeviation,
  geo_bounds: planGeoBounds,
  geo_centroid: planGeoCentroid,
  top_hits: planTopHits,
  terms: planTerms,
  multi_terms: planMultiTerms,
  rare_terms: planRareTerms,
  composite: planComposite,
  histogram: planHistogram,
  date_histogram: planDateHistogram,
  auto_date_histogram: planAutoDateHistogram,
  range: planRanges,
  date_range: planRanges,
  ip_range: planIpRanges,
  geo_distance: planGeoDistance,
  missing: planMissing,
  global: planGlobal,
  nested: planNested,
  reverse_nested: planReverseNested,
  filter: planFilter,
  filters: planFilters,
};
