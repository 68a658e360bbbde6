// Every combination of some fields' values, in order, a page at a time.
import type { AggregationOptions, CompositeSource as GivenSource } from "../../../schemas/aggregations.js";
import type { Scalar } from "../../../schemas/common.js";
import type { Path } from "../../../schemas/errors.js";
import { quote } from "../../common/messages.js";
import type { CompositeSource, IntervalsPlan, Tuple } from "../../engines/aggregation-plan.js";
import { intervalsOf } from "../../engines/intervals.js";
import type { Value } from "../../engines/plan.js";
import { readInstant } from "../dates/instants.js";
import { valuesOf } from "../scope.js";
import { readRounding } from "./date-intervals.js";
import { histogramField } from "./histograms.js";
import { type KeyField, keyFieldOf, shownKeys } from "./keys.js";
import { aggregatedField, calendarFor, keyOption, numberOption } from "./options.js";
import type { Context, NamedBucket, PlannedAggregation } from "./planner.js";

type Options = AggregationOptions["composite"];
type Kinds = Required<GivenSource>;

interface Values extends Pick<KeyField, "show"> {
  plan: IntervalsPlan | ({ op: "terms" } & KeyField["plan"]);
  /** The reverse of `show`. `option` leads from the aggregation's options to the value. */
  read(given: Scalar, option: Path): Value;
}

interface Source extends Omit<Values, "plan"> {
  name: string;
  plan: CompositeSource;
}

function termsValues(options: Kinds["terms"], context: Context, whole: Context): Values {
  const { field, plan, show } = keyFieldOf(context, options);
  return { plan: { op: "terms", ...plan }, show, read: (given, option) => keyOption(whole, field, given, option) };
}

function histogramValues({ field: name, interval }: Kinds["histogram"], context: Context, whole: Context): Values {
  const field = histogramField(context, name, [interval]);
  const plan: IntervalsPlan = { op: "histogram", ...valuesOf(field), interval, offset: 0 };
  const { keyOf, start } = intervalsOf(plan);
  return {
    plan,
    show: (key) => start(Number(key)),
    read(given, option) {
      const value = numberOption(whole, field, given, option);
      // A value inside an interval comes after that interval's key, and before the next.
      return keyOf(value) + (start(keyOf(value)) === value ? 0 : 0.5);
    },
  };
}

function dateValues(options: Kinds["date_histogram"], context: Context, whole: Context): Values {
  const field = aggregatedField(context, options.field, ["date"]);
  const { zone, format, instant } = calendarFor(context, field, options);
  const read: Values["read"] = (given, option) => instant(given as string, [...whole.path, ...option]);
  return {
    plan: { op: "date_histogram", ...valuesOf(field), ...readRounding(options, zone, context) },
    show(key) {
      if (options.format === undefined) return key;
      const printed = format.print(Number(key));
      if (readInstant(printed, { zone, format }) === Number(key)) return printed;
      const message = `The format ${quote(options.format)} leaves out part of a key, so "after" could not resume from ${quote(printed)}. Give a finer one.`;
      throw context.scope.refusal(message, [...context.path, "format"]);
    },
    read,
  };
}

const VALUES: { [Kind in keyof Kinds]: (options: Kinds[Kind], context: Context, whole: Context) => Values } = {
  terms: termsValues,
  histogram: histogramValues,
  date_histogram: dateValues,
};

function readSource(given: Options["sources"][number], position: number, whole: Context): Source {
  const outer = [...whole.path, "sources", position];
  const [named, second] = Object.entries(given);
  const [kind, other] = Object.keys(named?.[1] ?? {}) as (keyof Kinds)[];
  if (!named || second || !kind || other) {
    throw whole.scope.refusal(
      'A source has one name and one kind, as in {"brand": {"terms": {"field": "brand"}}}.',
      outer,
    );
  }
  const [name, kinds] = named;
  const options = kinds[kind] as Kinds[keyof Kinds];
  const context = { ...whole, kind, path: [...outer, name, kind] };
  const { order, missing_bucket, missing_order = "default" } = options;
  if (missing_order !== "default" && !missing_bucket) {
    throw whole.scope.refusal('"missing_order" needs "missing_bucket": true.', [...context.path, "missing_order"]);
  }
  const descending = order === "desc";
  const byDefault = descending ? "last" : "first";
  const place = missing_order === "default" ? byDefault : missing_order;
  const values = VALUES[kind](options as never, context, whole);
  return { ...values, name, plan: { ...values.plan, descending, missingBucket: missing_bucket ? place : undefined } };
}

function readAfter(after: NonNullable<Options["after"]>, sources: Source[], { scope, path }: Context): Tuple {
  if (Object.keys(after).length !== sources.length || !sources.every(({ name }) => Object.hasOwn(after, name))) {
    const names = sources.map(({ name }) => quote(name)).join(", ");
    throw scope.refusal(`"after" must have the keys ${names}. Pass the last reply's after_key.`, [...path, "after"]);
  }
  return sources.map(({ name, plan, read }) => {
    const given = after[name] ?? null;
    if (given !== null) return read(given, ["after", name]);
    if (plan.missingBucket) return null;
    throw scope.refusal(`In "after", ${quote(name)} is null, but that source has no missing_bucket.`, [
      ...path,
      "after",
      name,
    ]);
  });
}

export function planComposite(options: Options, context: Context): PlannedAggregation {
  const { scope, path, children } = context;
  const sources = options.sources.map((given, position) => readSource(given, position, context));
  const twin = sources.find(({ name }, at) => sources.findIndex((other) => other.name === name) < at);
  if (twin) throw scope.refusal(`There are two sources called ${quote(twin.name)}.`, [...path, "sources"]);
  return {
    plan: {
      op: "composite",
      sources: sources.map(({ plan }) => plan),
      size: Math.min(options.size ?? 10, scope.limits.max_buckets + 1),
      after: options.after && readAfter(options.after, sources, context),
      children: children.plans,
    },
    bucketKeys: ["key"],
    buckets: { inner: children },
    async reply({ buckets: found = [] }) {
      const buckets: NamedBucket[] = [];
      for (const bucket of found) {
        const parts = await shownKeys(sources, bucket.key as Tuple);
        const entries = sources.map(({ name }, at) => [name, parts[at]]);
        const name = `{${entries.map(([source, part]) => `${source}=${part}`).join(", ")}}`;
        context.reader.memory.spend(4 * name.length);
        buckets.push([name, { key: Object.fromEntries(entries), ...(await context.bucketReply(bucket)) }]);
      }
      return { after_key: buckets.at(-1)?.[1].key, buckets };
    },
  };
}
