// The match queries, on one field and on several.

import type { Scalar } from "../../../../schemas/common.js";
import type { Query } from "../../../../schemas/queries.js";
import { parsingError, unsupported } from "../errors.js";
import type { Options } from "../options.js";
import type { OnField, QueryContext } from "./context.js";
import { EVERYTHING } from "./context.js";
import type { MatchType, TextOptions } from "./text.js";
import { fieldsOrDefault, MULTI_MATCH_TYPES, multiFieldQuery, readMinimum, textQuery } from "./text.js";
import { readTypos } from "./typos.js";
import { metadataQuery } from "./values.js";

function readText(options: Options): { value: Scalar; text: TextOptions & { tellsEmpty: boolean } } {
  options.required("query");
  // Alternatives of several words always match as phrases.
  if (options.boolean("auto_generate_synonyms_phrase_query") === false)
    throw unsupported("[auto_generate_synonyms_phrase_query: false]");
  const { fuzziness, prefix_length } = readTypos(options, "prefix_length", "fuzzy_transpositions", "max_expansions");
  return {
    value: options.scalar("query") as Scalar,
    text: {
      fuzziness,
      prefix_length,
      operator: options.choice("operator", ["or", "and"]),
      minimum_should_match: readMinimum(options),
      analyzer: options.string("analyzer"),
      slop: options.count("slop"),
      lenient: options.boolean("lenient"),
      tellsEmpty: options.choice("zero_terms_query", ["none", "all"]) === "all",
    },
  };
}

function matchOf(type: MatchType): OnField {
  return {
    valueKey: "query",
    translate(field, options, context) {
      const { value, text } = readText(options);
      return textQuery(field, type, value, text, context) ?? EVERYTHING;
    },
    translateOther: (name, options, context) => metadataQuery(name, [readText(options).value], context),
  };
}

export const MATCH_QUERIES: Record<string, OnField> = {
  match: matchOf("boolean"),
  match_phrase: matchOf("phrase"),
  match_phrase_prefix: matchOf("phrase_prefix"),
  match_bool_prefix: matchOf("bool_prefix"),
};

export function multiMatch(options: Options, context: QueryContext): Query {
  const { value, text } = readText(options);
  const type = options.choice("type", MULTI_MATCH_TYPES) ?? "best_fields";
  if (text.fuzziness !== undefined && (type === "cross_fields" || type.startsWith("phrase")))
    throw parsingError(`Fuzziness not allowed for type [${type}]`);
  if (text.slop && type === "bool_prefix") throw parsingError(`[slop] not allowed for type [${type}]`);
  const { fields, lenient } = fieldsOrDefault(options.strings("fields"), options, context);
  return (
    multiFieldQuery(fields, value, { ...text, lenient, type, tie_breaker: options.number("tie_breaker") }, context) ??
    EVERYTHING
  );
}
