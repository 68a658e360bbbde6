import type { Scalar } from "../../../../schemas/common.js";
import type { FieldType } from "../../../../schemas/fields.js";
import type { JsonObject } from "../../../../schemas/json.js";
import type { PipelineKind } from "../../../../schemas/pipelines.js";
import type { RawJson } from "../../../common/json/raw-json.js";
import { unsupported } from "../errors.js";
import { Options } from "../options.js";
import { targetOfHit } from "../search/core.js";
import { fetchFrom, fetchFromItem, readFetch } from "../search/fetch.js";
import { showTotal } from "../search/reply.js";
import { Sort } from "../search/sort.js";
import type { AggregationContext, TranslatedKind, TranslateKind } from "./context.js";
import { onField, plainOptions } from "./context.js";

const metric =
  (unmappedType: FieldType, type?: string): TranslateKind =>
  (given, context) => ({ options: onField(given, unmappedType, context).options, type });

function percentiles(kind: string): TranslateKind {
  return (given, context) => ({
    options: onField(given, "f64", context).options,
    type: `${given.hdr ? "hdr" : "tdigest"}_${kind}`,
  });
}

function weightedAvg({ value, weight, ...rest }: JsonObject, context: AggregationContext): TranslatedKind {
  return {
    options: {
      ...plainOptions(rest),
      value: onField(value, "f64", context).options,
      weight: onField(weight, "f64", context).options,
    },
  };
}

interface TopHit {
  _index: string;
  _id: string;
  _nested?: object;
  _score: number | null;
  _source: RawJson;
  sort?: (Scalar | null)[];
}

async function topHits(given: JsonObject, { translator, level }: AggregationContext): Promise<TranslatedKind> {
  const options = new Options(given, "top_hits");
  const [size, from] = [options.count("size"), options.count("from")];
  const sort = await Sort.read(options.list("sort"), translator);
  const fetch = readFetch(options);
  for (const flag of ["explain", "version", "seq_no_primary_term", "track_scores"])
    if (options.boolean(flag)) throw unsupported(`[${flag}] in [top_hits]`);
  options.done();

  async function show({ _index, _source: doc, sort: values, ...hit }: TopHit): Promise<object> {
    const { name, mapping } = targetOfHit(translator.targets, _index);
    const fetched = await (level ? fetchFromItem(mapping, level, doc, fetch) : fetchFrom(mapping, doc, fetch));
    return { _index: name, ...hit, ...fetched, sort: values && sort.show(values, false) };
  }
  return {
    options: {
      size,
      from,
      sort: sort.isGiven ? sort.core.map((key) => ({ order: undefined, ...key })) : undefined,
      _source: ["*"],
    },
    async finish(reply, params) {
      const { total, max_score, hits } = reply.hits as {
        total: { value: number };
        max_score: number | null;
        hits: TopHit[];
      };
      reply.hits = { total: showTotal(total.value, true, params), max_score, hits: await Promise.all(hits.map(show)) };
    },
  };
}

export const METRICS: Record<string, TranslateKind> = {
  ...Object.fromEntries(
    ["avg", "min", "max", "sum", "stats", "extended_stats", "median_absolute_deviation"].map((kind) => [
      kind,
      metric("f64"),
    ]),
  ),
  value_count: metric("str"),
  cardinality: metric("str"),
  geo_bounds: metric("geo"),
  geo_centroid: metric("geo"),
  percentiles: percentiles("percentiles"),
  percentile_ranks: percentiles("percentile_ranks"),
  weighted_avg: weightedAvg,
  top_hits: topHits,
};

const PIPELINE_TYPES = {
  cumulative_sum: "simple_value",
  derivative: "derivative",
  serial_diff: "simple_value",
  bucket_script: "simple_value",
  bucket_selector: undefined,
  bucket_sort: undefined,
  avg_bucket: "simple_value",
  sum_bucket: "simple_value",
  min_bucket: "bucket_metric_value",
  max_bucket: "bucket_metric_value",
  stats_bucket: undefined,
  extended_stats_bucket: undefined,
  percentiles_bucket: undefined,
} satisfies Record<PipelineKind, string | undefined>;

/** A lone path may come as a list of one. */
function pipeline(type: string | undefined): TranslateKind {
  return (given) => {
    const { buckets_path: path, gap_policy } = given;
    const lone = Array.isArray(path) && path.length === 1 ? path[0] : path;
    return {
      options: {
        ...plainOptions(given),
        ...(lone && { buckets_path: lone }),
        ...(gap_policy && { gap_policy: String(gap_policy).toLowerCase() }),
      },
      type,
    };
  };
}

export const PIPELINES: Record<string, TranslateKind> = Object.fromEntries(
  Object.entries(PIPELINE_TYPES).map(([kind, type]) => [kind, pipeline(type)]),
);
