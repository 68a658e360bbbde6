// The queries that take their value as it is.

import type { Scalar } from "../../../../schemas/common.js";
import type { Json, JsonObject } from "../../../../schemas/json.js";
import { isObject } from "../../../../schemas/json.js";
import type { Query } from "../../../../schemas/queries.js";
import { valuesAt } from "../../../common/json/paths.js";
import type { RawJson } from "../../../common/json/raw-json.js";
import type { Side } from "../../../search/queries/range.js";
import { parsingError, queryError, unsupported } from "../errors.js";
import type { MappedField } from "../mappings/mapping.js";
import { type Options, readOptions } from "../options.js";
import { singleTarget } from "../targets.js";
import type { OnField, QueryContext, Translate } from "./context.js";
import { anyOfQueries, NOTHING, unscored } from "./context.js";
import { ANY_CHARACTER, escapeRegex, regexOfLucene, regexOfWildcard } from "./regex.js";
import { fuzzyQuery, readTypos } from "./typos.js";
import { existsQuery, isString, metadataQuery, rangeQuery, spellingsOf, termQuery, verbatim } from "./values.js";

function requiredScalar(options: Options, key: string): Scalar {
  options.required(key);
  return options.scalar(key) as Scalar;
}

export const term: OnField = {
  valueKey: "value",
  translate(field, options) {
    const value = requiredScalar(options, "value");
    const ignoresCase = options.boolean("case_insensitive") && isString(field);
    return ignoresCase ? caseInsensitive(field, escapeRegex(String(value))) : termQuery(field, value);
  },
  translateOther: (name, options, context) => metadataQuery(name, [requiredScalar(options, "value")], context),
};

/** The values that another document has in a field. */
async function lookUp(given: JsonObject, { translator: { call } }: QueryContext): Promise<Json[]> {
  const { index, id, path } = readOptions(given, "terms", (options) => {
    options.ignore("routing");
    return {
      index: options.requiredString("index"),
      id: options.requiredString("id"),
      path: options.requiredString("path"),
    };
  });
  const { db } = await singleTarget(call, index);
  const { docs } = await call.invokeWithDocuments<{ docs: ({ doc: RawJson } | null)[] }>("doc.get_many", {
    db,
    ids: [id],
    fields: ["*"],
  });
  return docs[0] ? valuesAt(docs[0].doc.bytes, path) : [];
}

export function terms(options: Options, context: QueryContext): Query {
  const [name, given] = options.only("field");
  const list = isObject(given) ? (context.fetched(given, () => lookUp(given, context)) ?? []) : given;
  if (!Array.isArray(list) || list.some((value) => typeof value === "object"))
    throw parsingError(`[terms] takes a list of values for [${name}]`);
  const values = list as Scalar[];
  context.mapping.settings.checkLimit("max_terms_count", values.length, "The number of terms");
  const field = context.field(name);
  if (!field) return metadataQuery(name, values, context) ?? NOTHING;
  if (field.type === "date") return unscored(anyOfQueries(values.map((value) => termQuery(field, value))));
  return { type: "terms", ...verbatim(field), values: values.flatMap((value) => spellingsOf(field, value)) };
}

export const ids: Translate = (options, context) => metadataQuery("_id", options.strings("values"), context) as Query;

export const exists: Translate = (options, context) => existsQuery(options.requiredString("field"), context);

export const range: OnField = {
  valueKey: "",
  translate(field, options) {
    options.choice("relation", ["intersects"]);
    const lower = options.boolean("include_lower") === false ? "gt" : "gte";
    const upper = options.boolean("include_upper") === false ? "lt" : "lte";
    const sides = [[lower, "from"], [upper, "to"], ...["gt", "gte", "lt", "lte"].map((side) => [side, side])] as [
      Side,
      string,
    ][];
    const bounds = sides.map(([side, key]) => [side, options.scalar(key)]).filter(([, bound]) => bound !== undefined);
    return rangeQuery(field, {
      ...Object.fromEntries(bounds),
      format: options.string("format"),
      time_zone: options.string("time_zone"),
    });
  },
};

/** The whole value of a fast text field has no dictionary of terms, which a pattern needs. */
export function patternTarget(field: MappedField, kind: string): ReturnType<typeof verbatim> {
  if (field.type !== field.ref.type)
    throw unsupported(`[${kind}] on [${field.name}], since the index was not made with a keyword field there`);
  if (isString(field)) return verbatim(field);
  throw queryError(
    `Can only use ${kind} queries on keyword and text fields - not on [${field.name}] which is of type [${field.definition.type}]`,
  );
}

const caseInsensitive = (field: MappedField, regex: string): Query => ({
  type: "regex",
  ...patternTarget(field, "case_insensitive"),
  value: `(?i)${regex}`,
});

export function prefixQuery(field: MappedField, value: string): Query {
  if (field.type !== field.ref.type) return rangeQuery(field, { gte: value, lte: `${value}\u{10FFFF}` });
  return value === ""
    ? { type: "wildcard", ...patternTarget(field, "prefix"), value: "*" }
    : { type: "prefix", ...patternTarget(field, "prefix"), value };
}

export const prefix: OnField = {
  valueKey: "value",
  translate(field, options) {
    options.ignore("rewrite");
    const value = options.requiredString("value");
    return options.boolean("case_insensitive")
      ? caseInsensitive(field, `${escapeRegex(value)}${ANY_CHARACTER}*`)
      : prefixQuery(field, value);
  },
  translateOther: (name, options, context) =>
    name === "_index" ? metadataQuery(name, [`${options.requiredString("value")}*`], context) : undefined,
};

export const wildcard: OnField = {
  valueKey: "value",
  translate(field, options) {
    options.ignore("rewrite");
    const value = options.string("wildcard") ?? options.requiredString("value");
    if (options.boolean("case_insensitive")) return caseInsensitive(field, regexOfWildcard(value));
    return { type: "wildcard", ...patternTarget(field, "wildcard"), value };
  },
  translateOther: (name, options, context) =>
    name === "_index" ? metadataQuery(name, [options.requiredString("value")], context) : undefined,
};

export function regexpQuery(
  field: MappedField,
  written: string,
  flags: string | undefined,
  { mapping }: QueryContext,
): Query & { value: string } {
  mapping.settings.checkLimit("max_regex_length", written.length, "The length of a regex");
  return { type: "regex", ...patternTarget(field, "regexp"), value: regexOfLucene(written, flags) };
}

export const regexp: OnField = {
  valueKey: "value",
  translate(field, options, context) {
    options.ignore("rewrite", "max_determinized_states");
    const query = regexpQuery(field, options.requiredString("value"), options.string("flags"), context);
    return options.boolean("case_insensitive") ? caseInsensitive(field, query.value) : query;
  },
};

export const fuzzy: OnField = {
  valueKey: "value",
  translate(field, options) {
    options.ignore("rewrite");
    const typos = readTypos(options, "prefix_length", "transpositions", "max_expansions");
    return fuzzyQuery(field, options.requiredString("value"), { ...typos, fuzziness: typos.fuzziness ?? "auto" });
  },
};
