// Elasticsearch's aggregations: runs each kind, and those below it.
import type { Aggregation, AggregationOptions, Aggregations } from "../../../schemas/aggregations.js";
import type { Reply, Scope } from "./buckets.js";
import { composite } from "./composite.js";
import { ROOT } from "./fields.js";
import { autoDateHistogram, dateHistogram, histogram } from "./histograms.js";
import { METRICS } from "./metrics.js";
import { applyParentPipelines, PARENT_PIPELINES } from "./parent-pipelines.js";
import { childrenOf, kindOf } from "./pipeline-inputs.js";
import { matching } from "./queries.js";
import { ipRanges, ranges, rings } from "./ranges.js";
import { holderAt, itemsAt, type Row } from "./rows.js";
import { SIBLING_PIPELINES, summarize } from "./sibling-pipelines.js";
import { multiTerms, rareTerms, terms } from "./terms.js";

function filters({ rows, bucket }: Scope, options: AggregationOptions["filters"]): Reply {
  const groups = Object.entries(options.filters).map(([name, query]) => [name, matching(rows, query)] as const);
  if (options.other_bucket ?? options.other_bucket_key !== undefined) {
    const taken = new Set(groups.flatMap(([, members]) => members));
    groups.push([options.other_bucket_key ?? "_other_", rows.filter((row) => !taken.has(row))]);
  }
  const buckets = groups.map(([name, members]) => [name, bucket(members)] as const);
  return { buckets: Array.isArray(options.filters) ? buckets.map(([, each]) => each) : Object.fromEntries(buckets) };
}

const BUCKETS = {
  terms,
  multi_terms: multiTerms,
  rare_terms: rareTerms,
  composite,
  histogram,
  date_histogram: dateHistogram,
  auto_date_histogram: autoDateHistogram,
  range: ranges,
  date_range: ranges,
  ip_range: ipRanges,
  geo_distance: rings,
  missing: ({ rows, bucket }: Scope, { field }: AggregationOptions["missing"]) =>
    bucket(rows.filter((row) => row.values[field].length === 0)),
  global: ({ index, bucket }: Scope) => bucket(index),
  nested: ({ rows, bucket }: Scope, { path }: AggregationOptions["nested"]) => bucket(itemsAt(path, rows)),
  reverse_nested: ({ rows, bucket }: Scope, { path = ROOT }: AggregationOptions["reverse_nested"]) =>
    bucket([...new Set(rows.map((row) => holderAt(path, row)))]),
  filter: ({ rows, bucket }: Scope, query: AggregationOptions["filter"]) => bucket(matching(rows, query)),
  filters,
};

function evaluate(aggregation: Aggregation, rows: Row[], index: Row[]): Reply {
  const kind = kindOf(aggregation);
  if (kind in METRICS) return METRICS[kind](rows, aggregation[kind]);
  const below = childrenOf(aggregation);
  const bucket = (members: Row[]): Reply => ({ doc_count: members.length, ...aggregate(below, members, index) });
  return applyParentPipelines(aggregation, BUCKETS[kind]({ rows, index, bucket }, aggregation[kind]));
}

export function aggregate(aggs: Aggregations, rows: Row[], index: Row[]): Reply {
  const reply: Reply = {};
  const own = Object.entries(aggs).filter(([, each]) => !(kindOf(each) in PARENT_PIPELINES));
  const isSibling = (each: Aggregation): boolean => kindOf(each) in SIBLING_PIPELINES;
  for (const [name, each] of own) if (!isSibling(each)) reply[name] = evaluate(each, rows, index);
  for (const [name, each] of own) if (isSibling(each)) reply[name] = summarize(each, aggs, reply);
  return reply;
}
