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
import { shouldYield, yieldToEventLoop } from "../../common/event-loop.js";
import { quote } from "../../common/messages.js";
import type { AggregationResult } from "../../engines/plan.js";
import { tooManyBuckets } from "../../settings/limits.js";
import type { Reader } from "../reader.js";
import { Scope } from "../scope.js";
import { PLANNERS } from "./kinds.js";
import type { Context, PlannedAggregation, Reply, Siblings } from "./planner.js";

/** The memory that a bucket or a few metrics take in a reply, as objects and as text. */
const DEFAULT_REPLY_BYTES = 320;

export function planAggregations({ index, schema, limits }: Scope, aggs: Aggregations, reader: Reader): Siblings {
  return new TreePlanner(new Scope(index, schema, limits, "INVALID_AGGREGATION"), reader).planLevel(aggs, ["aggs"]);
}

const innerPath = ({ aggs }: Aggregation, outer: Path): Path => [...outer, aggs ? "aggs" : "aggregations"];

class TreePlanner {
  private buckets = 0;

  constructor(
    private readonly scope: Scope,
    private readonly reader: Reader,
  ) {}

  planLevel(aggs: Aggregations, path: Path): Siblings {
    const names = Object.keys(aggs);
    const each = Object.entries(aggs).map(([name, aggregation]) => this.planOne(name, aggregation, [...path, name]));
    return {
      names,
      each,
      plans: each.map(({ plan }) => plan),
      reply: async (results) => {
        const entries: [string, Reply][] = [];
        for (const [at, { reply, replyBytes = DEFAULT_REPLY_BYTES }] of each.entries()) {
          const name = names[at] as string;
          this.reader.memory.spend(replyBytes + name.length);
          entries.push([name, await reply(results?.[at] ?? {})]);
        }
        return Object.fromEntries(entries);
      },
    };
  }

  private planOne(name: string, aggregation: Aggregation, path: Path): PlannedAggregation {
    const { scope, reader } = this;
    scope.countClauses(1, path);
    const kinds = AGGREGATION_KINDS.filter((kind) => aggregation[kind] !== undefined);
    const [kind] = kinds;
    if (!kind || kinds.length > 1) {
      const found = kind ? kinds.map(quote).join(" and ") : "none";
      throw scope.refusal(
        `Aggregation ${quote(name)} must have one kind, such as "stats" or "terms", but has ${found}.`,
        path,
      );
    }
    const children = this.planInner(name, kind, aggregation, path);
    const bucketReply: Context["bucketReply"] = async (bucket) => {
      this.buckets++;
      if (this.buckets > scope.limits.max_buckets) throw tooManyBuckets(scope.limits);
      reader.memory.spend(DEFAULT_REPLY_BYTES);
      if (shouldYield()) await yieldToEventLoop();
      return { doc_count: bucket?.count ?? 0, ...(await children.reply(bucket?.children)) };
    };
    const planned = PLANNERS[kind](aggregation[kind] as never, {
      scope,
      reader,
      kind,
      path: [...path, kind],
      children,
      bucketReply,
    });
    const clash = children.names.find((inner) => inner === "doc_count" || planned.bucketKeys?.includes(inner));
    if (clash) {
      const problem = `cannot hold one called ${quote(clash)}, because its buckets have that key. Rename it`;
      throw this.refusal(name, problem, innerPath(aggregation, path));
    }
    const { meta } = aggregation;
    const reply = async (result: AggregationResult): Promise<Reply> => ({
      meta,
      ...(await planned.reply(result)),
      ...(result.approximate && { approximate: true }),
    });
    const metaBytes = meta ? stringifyJson(meta).length : 0;
    return { ...planned, reply, replyBytes: (planned.replyBytes ?? DEFAULT_REPLY_BYTES) + metaBytes };
  }

  private planInner(name: string, kind: AggregationKind, aggregation: Aggregation, outer: Path): Siblings {
    const { aggs, aggregations } = aggregation;
    const inner = aggs ?? aggregations ?? {};
    const path = innerPath(aggregation, outer);
    if (aggs && aggregations) throw this.refusal(name, 'takes "aggs" or "aggregations", but not both', path);
    if (Object.keys(inner).length > 0 && !(kind in bucketOptions)) {
      throw this.refusal(name, `is ${kind}, which has no buckets to hold others`, path);
    }
    return this.planLevel(inner, path);
  }

  private refusal(name: string, problem: string, path: Path): Error {
    return this.scope.refusal(`Aggregation ${quote(name)} ${problem}.`, path);
  }
}
