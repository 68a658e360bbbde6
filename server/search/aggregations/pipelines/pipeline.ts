// What the planner of a pipeline is given. Pipelines work on replies, so they give the same on every engine.
import type { AggregationOptions } from "../../../../schemas/aggregations.js";
import type { Path } from "../../../../schemas/errors.js";
import type { PipelineKind } from "../../../../schemas/pipelines.js";
import type { Scope } from "../../scope.js";
import type { NamedBucket, PlannedAggregation, Reply } from "../planner.js";
import type { Series, SeriesReader } from "./buckets-path.js";

export interface GivenPipeline<Kind extends PipelineKind = PipelineKind> {
  name: string;
  kind: Kind;
  options: AggregationOptions[Kind];
  scope: Scope;
  /** Leads from the call's params to the options. */
  path: Path;
  /** Makes its reply, and charges the memory for a few numbers and `moreBytes`. */
  present(figures: Reply, isApproximate: boolean, moreBytes?: number): Reply;
}

/** JSON has no NaN and no infinity. */
export const finiteOrNull = (number: number): number | null => (Number.isFinite(number) ? number : null);

/** For each of a pipeline's readers, its number in each bucket. */
export type Columns = Series["numbers"][];

/** It either gives each bucket a figure, or chooses which buckets stay and in what order. */
export type ParentPipeline = { readers: SeriesReader[] } & (
  | { compute(buckets: NamedBucket[], columns: Columns): (Reply | undefined)[] | Promise<(Reply | undefined)[]> }
  | { choose(buckets: NamedBucket[], columns: Columns): NamedBucket[] | Promise<NamedBucket[]> }
);

export type ParentPlanner<Kind extends PipelineKind> = (
  given: GivenPipeline<Kind>,
  parent: NonNullable<PlannedAggregation["buckets"]>,
) => ParentPipeline;
