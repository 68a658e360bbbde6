// A user's text in one field or in several, which all the full-text queries come down to.

import { type AnalyzerChoice, AnalyzerDefinition } from "../../../../schemas/analyzers.js";
import type { Scalar } from "../../../../schemas/common.js";
import type { Query } from "../../../../schemas/queries.js";
import { isPattern } from "../../../common/name-patterns.js";
import type { Analyzer } from "../../../engines/analysis/plan.js";
import { analyzerNamed, planAnalyzer } from "../../../engines/analysis/plan.js";
import { countTokens } from "../../../engines/analyzer.js";
import { queryError } from "../errors.js";
import type { MappedField } from "../mappings/mapping.js";
import type { Options } from "../options.js";
import { Analysis } from "../settings/analysis.js";
import type { QueryContext } from "./context.js";
import { anyOfQueries, boostedQuery, NOTHING } from "./context.js";
import { prefixQuery } from "./term-level.js";
import type { Typos } from "./typos.js";
import { fuzzyQuery } from "./typos.js";
import { isString, suits, termQuery } from "./values.js";

export type MatchType = "boolean" | "phrase" | "phrase_prefix" | "bool_prefix";

export interface TextOptions extends Typos {
  operator?: "or" | "and";
  minimum_should_match?: string;
  /** The name of one of the index's, or of a built-in one. */
  analyzer?: string;
  slop?: number;
  /** A field that could not hold the text then matches nothing, and is no error. */
  lenient?: boolean;
  time_zone?: string;
}

export interface WeightedField extends MappedField {
  weight: number;
}

export const MULTI_MATCH_TYPES = [
  "best_fields",
  "most_fields",
  "cross_fields",
  "phrase",
  "phrase_prefix",
  "bool_prefix",
] as const;
export type MultiMatchType = (typeof MULTI_MATCH_TYPES)[number];

/** A text this long is left for the core to refuse or to count. */
const MAX_CHECKED_LENGTH = 1000;

export function readMinimum(options: Options): string | undefined {
  return options
    .string("minimum_should_match")
    ?.replace(/\s*<\s*/g, "<")
    .trim();
}

function analyzerFor(
  { definition }: MappedField,
  type: MatchType,
  { analyzer }: TextOptions,
  { mapping }: QueryContext,
): AnalyzerChoice | undefined {
  const name = analyzer ?? (type.startsWith("phrase") ? definition.search_quote_analyzer?.toString() : undefined);
  if (name === undefined) return undefined;
  const coreName = Analysis.coreName("analyzer", name);
  return mapping.schema.analyzers?.[coreName] ? coreName : mapping.analysis.named("analyzer", name);
}

/** Whether a text makes any token. One that makes none is left out of the query around it. */
function hasTokens(
  { ref: { entry } }: MappedField,
  text: string,
  choice: AnalyzerChoice | undefined,
  { mapping }: QueryContext,
): boolean {
  const own = entry.searchAnalyzer ?? (entry.slots.main.analyzer as Analyzer);
  const chosen =
    typeof choice === "object"
      ? planAnalyzer(AnalyzerDefinition.parse(choice), [])
      : choice && analyzerNamed(choice, mapping.schema.analyzers);
  return text.length > MAX_CHECKED_LENGTH || countTokens(chosen || own, text) > 0;
}

function wholeValueQuery(field: MappedField, type: MatchType, value: Scalar, options: TextOptions): Query {
  if (options.lenient && !(type.endsWith("prefix") ? isString(field) : suits(field, value))) return NOTHING;
  if (type === "bool_prefix") return prefixQuery(field, String(value));
  if (type === "phrase_prefix") {
    if (options.lenient) return NOTHING;
    throw queryError(
      `Can only use phrase prefix queries on text fields - not on [${field.name}] which is of type [${field.definition.type}]`,
    );
  }
  const hasTypos = options.fuzziness && type === "boolean" && (isString(field) || !options.lenient);
  return hasTypos ? fuzzyQuery(field, String(value), options) : termQuery(field, value, options.time_zone);
}

