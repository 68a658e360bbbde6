import { z } from "zod";
import { Count, FieldName, FormatPattern, Numeric, Order, PointInAnyForm, Scalar } from "./common.js";
import { pipelineOptions } from "./pipelines.js";
import { Query, SortKey, SortMode } from "./queries.js";

const field = FieldName;
const keyed = z.boolean().optional();
const min_doc_count = Count.optional();
const format = FormatPattern.optional();
const time_zone = z.string().optional();
const NumberOrText = z.union([z.number(), z.bigint(), z.string()], "must be a number or a string");

const OnField = z.strictObject({ field, missing: Scalar.optional() });

const Formatted = OnField.extend({ format });
const TermsOrder = z.record(z.string(), Order);

const KeyFilter = z.union([z.string(), z.array(Scalar)], "must be a regex or a list of values").optional();

const order = z
  .union([TermsOrder, z.array(TermsOrder)], 'must be like {"_count": "desc"}, or a list of such')
  .optional();

export const DistanceUnit = z.enum(["m", "km", "cm", "mm", "mi", "yd", "ft", "in", "nmi"]);
export type DistanceUnit = z.infer<typeof DistanceUnit>;

/** Its one other key is a field's name, with the point to measure from. */
const GeoDistanceOrder = z.strictObject({
  _geo_distance: z
    .object({ order: Order.optional(), mode: SortMode.optional(), unit: DistanceUnit.optional() })
    .catchall(z.unknown()),
});
export type GeoDistanceOrder = z.infer<typeof GeoDistanceOrder>;

const HitOrder = z.union(
  [z.string(), SortKey, GeoDistanceOrder, z.record(z.string(), z.union([Order, SortKey.omit({ field: true })]))],
  'must be like {"price": "desc"}, {"price": {"order": "desc"}} or {"field": "price", "order": "desc"}',
);

const NumberBounds = z.strictObject({ min: Numeric.optional(), max: Numeric.optional() }).optional();
const DateBounds = z.strictObject({ min: NumberOrText.optional(), max: NumberOrText.optional() }).optional();

const dateIntervals = {
  field,
  fixed_interval: z.string().optional(),
  calendar_interval: z.string().optional(),
  time_zone,
  offset: z.union([z.string(), z.int()], 'must be like "+6h", or milliseconds').optional(),
  format,
};

const sourceOptions = {
  order: Order.optional(),
  missing_bucket: z.boolean().optional(),
  missing_order: z.enum(["default", "first", "last"]).optional(),
};

const CompositeSource = z
  .strictObject({
    terms: z.strictObject({ field, ...sourceOptions }),
    histogram: z.strictObject({ field, interval: z.number().positive(), ...sourceOptions }),
    date_histogram: z.strictObject({ ...dateIntervals, ...sourceOptions }),
  })
  .partial();
export type CompositeSource = z.infer<typeof CompositeSource>;

export const DateUnit = z.enum(["second", "minute", "hour", "day", "month", "year"]);
export type DateUnit = z.infer<typeof DateUnit>;

const ranges = z
  .array(z.strictObject({ key: z.string().optional(), from: NumberOrText.nullish(), to: NumberOrText.nullish() }))
  .min(1);

const metricOptions = {
  stats: Formatted,
  extended_stats: Formatted.extend({ sigma: z.number().min(0).optional() }),
  avg: Formatted,
  weighted_avg: z.strictObject({ value: OnField, weight: OnField, format }),
  min: Formatted,
  max: Formatted,
  sum: Formatted,
  value_count: OnField,
  count: OnField,
  cardinality: OnField,
  percentiles: Formatted.extend({ percents: z.array(z.number().min(0).max(100)).min(1).max(1000).optional(), keyed }),
  percentile_ranks: OnField.extend({ values: z.array(NumberOrText).min(1).max(100), keyed }),
  median_absolute_deviation: Formatted,
  geo_bounds: z.strictObject({ field, wrap_longitude: z.boolean().optional() }),
  geo_centroid: z.strictObject({ field }),
  top_hits: z.strictObject({
    size: Count.max(100).optional(),
    from: Count.max(100).optional(),
    sort: z.union([z.array(HitOrder), HitOrder]).optional(),
    _source: z
      .union(
        [z.boolean(), z.array(FieldName), z.strictObject({ includes: z.array(FieldName) })],
        "must be a boolean or a list of fields",
      )
      .optional(),
  }),
};

