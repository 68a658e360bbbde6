// Checks a request's aggregations, lowers them to plans, and gives their results Elasticsearch's shape.

import {
  AGGREGATION_KINDS,
  type Aggregation,
  type AggregationKind,
  type Aggregations,
  bucketOptions,
} from "../../../schemas/aggregations.js";
import type { Path } from "../../../schemas/errors.js";
import { stringifyJson } from "../../../schemas/json.js";
import { type PipelineKind, parentPipelineOptions, pipelineOptions } from "../../../schemas/pipelines.js";
import { shouldYield, yieldToEventLoop } from "../../common/event-loop.js";
import { quote } from "../../common/messages.js";
import type { AggregationResult } from "../../engines/aggregation-plan.js";
import type { QueryPlan } from "../../engines/plan.js";
import { tooManyBuckets } from "../../settings/limits.js";
import type { Reader } from "../reader.js";
import type { Scope } from "../scope.js";
import { PLANNERS } from "./kinds.js";
import { levelInside } from "./nested.js";
import { numberPrinter } from "./options.js";
import { figuresOfParentPipeline, planParentPipelines } from "./pipelines/parents.js";
import type { GivenPipeline } from "./pipelines/pipeline.js";
import { planSiblingPipeline } from "./pipelines/siblings.js";
import type { Context, NamedBucket, PlannedAggregation, Reply, Siblings } from "./planner.js";
import { DEFAULT_REPLY_BYTES, presentBuckets, withStrings } from "./replies.js";

const SINGLE_BUCKET_KINDS: AggregationKind[] = ["filter", "missing", "global", "nested", "reverse_nested"];

interface Given {
  name: string;
  kind: AggregationKind;
  aggregation: Aggregation;
  path: Path;
}

interface Level extends Siblings {
  /** They work on the buckets of the aggregation around them, which plans them. */
  parentPipelines: GivenPipeline[];
}

export function planAggregations(scope: Scope, aggs: Aggregations, filter: QueryPlan, reader: Reader): Siblings {
  return new TreePlanner(scope.withReason("INVALID_AGGREGATION"), filter, reader).planLevel(aggs, ["aggs"], []);
}

const innerPath = ({ aggregation, path }: Given): Path => [...path, aggregation.aggs ? "aggs" : "aggregations"];
const metaBytesOf = ({ meta }: Aggregation): number => (meta ? stringifyJson(meta).length : 0);

class TreePlanner {
  private buckets = 0;

  constructor(
    private readonly scope: Scope,
    private readonly filter: QueryPlan,
    private readonly reader: Reader,
  ) {}

  /** `outer` has the kinds of the aggregations around this level. */
  planLevel(aggs: Aggregations, path: Path, outer: AggregationKind[]): Level {
    const all = Object.entries(aggs).map(([name, aggregation]) => this.read(name, aggregation, [...path, name]));
    for (const given of all) this.checkPlace(given, outer);
    const ofDocuments = all.filter(({ kind }) => !(kind in pipelineOptions));
    const pipelines = all.filter(({ kind }) => kind in pipelineOptions).map((given) => this.pipelineOf(given));
    const parentPipelines = pipelines.filter(({ kind }) => kind in parentPipelineOptions);
    const each = ofDocuments.map((given) => this.planOne(given, outer));
    const level: Level = {
      names: ofDocuments.map(({ name }) => name),
      each,
      plans: each.map(({ plan }) => plan),
      pipelines: new Map(parentPipelines.map((given) => [given.name, figuresOfParentPipeline(given)])),
      parentPipelines,
      reply: async (results) => {
        const entries: [string, Reply][] = [];
        for (const [at, { reply, replyBytes = DEFAULT_REPLY_BYTES }] of each.entries()) {
          const name = level.names[at] as string;
          this.reader.memory.spend(replyBytes + name.length);
          entries.push([name, await reply(results?.[at] ?? {})]);
        }
        const replies = Object.fromEntries(entries);
        if (summaries.length === 0) return replies;
        for (const { name, reply } of summaries) entries.push([name, await reply(replies)]);
        return Object.fromEntries(entries);
      },
    };
    const summaries = pipelines
      .filter((given) => !parentPipelines.includes(given))
      .map((given) => planSiblingPipeline(given, level));
    for (const { name, figures } of summaries) level.pipelines.set(name, figures);
    return level;
  }

