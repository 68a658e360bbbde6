import type { FieldType } from "../../../../schemas/fields.js";
import type { Json, JsonObject } from "../../../../schemas/json.js";
import { isObject } from "../../../../schemas/json.js";
import type { Query } from "../../../../schemas/queries.js";
import { toNumeric } from "../../../documents/scalars.js";
import { unsupported } from "../errors.js";
import { entryOf, Options, readOptions } from "../options.js";
import { EVERYTHING, NOTHING } from "../queries/context.js";
import { pointOf, readUnit } from "../queries/geo.js";
import { regexOfLucene } from "../queries/regex.js";
import type { AggregationContext, Figures, TranslatedKind, TranslateKind } from "./context.js";
import { onField, plainOptions } from "./context.js";

const bucketed =
  (unmappedType: FieldType): TranslateKind =>
  (given, context) => ({ options: onField(given, unmappedType, context).options });

/** The first letter of a typed key: for strings, longs or doubles. */
function letterOf(type: FieldType): string {
  if (type === "f64") return "d";
  return ["i64", "u64", "date", "bool"].includes(type) ? "l" : "s";
}

function withKeyFilters(options: JsonObject): JsonObject {
  const filters = ["include", "exclude"]
    .filter((key) => key in options)
    .map((key) => {
      const filter = options[key];
      if (isObject(filter)) throw unsupported(`partitions in [${key}]`);
      return [key, typeof filter === "string" ? regexOfLucene(filter) : filter];
    });
  return { ...options, ...Object.fromEntries(filters) };
}

/** The index is no field in the core, so each is a filter. */
function termsByIndex(given: JsonObject, { translator: { targets } }: AggregationContext): TranslatedKind {
  const size = readOptions(plainOptions(given), "terms on _index", (options) => {
    options.ignore("field");
    return options.count("size") ?? 10;
  });
  return {
    kind: "filters",
    type: "sterms",
    options: {
      filters:
        targets.length > 0
          ? targets.map(({ db }) => ({ type: "by_db", cases: [{ dbs: [db], query: EVERYTHING }] }))
          : [NOTHING],
    },
    finish(reply) {
      const all = (reply.buckets as { doc_count: number }[]).map((bucket, at) => ({
        key: targets[at]?.name,
        ...bucket,
      }));
      const found = all
        .filter(({ doc_count }) => doc_count > 0)
        .sort((left, right) => right.doc_count - left.doc_count);
      const others = found.slice(size).reduce((sum, { doc_count }) => sum + doc_count, 0);
      Object.assign(reply, {
        doc_count_error_upper_bound: 0,
        sum_other_doc_count: others,
        buckets: found.slice(0, size),
      });
    },
  };
}

function terms(given: JsonObject, context: AggregationContext): TranslatedKind {
  if (given.field === "_index") return termsByIndex(given, context);
  const { options, type } = onField(given, "str", context);
  const finish = (reply: Figures): void => {
    for (const bucket of reply.buckets as Figures[])
      bucket.doc_count_error_upper_bound = reply.doc_count_error_upper_bound;
  };
  return {
    options: withKeyFilters(options),
    type: `${letterOf(type)}terms`,
    finish: String(given.show_term_doc_count_error) === "true" ? finish : undefined,
  };
}

function rareTerms(given: JsonObject, context: AggregationContext): TranslatedKind {
  const { options, type } = onField(given, "str", context);
  return { options: withKeyFilters(options), type: `${letterOf(type)}rareterms` };
}

function multiTerms({ terms: fields = [], ...rest }: JsonObject, context: AggregationContext): TranslatedKind {
  return {
    options: { ...plainOptions(rest), terms: [fields].flat().map((each) => onField(each, "str", context).options) },
  };
}

/** The one `interval` of older versions is a calendar unit if it can be, and otherwise a fixed length. */
function withIntervals({ interval, ...options }: JsonObject): JsonObject {
  if (interval === undefined) return options;
  const isCalendar = /^([a-z]{3,}|1[smhdwMqy])$/.test(String(interval));
  return {
    ...options,
    ...(isCalendar
      ? { calendar_interval: interval }
      : { fixed_interval: typeof interval === "number" ? `${interval}ms` : interval }),
  };
}

function dateHistogram(given: JsonObject, context: AggregationContext): TranslatedKind {
  return { options: withIntervals(withBounds(onField(given, "date", context).options, (bound) => bound)) };
}

