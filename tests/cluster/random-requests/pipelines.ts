// Pipeline aggregations, in JSON that OpenSearch takes too. The histograms have gaps.
import fc from "fast-check";
import { between, list, maybe, one, order, record } from "./arbitraries.js";

const gap_policy = maybe(one("skip", "insert_zeros"));
const metrics = {
  mean: { avg: { field: "int" } },
  total: { sum: { field: "unsigned" } },
  most: { max: { field: "int" } },
  all: { stats: { field: "int" } },
  some: { filter: { type: "term", field: "ok", value: true }, aggs: { mean: { avg: { field: "int" } } } },
};
const path = one("mean", "total", "most", "_count", "all.min", "all.count", "some>mean", "some>_count");
const paths = record({ a: path, b: path });

const months = { date_histogram: { field: "when", calendar_interval: "month" } };
const histogram = one<object>(months, { histogram: { field: "real", interval: 5 } });
const anyBuckets = fc.oneof(
  histogram,
  one({ terms: { field: "tag" } }, { range: { field: "int", ranges: [{ to: -40 }, { to: 0 }, { from: 5 }] } }),
);

const inside = (parent: fc.Arbitrary<object>, pipelines: object) =>
  record({ it: fc.tuple(parent, record({ ...metrics, ...pipelines })).map(([own, aggs]) => ({ ...own, aggs })) });
const piped = (kind: string, options: object) => ({ piped: record({ [kind]: record(options) }) });

const beside = (kind: string, options = {}) =>
  record({
    it: anyBuckets.map((own) => ({ ...own, aggs: metrics })),
    ...piped(kind, { buckets_path: path.map((end) => `it>${end}`), gap_policy, ...options }),
  });

const arithmetic = one(
  "params.a + params.b",
  "params.a * 2 - params.b / 4",
  "-(params.a - 1.5) % 3",
  "params.a > params.b ? params.a : 0.5",
  { source: "params.a * params.c", params: { c: 1.5 } },
);
const condition = one("params.a > params.b", "params.a >= 2 && params.b != 0", "!(params.a < 5) || params.b == 1");

export const pipelines = fc.oneof(
  inside(histogram, piped("cumulative_sum", { buckets_path: path })),
  inside(histogram, piped("derivative", { buckets_path: path, gap_policy })),
  inside(one(months), piped("derivative", { buckets_path: path, gap_policy, unit: one("day", "1w", "12h") })),
  inside(histogram, piped("serial_diff", { buckets_path: path, gap_policy, lag: maybe(between(1, 3)) })),
  inside(histogram, {
    ...piped("derivative", { buckets_path: path }),
    again: one({ derivative: { buckets_path: "piped" } }, { cumulative_sum: { buckets_path: "piped" } }),
  }),
  inside(anyBuckets, piped("bucket_script", { buckets_path: paths, script: arithmetic, gap_policy })),
  inside(anyBuckets, piped("bucket_selector", { buckets_path: paths, script: condition, gap_policy })),
  inside(
    anyBuckets,
    piped("bucket_sort", {
      sort: list(
        fc.tuple(path, order).map(([key, way]) => ({ [key]: { order: way } })),
        0,
        2,
      ),
      from: maybe(between(1, 3)),
      size: between(1, 8),
      gap_policy,
    }),
  ),
  ...["avg", "sum", "min", "max", "stats"].map((name) => beside(`${name}_bucket`)),
  beside("extended_stats_bucket", { sigma: maybe(one(1.5)) }),
  beside("percentiles_bucket", { percents: maybe(one([0, 33.3, 50, 100])), keyed: maybe(fc.boolean()) }),
);
