import type { Query } from "../../../../schemas/queries.js";
import { shorten } from "../../../common/messages.js";
import { foldFor } from "../../../search/queries/patterns.js";
import { unescaped } from "../../../search/queries/query-string/scanner.js";
import type { Clause, Node, Occurrence } from "../../../search/queries/query-string/syntax.js";
import type { Bounds } from "../../../search/queries/range.js";
import { illegalArgument, queryError, unsupported } from "../errors.js";
import type { MappedField } from "../mappings/mapping.js";
import type { Options } from "../options.js";
import type { QueryContext } from "./context.js";
import { anyOfQueries, boostedQuery, EVERYTHING, NOTHING, unscored } from "./context.js";
import { parseLucene } from "./lucene-parser.js";
import { patternTarget, prefixQuery, regexpQuery } from "./term-level.js";
import type { MultiMatchType, MultiOptions, WeightedField } from "./text.js";
import {
  bestOfFields,
  fieldsOrDefault,
  MULTI_MATCH_TYPES,
  multiFieldQuery,
  readMinimum,
  textQuery,
  weightedFieldsOf,
} from "./text.js";
import type { Typos } from "./typos.js";
import { fuzzyQuery, readTypos } from "./typos.js";
import { existsQuery, isString, metadataQuery, rangeQuery, suits } from "./values.js";

/** Parsing runs on the event loop. */
const MAX_LENGTH = 32_768;

/** What `query_string` and `simple_query_string` share. */
export interface StringOptions extends MultiOptions {
  /** For phrases. */
  quoting: { analyzer?: string; suffix?: string };
  analyzesWildcard: boolean;
}

export function readStringOptions(
  options: Options,
  type: MultiMatchType,
  lenient: boolean,
): { text: string; own: StringOptions } {
  const text = options.requiredString("query");
  if (text.length > MAX_LENGTH) throw illegalArgument(`a query string may have ${MAX_LENGTH} characters`);
  options.ignore("auto_generate_synonyms_phrase_query");
  const own: StringOptions = {
    ...readTypos(options, "fuzzy_prefix_length", "fuzzy_transpositions", "fuzzy_max_expansions"),
    type,
    lenient,
    tellsEmpty: true,
    operator: options.choice("default_operator", ["or", "and"]),
    analyzer: options.string("analyzer"),
    analyzesWildcard: options.boolean("analyze_wildcard") ?? false,
    quoting: { analyzer: options.string("quote_analyzer"), suffix: options.string("quote_field_suffix") },
  };
  return { text, own };
}

/** The leaves that the two syntaxes share. Each is undefined for a text with no tokens. */
export class Leaves {
  constructor(
    protected readonly options: StringOptions,
    protected readonly context: QueryContext,
  ) {}

  words(fields: WeightedField[], text: string, minimum_should_match?: string): Query | undefined {
    return multiFieldQuery(fields, text, { ...this.options, fuzziness: undefined, minimum_should_match }, this.context);
  }

  phrase(fields: WeightedField[], text: string, slop: number): Query | undefined {
    const { options, context } = this;
    const { analyzer = options.analyzer, suffix = "" } = options.quoting;
    const quoted = fields.map((field) => ({ ...field, ...context.field(field.name + suffix) }));
    return this.inEach(quoted, (field) => textQuery(field, "phrase", text, { ...options, analyzer, slop }, context));
  }

  fuzzy(fields: WeightedField[], text: string, fuzziness: Typos["fuzziness"]): Query | undefined {
    return this.inStrings(fields, (field) => fuzzyQuery(field, folded(field, text), { ...this.options, fuzziness }));
  }

  prefix(fields: WeightedField[], text: string): Query | undefined {
    const { options, context } = this;
    return this.inStrings(fields, (field) =>
      options.analyzesWildcard
        ? textQuery(field, "bool_prefix", text, { ...options, fuzziness: undefined }, context)
        : prefixQuery(field, folded(field, text)),
    );
  }

  protected inEach(fields: WeightedField[], queryFor: (field: WeightedField) => Query | undefined): Query | undefined {
    const { type, tie_breaker = Number(type === "most_fields") } = this.options;
    return bestOfFields(fields, tie_breaker, queryFor);
  }

  /** A lenient query passes over the fields that no pattern can search. */
  protected inStrings(
    fields: WeightedField[],
    queryFor: (field: WeightedField) => Query | undefined,
  ): Query | undefined {
    const isKept = (field: WeightedField): boolean =>
      !this.options.lenient || (isString(field) && field.type === field.ref.type);
    return this.inEach(fields.filter(isKept), queryFor);
  }
}

/** A piece of a word is lowercased as the field's words are, but not split or stemmed. */
const folded = ({ type, ref }: MappedField, text: string): string => (type === "text" ? foldFor(ref, text) : text);

