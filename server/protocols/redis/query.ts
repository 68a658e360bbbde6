// A parsed query, and the options that go with one, as sockdex's own query.
import type { Scalar } from "../../../schemas/common.js";
import type { Query } from "../../../schemas/queries.js";
import { quote } from "../../common/messages.js";
import { type Limits, limitExceeded } from "../../settings/limits.js";
import { type Arguments, numberIn } from "./arguments.js";
import { typeNameOf } from "./definitions.js";
import { RedisError, unsupported } from "./errors.js";
import { pointOf } from "./hashes.js";
import { type Clause, type Leaf, parseQuery } from "./query-parser.js";
import { type Attribute, foldedNameOf, type SearchIndex } from "./search-index.js";

const NOTHING: Query = { type: "ids", values: [] };
const METERS: Record<string, number> = { m: 1, km: 1000, mi: 1609.344, ft: 0.3048 };
const HAS_WORDS = /[\p{L}\p{N}]/u;
/** What the tokenizer leaves as one term. It cuts these scripts into pairs. */
const ONE_TERM = /^(?:(?![\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}])[\p{L}\p{M}\p{N}_])+$/u;

const anyOf = (should: Query[]): Query => (should.length > 1 ? { type: "boolean", should } : (should[0] ?? NOTHING));

function mismatch({ name, alias = name, type }: Attribute, syntax: string): RedisError {
  return new RedisError(`invalid query syntax: field ${quote(alias)} is ${typeNameOf(type)}, which takes no ${syntax}`);
}

/** Gives undefined for infinity. A string keeps all the digits of a long integer, and may be a date. */
function boundIn(text: string, field: Attribute): Scalar | undefined {
  if (/^([+-]?inf(inity)?|\*)$/i.test(text)) return undefined;
  const number = numberIn(text);
  if (number !== undefined) return field.type === "date" || field.type === "f64" ? number : text;
  if (field.type === "date") return text;
  throw new RedisError(
    `invalid query syntax: expected a number for field ${quote(field.name)}, but got ${quote(text)}`,
  );
}