function withBounds(options: JsonObject, read: (bound: Json) => Json): JsonObject {
  const bounds = ["extended_bounds", "hard_bounds"]
    .filter((key) => key in options)
    .map((key) => {
      const ends = new Options(options[key], key).rest().map(([end, bound]) => [end, read(bound)]);
      return [key, Object.fromEntries(ends)];
    });
  return { ...options, ...Object.fromEntries(bounds) };
}

function histogram(given: JsonObject, context: AggregationContext): TranslatedKind {
  const { offset = 0, ...options } = withBounds(
    onField(given, "f64", context).options,
    (bound) => toNumeric(bound) ?? bound,
  );
  return { options: { ...options, offset: toNumeric(offset) ?? offset } };
}

/** With a format other than the default, an edge that is a number is a date in that format. */
function dateRange(given: JsonObject, context: AggregationContext): TranslatedKind {
  const { options } = onField(given, "date", context);
  const format = given.format ?? context.translator.anyField(String(given.field))?.definition.format;
  if (!format || !Array.isArray(options.ranges)) return { options };
  const asText = ([key, edge]: [string, Json]): [string, Json] => [key, typeof edge === "number" ? String(edge) : edge];
  const ranges = options.ranges.map((range) => Object.fromEntries(new Options(range, "ranges").rest().map(asText)));
  return { options: { ...options, ranges } };
}

function geoDistance({ origin, unit, ...given }: JsonObject, context: AggregationContext): TranslatedKind {
  return {
    options: { ...onField(given, "geo", context).options, origin: pointOf(origin), unit: readUnit(unit?.toString()) },
  };
}

const SOURCE_KINDS: Record<string, TranslateKind> = {
  terms: bucketed("str"),
  histogram: bucketed("f64"),
  date_histogram: dateHistogram,
};

async function composite({ sources = [], ...rest }: JsonObject, context: AggregationContext): Promise<TranslatedKind> {
  const translated: object[] = [];
  for (const source of [sources].flat()) {
    const [name, kinds] = new Options(source, "sources").only("name");
    const [kind, given] = new Options(kinds, name).only("kind");
    const translate = entryOf(SOURCE_KINDS, kind);
    if (!translate) throw unsupported(`[${kind}] as a source of [composite]`);
    translated.push({ [name]: { [kind]: (await translate(new Options(given, kind).given, context)).options } });
  }
  return { options: { ...plainOptions(rest), sources: translated } };
}

async function filters(
  { filters: given = [], ...rest }: JsonObject,
  { translator, level }: AggregationContext,
): Promise<TranslatedKind> {
  const queries: [string, Query][] = [];
  for (const [name, query] of Object.entries(given ?? []))
    queries.push([name, await translator.translate(query, level)]);
  const { keyed = true, ...options } = plainOptions(rest);
  const finish = (reply: Figures): void => {
    reply.buckets = Object.entries(reply.buckets as Record<string, Figures>).map(([key, bucket]) => ({
      key,
      ...bucket,
    }));
  };
  if (Array.isArray(given)) return { options: { ...options, filters: queries.map(([, query]) => query) } };
  return { options: { ...options, filters: Object.fromEntries(queries) }, finish: keyed ? undefined : finish };
}

/** With a value for the documents that have none, none is missing. */
function missing({ missing: value = null, ...given }: JsonObject, context: AggregationContext): TranslatedKind {
  return value === null ? { options: onField(given, "str", context).options } : { kind: "filter", options: NOTHING };
}

function nested(given: JsonObject, { translator }: AggregationContext): TranslatedKind {
  const path = readOptions(given, "nested", (options) => options.requiredString("path"));
  return { options: { path: translator.anyField(path) ? path : translator.absent("nested") }, innerLevel: path };
}

export const BUCKETS: Record<string, TranslateKind> = {
  terms,
  rare_terms: rareTerms,
  multi_terms: multiTerms,
  histogram,
  date_histogram: dateHistogram,
  auto_date_histogram: bucketed("date"),
  range: bucketed("f64"),
  date_range: dateRange,
  ip_range: bucketed("ip"),
  geo_distance: geoDistance,
  composite,
  filters,
  filter: async (given, { translator, level }) => ({ options: await translator.translate(given, level) }),
  missing,
  global: (options) => ({ options }),
  nested,
  reverse_nested: (given) => ({ options: plainOptions(given), innerLevel: given.path?.toString() ?? null }),
};
