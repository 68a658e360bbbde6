// The pipelines that work on the buckets of the aggregation around them, and the order in which they run.
import type { ParentPipelineKind } from "../../../../schemas/pipelines.js";
import { quote } from "../../../common/messages.js";
import type { Figures, NamedBucket, PlannedAggregation, Reply } from "../planner.js";
import { figuresNamed, SINGLE_VALUE } from "../replies.js";
import { planBucketSort } from "./bucket-sort.js";
import type { GivenPipeline, ParentPipeline, ParentPlanner } from "./pipeline.js";
import { planBucketScript, planBucketSelector } from "./scripted.js";
import { planCumulativeSum, planDerivative, planSerialDiff } from "./time-series.js";

type Parent = NonNullable<PlannedAggregation["buckets"]>;

export interface Piped {
  buckets: NamedBucket[];
  /** They were chosen or ordered by an estimate. */
  isApproximate: boolean;
}

const PLANNERS: { [Kind in ParentPipelineKind]: ParentPlanner<Kind> } = {
  cumulative_sum: planCumulativeSum,
  derivative: planDerivative,
  serial_diff: planSerialDiff,
  bucket_script: planBucketScript,
  bucket_selector: planBucketSelector,
  bucket_sort: planBucketSort,
};

export function figuresOfParentPipeline({ kind, options }: GivenPipeline): Figures {
  if (kind === "bucket_selector" || kind === "bucket_sort") return {};
  return "unit" in options ? { ...SINGLE_VALUE, ...figuresNamed("normalized_value") } : SINGLE_VALUE;
}

/** In the order given, except that a pipeline runs after those that it reads. */
function inRunningOrder(given: GivenPipeline[], parent: Parent): [GivenPipeline, ParentPipeline][] {
  const ordered = new Map<GivenPipeline, ParentPipeline>();
  const begun = new Set<GivenPipeline>();

  function visit(pipeline: GivenPipeline): void {
    const { name, kind, scope, path } = pipeline;
    if (ordered.has(pipeline)) return;
    if (begun.has(pipeline)) throw scope.refusal(`The buckets_path of ${quote(name)} leads back to itself.`, path);
    begun.add(pipeline);
    const planned = PLANNERS[kind as ParentPipelineKind](pipeline as never, parent);
    for (const reader of planned.readers) {
      const earlier = given.find((other) => other.name === reader.pipeline);
      if (earlier) visit(earlier);
    }
    ordered.set(pipeline, planned);
  }

  for (const pipeline of given) visit(pipeline);
  return [...ordered];
}

export function planParentPipelines(given: GivenPipeline[], parent: Parent): (all: NamedBucket[]) => Promise<Piped> {
  const pipelines = inRunningOrder(given, parent);
  return async (all) => {
    const piped: Piped = { buckets: all, isApproximate: false };
    for (const [{ name, present }, pipeline] of pipelines) {
      const { buckets } = piped;
      const series = await Promise.all(pipeline.readers.map(({ read }) => read(buckets)));
      const isApproximate = series.some((each) => each.isApproximate);
      const columns = series.map(({ numbers }) => numbers);
      if ("choose" in pipeline) {
        piped.buckets = await pipeline.choose(buckets, columns);
        piped.isApproximate ||= isApproximate;
        continue;
      }
      const figures = await pipeline.compute(buckets, columns);
      const withFigure = (bucket: Reply, figure: Reply | undefined): Reply =>
        figure ? { ...bucket, [name]: present(figure, isApproximate) } : bucket;
      piped.buckets = buckets.map(([key, bucket], at) => [key, withFigure(bucket, figures[at])]);
    }
    return piped;
  };
}
