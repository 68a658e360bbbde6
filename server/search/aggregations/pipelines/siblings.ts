// The pipelines that sum up the buckets of an aggregation beside them.
import type { AggregationOptions } from "../../../../schemas/aggregations.js";
import type { SiblingPipelineKind } from "../../../../schemas/pipelines.js";
import { ascending, DEFAULT_PERCENTS, tableOf } from "../percentiles.js";
import type { Figures, Reply, Siblings } from "../planner.js";
import { BYTES_PER_METRIC, SINGLE_VALUE } from "../replies.js";
import { EXTENDED_STATS_BYTES, EXTENDED_STATS_FIGURES, STATS_FIGURES, spreadOf, statsOf } from "../stats.js";
import { BucketsPath } from "./buckets-path.js";
import type { GivenPipeline } from "./pipeline.js";
import { metricsOf } from "./sums.js";

interface Summary {
  figures: Figures;
  replyBytes?: number;
  /** Gaps are left out. `names` has the name of each number's bucket. */
  of(numbers: number[], names: string[]): Reply;
}

export interface SiblingPipeline {
  name: string;
  figures: Figures;
  reply(siblings: Reply): Promise<Reply>;
}

const extreme = (which: "min" | "max") => (): Summary => ({
  figures: SINGLE_VALUE,
  of(numbers, names) {
    const value = metricsOf(numbers)[which] ?? null;
    return { value, keys: names.filter((_, at) => numbers[at] === value) };
  },
});

const SUMMARIES: { [Kind in SiblingPipelineKind]: (options: AggregationOptions[Kind]) => Summary } = {
  avg_bucket: () => ({ figures: SINGLE_VALUE, of: (numbers) => ({ value: metricsOf(numbers).avg ?? null }) }),
  sum_bucket: () => ({ figures: SINGLE_VALUE, of: (numbers) => ({ value: metricsOf(numbers).sum ?? 0 }) }),
  min_bucket: extreme("min"),
  max_bucket: extreme("max"),
  stats_bucket: () => ({ figures: STATS_FIGURES, of: (numbers) => statsOf(undefined, metricsOf(numbers)) }),
  extended_stats_bucket: ({ sigma = 2 }) => ({
    figures: EXTENDED_STATS_FIGURES,
    replyBytes: EXTENDED_STATS_BYTES,
    of(numbers) {
      const metrics = metricsOf(numbers);
      return { ...statsOf(undefined, metrics), ...spreadOf(metrics, sigma) };
    },
  }),
  percentiles_bucket(options) {
    const percents = ascending(options.percents ?? DEFAULT_PERCENTS);
    const { present, ...table } = tableOf(percents, options.keyed);
    return {
      ...table,
      of(numbers) {
        const sorted = Float64Array.from(numbers).sort();
        // As in Elasticsearch, it is the nearest of the numbers, and never one between two.
        return present(percents.map((percent) => sorted[Math.round((percent / 100) * (sorted.length - 1))] ?? null));
      },
    };
  },
};

export function planSiblingPipeline(given: GivenPipeline, level: Siblings): SiblingPipeline {
  const { name, kind, options, scope, path, present } = given as GivenPipeline<SiblingPipelineKind>;
  const bucketsPath = new BucketsPath(scope, options.buckets_path, [...path, "buckets_path"]);
  const source = bucketsPath.takeBuckets(level);
  const reader = bucketsPath.series(source.inner, options.gap_policy);
  const { figures, replyBytes = 0, of } = SUMMARIES[kind](options);
  return {
    name,
    figures,
    async reply(siblings) {
      const { buckets, isApproximate } = source.read(siblings);
      const series = await reader.read(buckets);
      const isNumber = (_: unknown, at: number): boolean => Number.isFinite(series.numbers[at]);
      const summary = of(
        series.numbers.filter(isNumber) as number[],
        buckets.filter(isNumber).map(([key]) => key),
      );
      const keyBytes = ((summary.keys as string[] | undefined)?.length ?? 0) * BYTES_PER_METRIC;
      return present(summary, isApproximate || series.isApproximate, replyBytes + keyBytes);
    },
  };
}