/** A bound after "(" is left out of the range. */
function rangeQuery(field: Attribute, min: string, max: string): Query {
  if (!["f64", "u64", "i64", "date"].includes(field.type)) throw mismatch(field, "range");
  const [lower, upper] = [min, max].map((bound) => boundIn(bound.replace(/^\(/, ""), field));
  if (/^\(?\+?inf/i.test(min) || /^\(?-inf/i.test(max)) return NOTHING;
  if (lower === undefined && upper === undefined) return { type: "exists", field: field.name };
  return {
    type: "range",
    field: field.name,
    [min.startsWith("(") ? "gt" : "gte"]: lower,
    [max.startsWith("(") ? "lt" : "lte"]: upper,
  };
}

function circleQuery(field: Attribute, parts: string[], isLonFirst: boolean): Query {
  if (field.type !== "geo") throw mismatch(field, "point");
  const numbers = parts.slice(0, 3).map(numberIn);
  const unit = parts[3]?.toLowerCase() ?? "";
  const center = pointOf(numbers as number[], isLonFirst);
  const radius = numbers[2] ?? -1;
  if (
    parts.length !== 4 ||
    numbers.includes(undefined) ||
    !Object.hasOwn(METERS, unit) ||
    Math.abs(center.lat) > 90 ||
    radius < 0
  ) {
    const form = `${isLonFirst ? "lon lat" : "lat lon"} radius m|km|mi|ft`;
    throw new RedisError(
      `invalid query syntax: field ${quote(field.name)} takes [${form}], but got ${quote(parts.join(" "))}`,
    );
  }
  return { type: "geo_distance", field: field.name, center, radius_m: radius * (METERS[unit] as number) };
}

function patternQuery(field: string, { kind, text }: Leaf & { text: string }): Query {
  if (kind === "prefix") return { type: "prefix", field, value: text };
  return { type: "wildcard", field, value: `*${text.replace(/[*?\\]/g, "\\$&")}${kind === "infix" ? "*" : ""}` };
}

/** The query of an FT.SEARCH or an FT.AGGREGATE. It is translated last, since the options that follow it change it. */
export class QueryRequest {
  timeoutMs: number | undefined;
  private readonly text: string;
  private readonly filters: Query[] = [];
  private readonly params = new Map<string, string>();
  private defaultFields: Attribute[];
  private dialect = 1;
  private isVerbatim = false;
  private clauses = 0;

  constructor(
    private readonly index: SearchIndex,
    args: Arguments,
    private readonly limits: Limits,
  ) {
    this.text = args.text("a query");
    this.defaultFields = index.attributes.filter(({ type, indexed }) => type === "text" && indexed);
  }

  /** Reads the next option if both commands have it, and says whether it did. */
  readOption(args: Arguments): boolean {
    if (args.accept("VERBATIM")) this.isVerbatim = true;
    else if (args.accept("TIMEOUT")) this.timeoutMs = args.count("TIMEOUT") || undefined;
    else if (args.accept("DIALECT")) this.dialect = args.count("DIALECT");
    else if (args.accept("PARAMS"))
      for (const [name, value] of args.counted("PARAMS").pairs()) this.params.set(name, value.toString());
    else return args.accept("NOSTOPWORDS");
    return true;
  }

  /** As `readOption`, for those that only FT.SEARCH has. */
  readFilter(args: Arguments): boolean {
    const field = (): Attribute => this.index.attribute(args.text("a field"));
    if (args.accept("FILTER")) this.filters.push(rangeQuery(field(), args.text("a minimum"), args.text("a maximum")));
    else if (args.accept("GEOFILTER"))
      this.filters.push(
        circleQuery(
          field(),
          ["a longitude", "a latitude", "a radius", "a unit"].map((what) => args.text(what)),
          true,
        ),
      );
    else if (args.accept("INKEYS")) this.filters.push({ type: "ids", values: args.counted("INKEYS").texts("a key") });
    else if (args.accept("INFIELDS"))
      this.defaultFields = args
        .counted("INFIELDS")
        .texts("a field")
        .map((name) => this.index.attribute(name));
    else return false;
    return true;
  }

  translate(): Query {
    const params = this.params.size > 0 || this.dialect > 1 ? this.params : undefined;
    const query = this.clause(parseQuery(this.text, params, this.limits)) ?? NOTHING;
    return this.filters.length > 0 ? { type: "boolean", must: [query], filter: this.filters } : query;
  }

  /** Gives undefined for mere punctuation, which neither limits a search nor widens it. */
  private clause(clause: Clause): Query | undefined {
    switch (clause.kind) {
      case "all":
        return { type: "all" };
      case "or": {
        const should = clause.clauses.flatMap((each) => this.clause(each) ?? []);
        return should.length > 0 ? anyOf(should) : undefined;
      }
      case "and":
        return this.intersection(clause.clauses);
      case "not":
      case "optional":
        return this.intersection([clause]);
      default:
        return this.leaf(clause);
    }
  }

  private intersection(clauses: Clause[]): Query | undefined {
    const lists = { must: [] as Query[], must_not: [] as Query[], should: [] as Query[] };
    for (const clause of clauses) {
      const query = this.clause("clause" in clause ? clause.clause : clause);
      if (!query) continue;
      if (clause.kind === "not") lists.must_not.push(query);
      else lists[clause.kind === "optional" ? "should" : "must"].push(query);
    }
    if (Object.values(lists).every((list) => list.length === 0)) return undefined;
    return { type: "boolean", ...lists, ...(lists.must.length === 0 && { filter: [{ type: "all" }] }) };
  }

  private leaf(leaf: Leaf): Query | undefined {
    const fields = leaf.fields.length > 0 ? leaf.fields.map((name) => this.index.attribute(name)) : this.defaultFields;
    this.clauses += fields.length;
    if (this.clauses > this.limits.max_query_clauses)
      throw limitExceeded(this.limits, "max_query_clauses", "The query has too many clauses");
    const isPunctuation = (leaf.kind === "word" || leaf.kind === "phrase") && !HAS_WORDS.test(leaf.text);
    if (isPunctuation && fields.every(({ type }) => type === "text")) return undefined;
    return anyOf(fields.map((field) => this.inField(leaf, field)));
  }

  private inField(leaf: Leaf, field: Attribute): Query {
    if (leaf.kind === "bounds") {
      const { parts } = leaf;
      if (field.type === "geo") return circleQuery(field, parts, this.index.isLonFirst);
      if (parts.length === 1 || parts.length === 2)
        return rangeQuery(field, parts[0] as string, parts.at(-1) as string);
      throw new RedisError(`invalid query syntax: a range of field ${quote(field.name)} is [min max]`);
    }
    if (leaf.kind === "prefix" && leaf.text === "") return { type: "exists", field: field.name };
    if (leaf.kind === "tags") {
      if (field.type === "text" && !field.fast) throw mismatch(field, "tags");
      return anyOf(
        leaf.tags.map(({ text, isPrefix }) =>
          this.wholeValue({ kind: isPrefix ? "prefix" : "word", text, fields: [] }, field),
        ),
      );
    }
    return field.type === "text"
      ? { ...this.words(leaf, field.name), boost: field.weight }
      : this.wholeValue(leaf, field);
  }

  private words(leaf: Leaf & { text: string }, field: string): Query {
    const value = leaf.text;
    switch (leaf.kind) {
      case "word":
        // Only the queries on single terms see words as they were before stemming.
        return this.isVerbatim && ONE_TERM.test(value)
          ? { type: "fuzzy", field, value, distance: 0 }
          : { type: "match", field, value, operator: "and" };
      case "phrase":
        return { type: "phrase", field, value };
      case "fuzzy":
        return { type: "fuzzy", field, value, distance: leaf.distance };
      default:
        return leaf.kind === "prefix" && !ONE_TERM.test(value)
          ? { type: "phrase", field, value, prefix: true }
          : patternQuery(field, leaf);
    }
  }

  private wholeValue(leaf: Leaf & { text: string }, attribute: Attribute): Query {
    if (attribute.type === "geo" || attribute.type === "vector") throw mismatch(attribute, "words");
    const field = this.index.fieldNamed(foldedNameOf(attribute.name))?.name ?? attribute.name;
    if (leaf.kind === "word" || leaf.kind === "phrase") {
      if (attribute.type === "bool")
        return {
          type: "term",
          field,
          value: /^(true|1)$/i.test(leaf.text) || (/^(false|0)$/i.test(leaf.text) ? false : leaf.text),
        };
      return ["f64", "u64", "i64", "date"].includes(attribute.type)
        ? rangeQuery(attribute, leaf.text, leaf.text)
        : { type: "term", field, value: leaf.text };
    }
    if (attribute.type !== "str") throw mismatch(attribute, "pattern");
    return leaf.kind === "fuzzy"
      ? { type: "fuzzy", field, value: leaf.text, distance: leaf.distance }
      : patternQuery(field, leaf);
  }
}

/** For an option of RediSearch's that would change the answer. */
export function unknownOption(args: Arguments, known: string[], lacking: string[]): RedisError {
  return lacking.includes(args.peek())
    ? unsupported(`${args.peek()} in ${args.command}`)
    : args.unexpected(`one of ${known.join(", ")}`);
}