  private read(name: string, aggregation: Aggregation, path: Path): Given {
    this.scope.countClauses(1, path);
    const kinds = AGGREGATION_KINDS.filter((kind) => aggregation[kind] !== undefined);
    const [kind] = kinds;
    if (!kind || kinds.length > 1) {
      const found = kind ? kinds.map(quote).join(" and ") : "none";
      throw this.refusal(name, `must have one kind, such as "stats" or "terms", but has ${found}`, path);
    }
    const given = { name, kind, aggregation, path };
    const { aggs, aggregations } = aggregation;
    if (aggs && aggregations)
      throw this.refusal(name, 'takes "aggs" or "aggregations", but not both', innerPath(given));
    if (Object.keys(aggs ?? aggregations ?? {}).length > 0 && !(kind in bucketOptions)) {
      throw this.refusal(name, `is ${kind}, which has no buckets to hold others`, innerPath(given));
    }
    return given;
  }

  private checkPlace({ name, kind, path }: Given, outer: AggregationKind[]): void {
    const hasSeveralBuckets = (other: AggregationKind): boolean => !SINGLE_BUCKET_KINDS.includes(other);
    let place: string | undefined;
    if (kind === "global" && outer.length > 0) place = "at the top level";
    if (kind === "composite" && outer.some(hasSeveralBuckets)) place = "outside any aggregation with several buckets";
    if (kind in parentPipelineOptions && !outer.slice(-1).some(hasSeveralBuckets)) {
      place = "directly inside an aggregation with several buckets";
    }
    if (place) throw this.refusal(name, `is ${kind}, which must stand ${place}`, path);
  }

  private pipelineOf({ name, kind, aggregation, path }: Given): GivenPipeline {
    const bytes = DEFAULT_REPLY_BYTES + name.length + metaBytesOf(aggregation);
    const options = aggregation[kind] as GivenPipeline["options"];
    const print = numberPrinter(
      { scope: this.scope, path: [...path, kind] },
      "format" in options ? options.format : undefined,
    );
    return {
      name,
      kind: kind as PipelineKind,
      options,
      scope: this.scope,
      path: [...path, kind],
      present: (figures, isApproximate, moreBytes = 0) => {
        this.reader.memory.spend(bytes + moreBytes);
        const numbers = Object.entries(figures).filter(
          ([key, figure]) => typeof figure === "number" && key !== "count",
        );
        const strings = print && withStrings(print, Object.fromEntries(numbers) as Record<string, number>);
        return { meta: aggregation.meta, ...figures, ...strings, ...(isApproximate && { approximate: true }) };
      },
    };
  }

  private planOne(given: Given, outer: AggregationKind[]): PlannedAggregation {
    const { scope, reader, filter } = this;
    const { name, kind, aggregation } = given;
    const path = [...given.path, kind];
    const inner = aggregation.aggs ?? aggregation.aggregations ?? {};
    const children = scope.at(levelInside(scope, aggregation, path), () =>
      this.planLevel(inner, innerPath(given), [...outer, kind]),
    );
    const bucketReply: Context["bucketReply"] = async (bucket) => {
      this.buckets++;
      if (this.buckets > scope.limits.max_buckets) throw tooManyBuckets(scope.limits);
      reader.memory.spend(DEFAULT_REPLY_BYTES);
      if (shouldYield()) await yieldToEventLoop();
      return { doc_count: bucket?.count ?? 0, ...(await children.reply(bucket?.children)) };
    };
    const context = { scope, reader, kind, path, children, filter, bucketReply };
    const planned = PLANNERS[kind as keyof typeof PLANNERS](aggregation[kind] as never, context);
    const clash = Object.keys(inner).find((other) => other === "doc_count" || planned.bucketKeys?.includes(other));
    if (clash) {
      const problem = `cannot hold one called ${quote(clash)}, because its buckets have that key. Rename it`;
      throw this.refusal(name, problem, innerPath(given));
    }
    const { buckets } = planned;
    const runPipelines = buckets && planParentPipelines(children.parentPipelines, buckets);
    const reply = async (result: AggregationResult): Promise<Reply> => {
      const made: Reply = { meta: aggregation.meta, ...(await planned.reply(result)) };
      const piped = await runPipelines?.(made.buckets as NamedBucket[]);
      if (piped) made.buckets = presentBuckets(piped.buckets, buckets?.keyed);
      if (result.approximate || piped?.isApproximate) made.approximate = true;
      return made;
    };
    return { ...planned, reply, replyBytes: (planned.replyBytes ?? DEFAULT_REPLY_BYTES) + metaBytesOf(aggregation) };
  }

  private refusal(name: string, problem: string, path: Path): Error {
    return this.scope.refusal(`Aggregation ${quote(name)} ${problem}.`, path);
  }
}
