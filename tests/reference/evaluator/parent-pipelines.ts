// Pipelines that add a figure to each bucket of the aggregation that holds them, or choose among its buckets.
import type { Aggregation, AggregationOptions } from "../../../schemas/aggregations.js";
import type { Reply } from "./buckets.js";
import { readDuration } from "./calendar.js";
import { near } from "./expected.js";
import { childrenOf, inputAt, isKnown, kindOf } from "./pipeline-inputs.js";
import { compareKeys } from "./sorting.js";
import type { Value } from "./values.js";

type Pipeline<Kind extends keyof AggregationOptions> = (
  buckets: Reply[],
  options: AggregationOptions[Kind],
  name: string,
) => Reply[];

/** Where a keyed reply holds a bucket. */
const KEY = Symbol("key");

const finite = (value: number): number | null => (Number.isFinite(value) ? value : null);

/** A sum of quarters is exact in any order, so that other pipelines can compare it. */
const cumulativeSum: Pipeline<"cumulative_sum"> = (buckets, { buckets_path }, name) => {
  let sum = 0;
  let size = 0;
  let isExact = true;
  return buckets.map((bucket) => {
    const input = inputAt(bucket, buckets_path, "insert_zeros") ?? 0;
    sum += input;
    size += Math.abs(input);
    isExact &&= Number.isInteger(input * 4);
    return { ...bucket, [name]: { value: isExact ? sum : near(sum, size * 1e-12) } };
  });
};

/** Beside a gap, the slope is there and has no value. */
const derivative: Pipeline<"derivative"> = (buckets, { buckets_path, gap_policy, unit }, name) => {
  const inputs = buckets.map((bucket) => inputAt(bucket, buckets_path, gap_policy));
  return buckets.map((bucket, at) => {
    const before = inputs[at - 1];
    const now = inputs[at];
    if (before === undefined || now === undefined) return bucket;
    const value = finite(now - before);
    if (unit === undefined) return { ...bucket, [name]: { value } };
    const rate = ((now - before) * readDuration(unit)) / (Number(bucket.key) - Number(buckets[at - 1].key));
    return {
      ...bucket,
      [name]: { value, normalized_value: value === null ? null : near(rate, Math.abs(rate) * 1e-12) },
    };
  });
};

const serialDiff: Pipeline<"serial_diff"> = (buckets, { buckets_path, gap_policy, lag = 1 }, name) => {
  const inputs = buckets.map((bucket) => inputAt(bucket, buckets_path, gap_policy));
  return buckets.map((bucket, at) => {
    const before = inputs[at - lag];
    const now = inputs[at];
    return isKnown(before) && isKnown(now) ? { ...bucket, [name]: { value: now - before } } : bucket;
  });
};

/** To a script, a figure that its bucket lacks is a gap like any other. */
function inputsOf(bucket: Reply, { buckets_path, gap_policy }: AggregationOptions["bucket_script"]) {
  const paths = typeof buckets_path === "string" ? { _value: buckets_path } : buckets_path;
  const gap = gap_policy === "insert_zeros" ? 0 : Number.NaN;
  return Object.fromEntries(
    Object.entries(paths).map(([name, path]) => [name, inputAt(bucket, path, gap_policy) ?? gap]),
  );
}

/** The random scripts mean in JavaScript what they mean in Painless, so the evaluator needs no parser. */
function compile({ script }: AggregationOptions["bucket_script"]): (inputs: object) => unknown {
  const { source, params } = typeof script === "string" ? { source: script, params: {} } : script;
  const run = new Function("params", `return ${source}`);
  return (inputs) => run({ ...params, ...inputs });
}

const bucketScript: Pipeline<"bucket_script"> = (buckets, options, name) => {
  const run = compile(options);
  return buckets.map((bucket) => {
    const inputs = inputsOf(bucket, options);
    return Object.values(inputs).every(isKnown)
      ? { ...bucket, [name]: { value: finite(run(inputs) as number) } }
      : bucket;
  });
};

const bucketSelector: Pipeline<"bucket_selector"> = (buckets, options) => {
  const run = compile(options);
  return buckets.filter((bucket) => run(inputsOf(bucket, options)));
};

/** A bucket with a gap in every key is dropped, and a gap in some sorts last. */
const bucketSort: Pipeline<"bucket_sort"> = (buckets, { sort = [], from = 0, size = Infinity, gap_policy }) => {
  const keys = sort.map((written) => {
    const [[path, way]] = Object.entries(typeof written === "string" ? { [written]: "asc" } : written);
    return { path, order: typeof way === "string" ? way : way.order };
  });
  const rankOf = (bucket: Reply, path: string): Value | undefined => {
    if (path === "_key") return (bucket.key ?? Reflect.get(bucket, KEY)) as Value;
    return [inputAt(bucket, path, gap_policy)].find(isKnown);
  };
  return buckets
    .map((bucket) => ({ bucket, ranks: keys.map(({ path }) => rankOf(bucket, path)) }))
    .filter(({ ranks }) => keys.length === 0 || ranks.some((rank) => rank !== undefined))
    .sort((a, b) => keys.map(({ order }, at) => compareKeys(a.ranks[at], b.ranks[at], order)).find(Boolean) ?? 0)
    .slice(from, from + size)
    .map(({ bucket }) => bucket);
};

export const PARENT_PIPELINES = {
  cumulative_sum: cumulativeSum,
  derivative,
  serial_diff: serialDiff,
  bucket_script: bucketScript,
  bucket_selector: bucketSelector,
  bucket_sort: bucketSort,
};

/** The names of the aggregations that a pipeline reads. */
function sourcesOf({ buckets_path = {}, sort = [] }: { buckets_path?: string | object; sort?: unknown[] }): string[] {
  const paths = typeof buckets_path === "string" ? [buckets_path] : Object.values(buckets_path);
  const keys = sort.flatMap((key) => (typeof key === "string" ? key : Object.keys(key as object)));
  return [...paths, ...keys].map((path) => path.split(/[>.[]/)[0]);
}

/** Pipelines run in the order of the request, but each after those that it reads. */
export function applyParentPipelines(parent: Aggregation, reply: Reply): Reply {
  const waiting = new Map(Object.entries(childrenOf(parent)).filter(([, each]) => kindOf(each) in PARENT_PIPELINES));
  if (waiting.size === 0) return reply;
  let buckets: Reply[] = Object.entries(reply.buckets as Reply[]).map(([key, bucket]) => ({ ...bucket, [KEY]: key }));
  const run = (name: string): void => {
    const pipeline = waiting.get(name);
    if (!pipeline) return;
    waiting.delete(name);
    const kind = kindOf(pipeline);
    sourcesOf(pipeline[kind] as object).forEach(run);
    buckets = PARENT_PIPELINES[kind](buckets, pipeline[kind], name);
  };
  [...waiting.keys()].forEach(run);
  const byKey = () => Object.fromEntries(buckets.map((bucket) => [Reflect.get(bucket, KEY), bucket]));
  return { ...reply, buckets: Array.isArray(reply.buckets) ? buckets : byKey() };
}
