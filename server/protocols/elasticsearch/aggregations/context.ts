// The core takes aggregations in Elasticsearch's JSON. Left to translate are fields, queries, and options given as strings.

import type { FieldType } from "../../../../schemas/fields.js";
import type { Json, JsonObject } from "../../../../schemas/json.js";
import { isObject } from "../../../../schemas/json.js";
import { toNumeric } from "../../../documents/scalars.js";
import { unsupported } from "../errors.js";
import { coreTypeOf } from "../mappings/field-types.js";
import { entryOf, Options } from "../options.js";
import type { QueryTranslator } from "../queries/translator.js";
import { DOCUMENT_FIELDS } from "../queries/values.js";
import { checkDocValues } from "../search/sort.js";

export type Figures = Record<string, unknown>;

export interface AggregationContext {
  translator: QueryTranslator;
  /** The name of the nested field whose items are aggregated. */
  level: string | undefined;
}

export interface TranslatedKind {
  /** The options, for the core to check. */
  options: unknown;
  /** Where the core runs it as another kind. */
  kind?: string;
  /** Its prefix under `typed_keys`. The default is its kind. */
  type?: string;
  /** The level of the aggregations inside it, where that is another. Null is whole documents. */
  innerLevel?: string | null;
  /** Changes the core's reply in place, before the aggregations inside it are shown. */
  finish?(reply: Figures, params: Options): void | Promise<void>;
}

export type TranslateKind = (
  given: JsonObject,
  context: AggregationContext,
) => TranslatedKind | Promise<TranslatedKind>;

/** These trade memory for accuracy or speed. The core's figures are exact without them. */
// biome-ignore format: lists of names
const TUNING = [
  "shard_size", "shard_min_doc_count", "show_term_doc_count_error", "execution_hint", "collect_mode", "precision_threshold",
  "precision", "tdigest", "hdr", "compression", "rehash", "value_type", "distance_type",
];
const NUMBER_OPTIONS = [
  "size",
  "from",
  "min_doc_count",
  "max_doc_count",
  "buckets",
  "interval",
  "sigma",
  "lag",
  "percents",
];
const BOOLEAN_OPTIONS = ["keyed", "missing_bucket", "other_bucket", "wrap_longitude"];

/** Drops nulls and tuning, and gives numbers and booleans their types. */
export function plainOptions(given: JsonObject): JsonObject {
  const typed = (key: string, value: Json): Json => {
    if (NUMBER_OPTIONS.includes(key))
      return Array.isArray(value) ? value.map((item) => typed(key, item)) : (toNumeric(value) ?? value);
    if (BOOLEAN_OPTIONS.includes(key) && (value === "true" || value === "false")) return value === "true";
    return key === "order" ? lowercaseOrder(value) : value;
  };
  const kept = Object.entries(given).filter(([key, value]) => value !== null && !TUNING.includes(key));
  return Object.fromEntries(kept.map(([key, value]) => [key, typed(key, value)]));
}

/** `_term` and `_time` are older names of `_key`. */
function lowercaseOrder(order: Json): Json {
  if (Array.isArray(order)) return order.map(lowercaseOrder);
  if (!isObject(order)) return String(order).toLowerCase();
  return Object.fromEntries(
    Object.entries(order).map(([key, direction]) => [
      key === "_term" || key === "_time" ? "_key" : key,
      lowercaseOrder(direction),
    ]),
  );
}

const VALUE_TYPES: Record<string, FieldType> = { string: "str", number: "f64", numeric: "f64" };

export interface OnMappedField {
  options: JsonObject;
  type: FieldType;
  isMapped: boolean;
}

/** A field that is unmapped, or at another level, has no values. It then counts as `unmappedType`, or its `value_type`. */
export function onField(
  given: Json | undefined,
  unmappedType: FieldType,
  { translator, level }: AggregationContext,
): OnMappedField {
  const own = new Options(given, "aggregation");
  if (own.has("script")) throw unsupported("scripts in aggregations");
  const name = own.requiredString("field");
  if (DOCUMENT_FIELDS.includes(name)) throw unsupported(`this aggregation on [${name}]`);
  const found = translator.anyField(name);
  const field = found?.ref.entry.level?.name === level ? found : undefined;
  if (field) checkDocValues(field);
  const valueType = own.string("value_type");
  const type = field?.type ?? (valueType ? (entryOf(VALUE_TYPES, valueType) ?? coreTypeOf(valueType)) : unmappedType);
  return {
    options: { ...plainOptions(own.given), field: field?.ref.name ?? translator.absent(type) },
    type,
    isMapped: field !== undefined,
  };
}
