// How a pipeline reads the buckets of another aggregation.
import type { Aggregation, AggregationKind, Aggregations } from "../../../schemas/aggregations.js";
import type { GapPolicy } from "../../../schemas/pipelines.js";
import type { Reply } from "./buckets.js";
import { Between } from "./expected.js";

export const kindOf = ({ aggs, aggregations, meta, ...rest }: Aggregation) => Object.keys(rest)[0] as AggregationKind;
export const childrenOf = ({ aggs, aggregations }: Aggregation): Aggregations => aggs ?? aggregations ?? {};

/** Follows a path such as "some>prices.max" or "middle[50.0]". Undefined where the bucket lacks its first step. */
function figureAt(bucket: Reply, path: string): number | null | undefined {
  const [steps, percent] = path.split(/[[\]]/);
  let found: unknown = bucket;
  for (const step of steps.split(/[>.]/))
    found = (found as Reply | undefined)?.[step === "_count" ? "doc_count" : step];
  if (percent) found = (found as { values: Reply }).values[percent];
  else if (typeof found === "object" && found !== null && "value" in found) found = found.value;
  return found instanceof Between ? (found.least + found.most) / 2 : (found as number | null | undefined);
}

/**
 * A gap is a figure with no value, or unless values are kept, any figure of an empty bucket but its own count.
 * A gap that is not filled with zero reads as NaN.
 */
export function inputAt(bucket: Reply, path: string, policy: GapPolicy = "skip"): number | undefined {
  const figure = figureAt(bucket, path);
  if (figure === undefined) return undefined;
  const isGap = figure === null || (bucket.doc_count === 0 && path !== "_count" && policy !== "keep_values");
  if (!isGap) return figure;
  return policy === "insert_zeros" ? 0 : Number.NaN;
}

export const isKnown = (input: number | undefined): input is number => input !== undefined && !Number.isNaN(input);