class Lowering extends Leaves {
  lower(node: Node, fields: WeightedField[], minimum?: string): Query | undefined {
    const { options, context } = this;
    switch (node.kind) {
      case "group":
        return this.group(node.clauses, fields, minimum);
      case "field":
        return this.inField(node.name, node.node, minimum);
      case "boost": {
        const inner = this.lower(node.node, fields, minimum);
        return inner && boostedQuery(inner, node.factor);
      }
      case "word":
        if (node.fuzziness !== undefined)
          return this.fuzzy(
            fields,
            node.text,
            node.fuzziness === "auto" ? (options.fuzziness ?? "auto") : (node.fuzziness as 0 | 1 | 2),
          );
        // Elasticsearch applies the minimum to a query's top level, which for several fields is not their words.
        return this.words(
          fields,
          node.text,
          fields.length === 1 || options.type === "cross_fields" ? minimum : undefined,
        );
      case "phrase":
        return this.phrase(fields, node.text, node.slop || (options.slop ?? 0));
      case "range":
        return this.inEach(fields, (field) => this.range(field, node.bounds));
      case "regex":
        return this.inStrings(fields, (field) =>
          regexpQuery(field, folded(field, "A") === "a" ? node.text.toLowerCase() : node.text, undefined, context),
        );
      case "wildcard":
        return this.wildcard(fields, node.text);
    }
  }

  private group(clauses: Clause[], fields: WeightedField[], minimum: string | undefined): Query | undefined {
    const [only, second] = clauses;
    if (only && !second && only.occurs !== "prohibited") return this.lower(only.node, fields, minimum);
    const lowered = (occurs: Occurrence): Query[] =>
      clauses.flatMap((clause) => (clause.occurs === occurs && this.lower(clause.node, fields)) || []);
    const [must, should, must_not] = [lowered("required"), lowered("plain"), lowered("prohibited")];
    if (must.length + should.length + must_not.length === 0) return undefined;
    return { type: "boolean", must, should, must_not, minimum_should_match: minimum };
  }

  private inField(name: string, node: Node, minimum: string | undefined): Query | undefined {
    const { context } = this;
    if (node.kind === "wildcard" && node.text === "*") return name === "*" ? EVERYTHING : existsQuery(name, context);
    if (name === "_exists_" || name === "_id" || name === "_index") return this.inMetadata(name, node);
    return this.lower(node, weightedFieldsOf([name], context), minimum);
  }

  private inMetadata(name: string, node: Node): Query {
    if (node.kind === "group") {
      const lowered = (occurs: Occurrence): Query[] =>
        node.clauses.filter((clause) => clause.occurs === occurs).map((clause) => this.inMetadata(name, clause.node));
      return { type: "boolean", must: lowered("required"), should: lowered("plain"), must_not: lowered("prohibited") };
    }
    if (!("text" in node) || node.kind === "regex") throw unsupported(`this kind of query on [${name}]`);
    const values = node.kind === "word" ? node.text.split(" ") : [node.text];
    return name === "_exists_"
      ? anyOfQueries(values.map((field) => existsQuery(field, this.context)))
      : (metadataQuery(name, values, this.context) as Query);
  }

  private range(field: MappedField, bounds: Bounds): Query {
    const given = Object.entries(bounds).filter((bound): bound is [string, string] => typeof bound[1] === "string");
    if (this.options.lenient && !given.every(([, bound]) => suits(field, bound))) return NOTHING;
    return rangeQuery(field, {
      ...Object.fromEntries(given.map(([side, bound]) => [side, folded(field, bound)])),
      time_zone: this.options.time_zone,
    });
  }

  private wildcard(fields: WeightedField[], text: string): Query | undefined {
    if (text === "*") return unscored(anyOfQueries(fields.map(({ name }) => existsQuery(name, this.context))));
    if (/^(\\.|[^*?\\])+\*$/s.test(text)) return this.prefix(fields, unescaped(text.slice(0, -1)));
    return this.inStrings(fields, (field) => ({
      type: "wildcard",
      ...patternTarget(field, "wildcard"),
      value: folded(field, text),
    }));
  }
}

export function queryString(options: Options, context: QueryContext): Query {
  options.ignore("rewrite", "max_determinized_states", "enable_position_increments");
  const given = [...options.strings("fields"), ...options.strings("default_field")];
  const { fields, lenient } = fieldsOrDefault(given, options, context);
  const { text, own } = readStringOptions(options, options.choice("type", MULTI_MATCH_TYPES) ?? "best_fields", lenient);
  const lowering = new Lowering(
    {
      ...own,
      tie_breaker: options.number("tie_breaker"),
      slop: options.count("phrase_slop"),
      time_zone: options.string("time_zone"),
    },
    context,
  );
  const minimum = readMinimum(options);
  const written = options.boolean("escape") ? text.replace(/[\\+\-!():^[\]"{}~*?|&/]/g, "\\$&") : text;
  if (options.boolean("allow_leading_wildcard") === false && /(^|[\s(:])[*?][^\s):]/.test(written)) {
    throw queryError(`Failed to parse query [${shorten(text)}]: a wildcard may not start a word`);
  }
  if (written.trim() === "*" && given.every((name) => name === "*")) return EVERYTHING;
  return (
    lowering.lower(
      parseLucene(written, own.operator ?? "or", context.translator.call.api.limits.max_nesting_depth),
      fields,
      minimum,
    ) ?? NOTHING
  );
}
