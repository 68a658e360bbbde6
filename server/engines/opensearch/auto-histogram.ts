// `auto_date_histogram` as OpenSearch's JSON, and how far its reply can be trusted.
import { SockdexError } from "../../../schemas/errors.js";
import type { AggregationPlan, AggregationResult, Bucket } from "../aggregation-plan.js";
import type { Dsl } from "./cluster.js";
import { encodeDate } from "./encoding.js";

type AutoPlan = AggregationPlan & { op: "auto_date_histogram" };

export interface AutoHistogramReply {
  histogram: { interval?: string };
  dates: { value: number };
  dated: { doc_count: number };
}

export function autoHistogramAggregations(plan: AutoPlan, aggs: Dsl | undefined): Dsl {
  const { slot: field, buckets, zone, minimumUnit, missing } = plan;
  const options = { field, time_zone: zone, missing: missing === undefined ? undefined : encodeDate(missing) };
  // OpenSearch fails on a minimum interval of a year.
  const histogram =
    minimumUnit === "year"
      ? { date_histogram: { ...options, calendar_interval: "year" } }
      : { auto_date_histogram: { ...options, buckets, minimum_interval: minimumUnit } };
  return {
    histogram: { ...histogram, aggs },
    dates: { value_count: { field } },
    dated: { filter: { exists: { field } } },
  };
}

/** Whether some results may have lost buckets or hits to a size, a least count or an offset. */
function mayBeCut(plans: AggregationPlan[], buckets: Bucket[] = []): boolean {
  return plans.some((plan, at) => {
    if (plan.op === "top_hits") return plan.offset > 0;
    if (plan.op === "auto_date_histogram" || ("minDocCount" in plan && plan.minDocCount > 1)) return true;
    const results = buckets.flatMap(({ children }) => children?.[at] ?? []);
    return "children" in plan && results.some((result) => result.others || mayBeCut(plan.children, result.buckets));
  });
}

export function readAutoHistogram(plan: AutoPlan, reply: AutoHistogramReply, buckets: Bucket[]): AggregationResult {
  if (plan.minimumUnit !== "year") {
    // OpenSearch adds up small buckets that are finished. So a document with a date in two of them counts twice, and
    // what was cut from one of them is lost.
    const approximate = reply.dates.value > reply.dated.doc_count || mayBeCut(plan.children, buckets);
    return { buckets, interval: reply.histogram.interval, approximate };
  }
  if (buckets.length <= plan.buckets) return { buckets, interval: "1y" };
  const message = `On OpenSearch, a minimum_interval of "year" needs a bucket for each of the ${buckets.length} years. Ask for more, or use "month".`;
  throw new SockdexError("UNSUPPORTED", message);
}
