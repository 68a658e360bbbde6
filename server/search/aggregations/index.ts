// Checks a request's aggregations, lowers them to plans, and gives their results Elasticsearch's shape.
import {
  AGGREGATION_KINDS,
  type Aggregation,
  type AggregationKind,
  type AggregationOptions,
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
import { planFilter, planFilters } from "./filters.js";
import { planDateHistogram, planHistogram } from "./histograms.js";
import { counting, oneFigure, planExtendedStats, planPercentiles, planStats } from "./metrics.js";
import type { Planned, Reply, Setting, Siblings } from "./planned.js";
import { planRanges } from "./ranges.js";
import { planTermsAggregation } from "./terms.js";
import { planTopHits } from "./top-hits.js";

const PLANNERS: { [Kind in AggregationKind]: (options: AggregationOptions[Kind], setting: Setting) => Planned } = {
  stats: planStats,
  extended_stats: planExtendedStats,
  avg: oneFigure("avg"),
  min: oneFigure("min"),
  max: oneFigure("max"),
  sum: oneFigure("sum"),
  value_count: counting("value_count"),
  count: counting("value_count"),
  cardinality: counting("cardinality"),
  percentiles: planPercentiles,
  top_hits: planTopHits,
  terms: planTermsAggregation,
  histogram: planHistogram,
  date_histogram: planDateHistogram,
  range: planRanges,
  date_range: planRanges,
  filter: planFilter,
  filters: planFilters,
};

/** An inner aggregation's result stands beside these in its bucket. */
const BUCKET_KEYS: Partial<Record<AggregationKind, string[]>> = {
  terms: ["key", "key_as_string"],
  histogram: ["key", "key_as_string"],
  date_histogram: ["key", "key_as_string"],
  range: ["key", "from", "to"],
  date_range: ["key", "from", "to", "from_as_string", "to_as_string"],
};

/** Of a bucket or a few figures, as objects and printed. */
const USUAL_REPLY_BYTES = 320;

export function planAggregations({ index, schema, limits }: Scope, aggs: Aggregations, reader: Reader): Siblings {
  return new Planner(new Scope(index, schema, limits, "INVALID_AGGREGATION"), reader).planLevel(aggs, ["aggs"]);
}

class Planner {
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
        for (const [at, { reply, replyBytes = USUAL_REPLY_BYTES }] of each.entries()) {
          const name = names[at] as string;
          this.reader.memory.spend(replyBytes + name.length);
          entries.push([name, await reply(results?.[at] ?? {})]);
        }
        return Object.fromEntries(entries);
      },
    };
  }

  private planOne(name: string, aggregation: Aggregation, path: Path): Planned {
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
    const contents: Setting["contents"] = async (bucket) => {
      if (++this.buckets > scope.limits.max_buckets) throw tooManyBuckets(scope.limits);
      reader.memory.spend(USUAL_REPLY_BYTES);
      if (shouldYield()) await yieldToEventLoop();
      return { doc_count: bucket?.count ?? 0, ...(await children.reply(bucket?.children)) };
    };
    const planned = PLANNERS[kind](aggregation[kind] as never, {
      scope,
      reader,
      kind,
      path: [...path, kind],
      children,
      contents,
    });
    const { meta } = aggregation;
    const reply = async (result: AggregationResult): Promise<Reply> => ({
      meta,
      ...(await planned.reply(result)),
      ...(result.approximate && { approximate: true }),
    });
    const metaBytes = meta ? stringifyJson(meta).length : 0;
    return { ...planned, reply, replyBytes: (planned.replyBytes ?? USUAL_REPLY_BYTES) + metaBytes };
  }

  private planInner(name: string, kind: AggregationKind, { aggs, aggregations }: Aggregation, outer: Path): Siblings {
    const inner = aggs ?? aggregations ?? {};
    const path = [...outer, aggs ? "aggs" : "aggregations"];
    const refuse = (problem: string): Error => this.scope.refusal(`Aggregation ${quote(name)} ${problem}.`, path);
    if (aggs && aggregations) throw refuse('takes "aggs" or "aggregations", but not both');
    const names = Object.keys(inner);
    if (names.length > 0 && !(kind in bucketOptions)) throw refuse(`is ${kind}, which has no buckets to hold others`);
    const clash = names.find((other) => other === "doc_count" || BUCKET_KEYS[kind]?.includes(other));
    if (clash) throw refuse(`cannot hold one called ${quote(clash)}, because its buckets have that key. Rename it`);
    return this.planLevel(inner, path);
  }
}
