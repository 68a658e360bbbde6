// Pipelines that sum up the buckets of an aggregation beside them.
import type { Aggregation, AggregationOptions, Aggregations } from "../../../schemas/aggregations.js";
import type { Reply } from "./buckets.js";
import { near } from "./expected.js";
import { holdsDoubles } from "./fields.js";
import { javaDouble, spreadOf, total } from "./metrics.js";
import { inputAt, isKnown, kindOf } from "./pipeline-inputs.js";

/** The figures that are not gaps, and the keys of their buckets as strings. */
interface Series {
  numbers: number[];
  keys: string[];
}

function stats({ numbers }: Series) {
  const count = numbers.length;
  if (count === 0) return { count, min: null, max: null, avg: null, sum: 0 };
  const sum = total(numbers);
  const tolerance = total(numbers.map(Math.abs)) * 1e-12;
  const avg = near(sum / count, tolerance / count);
  return { count, min: Math.min(...numbers), max: Math.max(...numbers), avg, sum: near(sum, tolerance) };
}

function extreme(end: "min" | "max") {
  return (series: Series) => {
    const value = stats(series)[end];
    return { value, keys: series.keys.filter((_, at) => series.numbers[at] === value) };
  };
}

/** The nearest figure, with no interpolation. */
function percentiles({ numbers }: Series, options: AggregationOptions["percentiles_bucket"]) {
  const { percents = [1, 5, 25, 50, 75, 95, 99], keyed = true } = options;
  const ordered = numbers.toSorted((a, b) => a - b);
  const values = percents.map((key) => ({
    key,
    value: ordered[Math.round((key / 100) * (ordered.length - 1))] ?? null,
  }));
  return { values: keyed ? Object.fromEntries(values.map(({ key, value }) => [javaDouble(key), value])) : values };
}

export const SIBLING_PIPELINES = {
  avg_bucket: (series: Series) => ({ value: stats(series).avg }),
  sum_bucket: (series: Series) => ({ value: stats(series).sum }),
  min_bucket: extreme("min"),
  max_bucket: extreme("max"),
  stats_bucket: stats,
  extended_stats_bucket: (series: Series, { sigma }: AggregationOptions["extended_stats_bucket"]) => ({
    ...stats(series),
    ...spreadOf(series.numbers, sigma),
  }),
  percentiles_bucket: percentiles,
};

function keyAsString(source: Aggregation, { key, key_as_string }: Reply, position: string): string {
  const onField = source.terms ?? source.rare_terms;
  const isDouble = source.histogram || (onField && holdsDoubles(onField.field));
  return String(key_as_string ?? (isDouble ? javaDouble(key as number) : (key ?? position)));
}

/** `reply` holds the results of the pipeline's `siblings`. */
export function summarize(pipeline: Aggregation, siblings: Aggregations, reply: Reply): Reply {
  const kind = kindOf(pipeline);
  const options = pipeline[kind] as AggregationOptions["avg_bucket"];
  const [name, ...path] = options.buckets_path.split(">");
  const known = Object.entries((reply[name] as Reply).buckets as Reply[])
    .map(([position, bucket]) => ({
      key: keyAsString(siblings[name], bucket, position),
      input: inputAt(bucket, path.join(">"), options.gap_policy),
    }))
    .filter(({ input }) => isKnown(input));
  return SIBLING_PIPELINES[kind](
    { numbers: known.map(({ input }) => input), keys: known.map(({ key }) => key) },
    options,
  );
}