/** With `tellsEmpty`, it is undefined for a text with no tokens. Otherwise the core finds that such a one matches nothing. */
export function textQuery(
  field: MappedField,
  type: MatchType,
  value: Scalar,
  options: TextOptions & { tellsEmpty?: boolean },
  context: QueryContext,
): Query | undefined {
  if (field.type !== "text") return wholeValueQuery(field, type, value, options);
  const search_tokenizer = analyzerFor(field, type, options, context);
  if (options.tellsEmpty && !hasTokens(field, String(value), search_tokenizer, context)) return undefined;
  const common = { field: field.ref.name, value, search_tokenizer };
  if (type.startsWith("phrase"))
    return { type: "phrase", ...common, slop: options.slop, prefix: type === "phrase_prefix" };
  const { operator, minimum_should_match, fuzziness, prefix_length } = options;
  return {
    type: "match",
    ...common,
    operator,
    minimum_should_match,
    fuzziness,
    prefix_length,
    prefix: type === "bool_prefix" && "exact",
  };
}

const isSearchable = ({ type, ref }: MappedField): boolean =>
  ref.entry.indexed && !["geo", "vector", "nested", "bytes", "json"].includes(type);

/** Each is a name or a pattern, with an optional weight as in "title^3". */
export function weightedFieldsOf(given: string[], context: QueryContext): WeightedField[] {
  const byName = new Map<string, WeightedField>();
  for (const written of given) {
    const [, pattern = written, weight = 1] = /^(.*)\^([\d.]+)$/s.exec(written) ?? [];
    const named = isPattern(pattern) ? context.mapping.matching(pattern).filter(isSearchable) : [{ name: pattern }];
    for (const field of named.flatMap(({ name }) => context.field(name) ?? [])) {
      const key = `${field.type} ${field.ref.name}`;
      byName.set(key, { ...field, weight: Number(weight) * (byName.get(key)?.weight ?? 1) });
    }
  }
  return [...byName.values()];
}

/** Without any, the index's default. A search of all fields is lenient, since most could not hold the text. */
export function fieldsOrDefault(
  given: string[],
  options: Options,
  context: QueryContext,
): { fields: WeightedField[]; lenient: boolean } {
  const { settings } = context.mapping;
  const names = given.length > 0 ? given : (settings.list("query.default_field") ?? ["*"]);
  const lenient = options.boolean("lenient") ?? (names.includes("*") || settings.isOn("query_string.lenient"));
  return { fields: weightedFieldsOf(names, context), lenient };
}

/** The best of the fields' queries counts in full. It is undefined if each of them is. */
export function bestOfFields(
  fields: WeightedField[],
  tie_breaker: number,
  queryFor: (field: WeightedField) => Query | undefined,
): Query | undefined {
  const queries = fields.flatMap((field) => {
    const query = queryFor(field);
    return query ? [boostedQuery(query, field.weight)] : [];
  });
  if (fields.length === 0) return NOTHING;
  if (queries.length <= 1) return queries[0];
  return tie_breaker === 1 ? anyOfQueries(queries) : { type: "dis_max", queries, tie_breaker };
}

/** A word may be in any of the text fields that share an analyzer. */
function crossFields(
  fields: WeightedField[],
  value: Scalar,
  options: MultiOptions,
  context: QueryContext,
): Query | undefined {
  const { tie_breaker = 0 } = options;
  const [first, ...rest] = fields.filter(({ type }) => type === "text");
  const worded = first && textQuery(first, "boolean", value, options, context);
  const others = fields.filter(({ type }) => type !== "text");
  return bestOfFields(first ? [{ ...first, weight: 1 }, ...others] : others, tie_breaker, (field) => {
    if (field.type !== "text") return textQuery(field, "boolean", value, options, context);
    const names = [first as WeightedField, ...rest].map(({ ref, weight }) => `${ref.name}^${weight.toFixed(6)}`);
    return worded && ({ ...worded, field: undefined, fields: names, tie_breaker } as Query);
  });
}

export interface MultiOptions extends TextOptions {
  type: MultiMatchType;
  tie_breaker?: number;
  tellsEmpty?: boolean;
}

export function multiFieldQuery(
  fields: WeightedField[],
  value: Scalar,
  options: MultiOptions,
  context: QueryContext,
): Query | undefined {
  const { type } = options;
  if (type === "cross_fields") return crossFields(fields, value, options, context);
  const each = type === "best_fields" || type === "most_fields" ? "boolean" : type;
  const tieBreaker = options.tie_breaker ?? Number(type === "most_fields" || type === "bool_prefix");
  return bestOfFields(fields, tieBreaker, (field) => textQuery(field, each, value, options, context));
}
