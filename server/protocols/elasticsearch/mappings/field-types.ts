// One field of a mapping, as the core's field.

import type { Analyzers } from "../../../../schemas/analyzers.js";
import type { Field, FieldDefinition, FieldType } from "../../../../schemas/fields.js";
import type { JsonObject } from "../../../../schemas/json.js";
import { isObject } from "../../../../schemas/json.js";
import { definedIn } from "../../../common/json/changes.js";
import { illegalArgument, mappingError, unsupported } from "../errors.js";
import { entryOf, Options } from "../options.js";
import { Analysis } from "../settings/analysis.js";
import { IndexSettings } from "../settings/index-settings.js";

export const DEFAULT_DATE_FORMAT = "strict_date_optional_time||epoch_millis";

type CoreOptions = Omit<FieldDefinition, "name">;

/** What the fields of one index are translated with. */
export interface FieldContext {
  settings: IndexSettings;
  analysis: Analysis;
  /** Gains those that the fields use. */
  analyzers: Analyzers;
}

type Translator = (options: Options, context: FieldContext) => CoreOptions;

function use(kind: "analyzer" | "normalizer", name: string, { analysis, analyzers }: FieldContext): string {
  const coreName = Analysis.coreName(kind, name);
  analyzers[coreName] ??= analysis.named(kind, name);
  return coreName;
}

function text(options: Options, context: FieldContext): CoreOptions {
  options.ignore(
    "term_vector",
    "index_phrases",
    "index_prefixes",
    "position_increment_gap",
    "fielddata",
    "fielddata_frequency_filter",
  );
  const byDefault = (name: string): string | undefined => (context.analysis.has("analyzer", name) ? name : undefined);
  const analyzer = options.string("analyzer");
  const searching = options.string("search_analyzer") ?? (analyzer ? undefined : byDefault("default_search"));
  const quoting = options.string("search_quote_analyzer");
  if (quoting) use("analyzer", quoting, context);
  return {
    type: "text",
    tokenizer: use("analyzer", analyzer ?? byDefault("default") ?? "standard", context),
    search_tokenizer: searching && use("analyzer", searching, context),
  };
}

const column = (options: Options): Partial<CoreOptions> => ({
  fast: options.boolean("doc_values") ?? true,
  null_value: options.scalar("null_value"),
});

function keyword(options: Options, context: FieldContext): CoreOptions {
  if (options.boolean("split_queries_on_whitespace")) throw unsupported("[split_queries_on_whitespace]");
  const normalizer = options.string("normalizer");
  return {
    type: "str",
    ...column(options),
    ignore_above: options.count("ignore_above"),
    normalizer: normalizer && use("normalizer", normalizer, context),
  };
}

/** For the types of which a value can be malformed. */
function parsed(type: FieldType, options: Options, { settings }: FieldContext): CoreOptions {
  const ignore_malformed =
    options.boolean("ignore_malformed") ?? (settings.isOn("mapping.ignore_malformed") || undefined);
  return { type, ...column(options), ignore_malformed };
}

const number =
  (type: FieldType, bits?: CoreOptions["bits"]): Translator =>
  (options, context) => {
    options.ignore("scaling_factor");
    return {
      ...parsed(type, options, context),
      bits,
      coerce: options.boolean("coerce") ?? context.settings.get("mapping.coerce") !== "false",
    };
  };

const SIMILARITIES = { cosine: "cosine", dot_product: "dot", max_inner_product: "dot", l2_norm: "l2" } as const;

function vector(options: Options): CoreOptions {
  options.ignore("index", "index_options");
  options.choice("element_type", ["float"]);
  const similarity =
    options.choice("similarity", Object.keys(SIMILARITIES) as (keyof typeof SIMILARITIES)[]) ?? "cosine";
  options.required("dims");
  return { type: "vector", dim: options.count("dims"), metric: SIMILARITIES[similarity], indexed: true };
}

function nested(options: Options): CoreOptions {
  options.ignore("dynamic");
  for (const key of ["include_in_parent", "include_in_root"]) if (options.boolean(key)) throw unsupported(`[${key}]`);
  return { type: "nested" };
}

const TYPES: Record<string, Translator> = {
  text,
  match_only_text: text,
  keyword,
  wildcard: keyword,
  long: number("i64"),
  integer: number("i64", 32),
  short: number("i64", 16),
  byte: number("i64", 8),
  unsigned_long: number("u64"),
  double: number("f64"),
  float: number("f64", 32),
  half_float: number("f64", 32),
  scaled_float: number("f64"),
  date: (options, context) => ({
    ...parsed("date", options, context),
    format: options.string("format") ?? DEFAULT_DATE_FORMAT,
  }),
  boolean: (options, context) => ({ ...parsed("bool", options, context), coerce: true }),
  ip: (options, context) => parsed("ip", options, context),
  geo_point(options, context) {
    options.ignore("ignore_z_value");
    return { ...parsed("geo", options, context), coerce: true };
  },
  binary: (options) => ({ type: "bytes", fast: options.boolean("doc_values") ?? false }),
  flattened: () => ({ type: "json" }),
  flat_object: () => ({ type: "json" }),
  dense_vector: vector,
  nested,
};

/** The field keeps the definition, which is what Elasticsearch shows of it. */
export function translateField(name: string, definition: JsonObject, context: FieldContext): CoreOptions {
  const options = new Options(definition, name, mappingError);
  const type = options.requiredString("type");
  const translate = entryOf(TYPES, type);
  if (!translate)
    throw mappingError(`the type [${type}] of field [${name}] is unknown, or sockdex does not support it`);
  options.ignore("store", "meta", "eager_global_ordinals", "norms", "index_options");
  const isDefined = context.settings.get(`similarity.${options.string("similarity")}.type`) !== undefined;
  if (type !== "dense_vector" && !isDefined) options.choice("similarity", ["bm25"]);
  const copy_to = options.strings("copy_to");
  const field = {
    indexed: options.boolean("index"),
    copy_to: copy_to.length > 0 ? copy_to : undefined,
    ...translate(options, context),
  };
  options.done();
  return { ...(definedIn(field) as CoreOptions), meta: { elasticsearch: definition } };
}

// biome-ignore format: rows read better than a column
const NATIVE_TYPES: Record<FieldType, string> = {
  text: "text", str: "keyword", u64: "unsigned_long", i64: "long", f64: "double", date: "date", bool: "boolean",
  bytes: "binary", ip: "ip", json: "flattened", geo: "geo_point", vector: "dense_vector", nested: "nested",
};

/** The reverse, which also describes a field that was made in the core's own terms. */
export function definitionOf({ meta, type, indexed, fast, format, dim, metric }: Field): JsonObject {
  if (isObject(meta?.elasticsearch)) return meta.elasticsearch;
  const similarity = Object.entries(SIMILARITIES).findLast(([, own]) => own === metric)?.[0];
  return {
    type: NATIVE_TYPES[type],
    ...(!indexed && { index: false }),
    ...(!fast && !["text", "vector", "nested"].includes(type) && { doc_values: false }),
    ...(format && { format }),
    ...(dim && similarity && { dims: dim, similarity }),
  };
}

/** For a field that is unmapped, and whose type a request names. */
export function coreTypeOf(type: string): FieldType {
  const translate = entryOf(TYPES, type);
  if (!translate || type === "dense_vector") throw illegalArgument(`No mapper found for type [${type}]`);
  const context = { settings: new IndexSettings({}), analysis: new Analysis(), analyzers: {} };
  return translate(new Options({}, type), context).type;
}