export const bucketOptions = {
  terms: Formatted.extend({
    size: z.int().min(1).optional(),
    order,
    min_doc_count,
    include: KeyFilter,
    exclude: KeyFilter,
  }),
  multi_terms: z.strictObject({
    terms: z.array(OnField).min(2).max(32),
    size: z.int().min(1).optional(),
    order,
    min_doc_count: z.int().min(1).optional(),
  }),
  rare_terms: Formatted.extend({ max_doc_count: z.int().min(1).optional(), include: KeyFilter, exclude: KeyFilter }),
  composite: z.strictObject({
    sources: z.array(z.record(z.string(), CompositeSource)).min(1).max(32),
    size: z.int().min(1).optional(),
    after: z.record(z.string(), Scalar.nullable()).optional(),
  }),
  histogram: z.strictObject({
    field,
    interval: z.number().positive(),
    offset: z.number().optional(),
    min_doc_count,
    extended_bounds: NumberBounds,
    hard_bounds: NumberBounds,
    missing: NumberOrText.optional(),
    order,
    format,
    keyed,
  }),
  date_histogram: z.strictObject({
    ...dateIntervals,
    min_doc_count,
    extended_bounds: DateBounds,
    hard_bounds: DateBounds,
    missing: NumberOrText.optional(),
    order,
    keyed,
  }),
  auto_date_histogram: z.strictObject({
    field,
    buckets: z.int().min(1).max(2000).optional(),
    minimum_interval: DateUnit.optional(),
    time_zone,
    format,
    missing: NumberOrText.optional(),
  }),
  range: z.strictObject({ field, ranges, keyed, format, missing: NumberOrText.optional() }),
  date_range: z.strictObject({ field, ranges, keyed, format, time_zone, missing: NumberOrText.optional() }),
  ip_range: z.strictObject({
    field,
    ranges: z
      .array(
        z
          .strictObject({ key: z.string(), from: z.string().nullable(), to: z.string().nullable(), mask: z.string() })
          .partial(),
      )
      .min(1),
    keyed,
  }),
  geo_distance: z.strictObject({ field, origin: PointInAnyForm, unit: DistanceUnit.optional(), ranges, keyed }),
  missing: z.strictObject({ field }),
  global: z.strictObject({}),
  nested: z.strictObject({ path: field }),
  reverse_nested: z.strictObject({ path: field.optional() }),
  filter: Query,
  filters: z.strictObject({
    filters: z.union([z.record(z.string(), Query), z.array(Query)]),
    other_bucket: z.boolean().optional(),
    other_bucket_key: z.string().optional(),
  }),
};

const options = { ...metricOptions, ...bucketOptions, ...pipelineOptions };

/** Each kind of aggregation, and the options that it takes. */
export type AggregationOptions = { [Kind in keyof typeof options]: z.infer<(typeof options)[Kind]> };
export type AggregationKind = keyof AggregationOptions;
export const AGGREGATION_KINDS = Object.keys(options) as AggregationKind[];

/** Has exactly one kind. A bucket aggregation may also have any number of sub-aggregations. */
export interface Aggregation extends Partial<AggregationOptions> {
  aggs?: Aggregations;
  aggregations?: Aggregations;
  meta?: Record<string, unknown>;
}
export type Aggregations = Record<string, Aggregation>;

const inner: z.ZodType<Aggregations, Aggregations> = z.lazy(() => Aggregations);

export const Aggregations: z.ZodType<Aggregations, Aggregations> = z
  .record(
    z.string(),
    z.strictObject({ ...options, aggs: inner, aggregations: inner, meta: z.record(z.string(), z.unknown()) }).partial(),
  )
  .meta({ id: "Aggregations" });

export const AggregationResults = z
  .record(z.string(), z.record(z.string(), z.unknown()))
  .describe("Elasticsearch's reply for each aggregation, by its name.");
