// Pipeline aggregations, which read the buckets of others and not the documents.

import { z } from "zod";
import { Count, FormatPattern, Order } from "./common.js";

export const GapPolicy = z.enum(["skip", "insert_zeros", "keep_values"]);
export type GapPolicy = z.infer<typeof GapPolicy>;

const gap_policy = GapPolicy.optional();
const format = FormatPattern.optional();
const BucketsPath = z.string().min(1).max(4096);
const OnPath = z.strictObject({ buckets_path: BucketsPath, gap_policy, format });

const ScriptSource = z.string().max(1024);

const Scripted = z.strictObject({
  buckets_path: z.union([z.record(z.string(), BucketsPath), BucketsPath]),
  script: z.union([
    ScriptSource,
    z.strictObject({
      source: ScriptSource,
      params: z.record(z.string(), z.number()).optional(),
      lang: z.literal("painless").optional(),
    }),
  ]),
  gap_policy,
});

/** These add a figure to each bucket of the aggregation that holds them, or choose among its buckets. */
export const parentPipelineOptions = {
  cumulative_sum: z.strictObject({ buckets_path: BucketsPath, format }),
  derivative: OnPath.extend({ unit: z.string().optional() }),
  serial_diff: OnPath.extend({ lag: z.int().min(1).optional() }),
  bucket_script: Scripted.extend({ format }),
  bucket_selector: Scripted,
  bucket_sort: z.strictObject({
    sort: z
      .array(z.union([BucketsPath, z.record(BucketsPath, z.union([Order, z.strictObject({ order: Order })]))]))
      .max(32)
      .optional(),
    from: Count.optional(),
    size: z.int().min(1).optional(),
    gap_policy,
  }),
};

/** These sum up the buckets of an aggregation that stands beside them. */
export const siblingPipelineOptions = {
  avg_bucket: OnPath,
  sum_bucket: OnPath,
  min_bucket: OnPath,
  max_bucket: OnPath,
  stats_bucket: OnPath,
  extended_stats_bucket: OnPath.extend({ sigma: z.number().min(0).optional() }),
  percentiles_bucket: OnPath.extend({
    percents: z.array(z.number().min(0).max(100)).min(1).max(1000).optional(),
    keyed: z.boolean().optional(),
  }),
};

export const pipelineOptions = { ...parentPipelineOptions, ...siblingPipelineOptions };

export type ParentPipelineKind = keyof typeof parentPipelineOptions;
export type SiblingPipelineKind = keyof typeof siblingPipelineOptions;
export type PipelineKind = keyof typeof pipelineOptions;
