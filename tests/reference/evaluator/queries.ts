// Which documents a query matches, decided one document at a time.
import type { Scalar } from "../../../schemas/common.js";
import type { BooleanQuery, Query, QueryOf } from "../../../schemas/queries.js";
import { FIELDS, fieldNamed, ITEM_FIELDS, isFast, namesOf } from "./fields.js";
import { itemsAt, type Row } from "./rows.js";
import { functionScorer } from "./score-functions.js";
import { editsToEachStart, fold, holdsPhrase, type PhraseWord, stemOf, wildcardPattern, wordsOf } from "./text.js";
import { compare, isInBlock, metersBetween, readValue, type Value } from "./values.js";

export type Test = (row: Row) => boolean;

/** A random query string carries the query from which it was printed, under a key that JSON leaves out. */
export const MEANING = Symbol("meaning");

const isText = (field: string): boolean => fieldNamed(field).type === "text";
const stemmerOf = (field: string) => (fieldNamed(field).tokenizer === "en_stem" ? stemOf : (word: string) => word);
const anyOf = (tests: Test[]): Test => atLeast(1, tests);

function atLeast(needed: number, tests: Test[]): Test {
  return (row) => tests.filter((test) => test(row)).length >= needed;
}

function anyValue(field: string, accepts: (value: Value) => boolean): Test {
  return (row) => row.values[field].some(accepts);
}

/** A term is a word of a text field, and the whole value of any other. */
function anyTerm(field: string, accepts: (term: string) => boolean): Test {
  const known = new Map<string, boolean>();
  const once = (term: string): boolean => known.get(term) ?? (known.set(term, accepts(term)).get(term) as boolean);
  return isText(field) ? (row) => row.words[field].some((item) => item.some(once)) : anyValue(field, once as never);
}

function term(field: string, written: Scalar): Test {
  const definition = fieldNamed(field);
  if (isText(field) && !isFast(definition)) return anyTerm(field, (held) => stemmerOf(field)(held) === written);
  if (definition.type === "ip" && String(written).includes("/")) {
    return anyValue(field, (address) => isInBlock(address as bigint, String(written)));
  }
  const wanted = readValue(definition.type, written);
  return anyValue(field, (value) => compare(value, wanted) === 0);
}

function word(field: string, typed: string, edits: number, isUnfinished: boolean): Test {
  const stem = stemmerOf(field);
  return anyTerm(field, (held) => stem(held) === stem(typed) || isNear(typed, held, edits, isUnfinished));
}

function isNear(typed: string, held: string, edits: number, isUnfinished: boolean): boolean {
  return Math.min(...editsToEachStart(typed, held).slice(isUnfinished ? 0 : -1)) <= edits;
}

/** A negative figure says how many may be missing, and a percentage rounds down. */
export function shouldMatch(written: number | string, offered: number): number {
  const figure = Number.parseInt(String(written), 10);
  const amount = String(written).endsWith("%") ? Math.floor((offered * Math.abs(figure)) / 100) : Math.abs(figure);
  return Math.max(0, figure < 0 ? offered - amount : amount);
}

/** But for `cross_fields`, a match on several fields is one match for each of them. */
export function matchByField({ mode, fields, tie_breaker, boost: _, ...rest }: QueryOf<"match">): Query | undefined {
  if (rest.field || mode === undefined || mode === "cross_fields") return undefined;
  const queries = (fields ?? namesOf("text"))
    .map((written) => written.split("^"))
    .map(([field, weight = 1]) => ({ ...rest, field, boost: Number(weight) }));
  return { type: "dis_max", queries, tie_breaker: tie_breaker ?? (mode === "most_fields" ? 1 : 0) };
}

function match({ field, value, operator, fuzziness = 0, prefix, ...rest }: QueryOf<"match">): Test {
  if (field && !isText(field)) return term(field, value);
  const fields = field ? [field] : (rest.fields?.map((name) => name.split("^")[0]) ?? namesOf("text"));
  const words = wordsOf(String(value));
  const tests = words.map((typed, at) => {
    const edits = fuzziness === "auto" ? Number(typed.length >= 3) + Number(typed.length >= 6) : fuzziness;
    return anyOf(fields.map((name) => word(name, typed, edits, prefix === true && at === words.length - 1)));
  });
  const needed = operator === "and" ? words.length : shouldMatch(rest.minimum_should_match ?? 1, words.length);
  return atLeast(Math.max(1, needed), tests);
}

/** An unfinished last word starts a stem, or else a word of a phrase whose others are just as they were typed. */
function phrase({ field, value, slop, prefix = false }: QueryOf<"phrase">): Test {
  const stem = stemmerOf(field);
  const typed = wordsOf(String(value));
  const last = typed.at(-1);
  const holds =
    (form: (word: string) => string, words: PhraseWord[]): Test =>
    (row) =>
      row.words[field].some((item) => holdsPhrase(item.map(form), words, slop ?? 0));
  const whole = holds(stem, typed.map(stem));
  if (!prefix || last === undefined) return whole;
  const unfinished = (form: (word: string) => string): Test =>
    holds(form, [...typed.slice(0, -1).map(form), (held) => held.startsWith(last)]);
  return anyOf([whole, unfinished(stem), unfinished((word) => word)]);
}

function functionScore(query: QueryOf<"function_score">, peers: Row[]): Test {
  const matches = testFor(query.query ?? { type: "all" }, peers);
  const { min_score } = query;
  if (min_score === undefined) return matches;
  const score = functionScorer(peers, query);
  return (row) => matches(row) && score(row) >= min_score;
}

function range({ field, gt, gte, lt, lte }: QueryOf<"range">): Test {
  const side = (bound: Scalar | null | undefined, accepts: (order: number) => boolean) => {
    if (bound === undefined || bound === null) return () => true;
    const edge = readValue(fieldNamed(field).type, bound);
    return (value: Value) => accepts(compare(value, edge));
  };
  const sides = [
    side(gt, (order) => order > 0),
    side(gte, (order) => order >= 0),
    side(lt, (order) => order < 0),
    side(lte, (order) => order <= 0),
  ];
  return anyValue(field, (value) => sides.every((accepts) => accepts(value)));
}

function boolean(query: BooleanQuery, peers: Row[]): Test {
  const { must = [], filter = [], should = [], must_not = [], minimum_should_match } = query;
  const testsOf = (clauses: Query[]): Test[] => clauses.map((clause) => testFor(clause, peers));
  const required = testsOf([...must, ...filter]);
  const least = required.length === 0 && should.length > 0 ? 1 : 0;
  const enough = atLeast(Math.max(least, shouldMatch(minimum_should_match ?? 0, should.length)), testsOf(should));
  const isRefused = anyOf(testsOf(must_not));
  return (row) => required.every((test) => test(row)) && enough(row) && !isRefused(row);
}

/** `peers` are the rows that give BM25 its statistics, which only a `min_score` needs. */
export function testFor(query: Query, peers: Row[] = []): Test {
  switch (query.type) {
    case "all":
      return () => true;
    case "ids":
      return (row) => query.values.some((id) => String(id) === row.id);
    case "match": {
      const byField = matchByField(query);
      return byField ? testFor(byField) : match(query);
    }
    case "term":
      return term(query.field, query.value);
    case "terms":
      return anyOf(query.values.map((value) => term(query.field, value)));
    case "phrase":
      return phrase(query);
    case "fuzzy": {
      const { field, value, distance = 1, prefix = false } = query;
      const words = isText(field) ? wordsOf(value) : [value];
      return anyTerm(field, (held) => words.some((typed) => isNear(typed, held, distance, prefix)));
    }
    case "prefix":
      return anyTerm(query.field, (held) => held.startsWith(isText(query.field) ? fold(query.value) : query.value));
    case "wildcard":
      return anyTerm(query.field, (held) =>
        wildcardPattern(isText(query.field) ? fold(query.value) : query.value).test(held),
      );
    case "regex":
      return anyTerm(query.field, (held) => new RegExp(`^(?:${query.value})$`, "u").test(held));
    case "range":
      return range(query);
    case "exists": {
      const within = [...FIELDS, ...ITEM_FIELDS].filter(
        ({ name }) => name === query.field || name.startsWith(`${query.field}.`),
      );
      return (row) => within.some(({ name }) => (row.values[name] ?? row.points[name]).length > 0);
    }
    case "boolean":
      return boolean(query, peers);
    case "boost":
      return testFor(query.query, peers);
    case "constant_score":
      return testFor(query.filter, peers);
    case "dis_max":
      return anyOf(query.queries.map((each) => testFor(each, peers)));
    case "function_score":
      return functionScore(query, peers);
    case "nested": {
      const matches = testFor(query.query, itemsAt(query.path, peers));
      return (row) => itemsAt(query.path, [row]).some(matches);
    }
    case "query_string":
      return testFor(Reflect.get(query, MEANING));
    case "geo_distance":
      return (row) => row.points[query.field].some((point) => metersBetween(query.center, point) <= query.radius_m);
    case "geo_box": {
      const { top_left: from, bottom_right: to } = query;
      const isAcross = (lon: number): boolean =>
        from.lon <= to.lon ? lon >= from.lon && lon <= to.lon : lon >= from.lon || lon <= to.lon;
      return (row) => row.points[query.field].some(({ lat, lon }) => lat <= from.lat && lat >= to.lat && isAcross(lon));
    }
  }
}

export function matching(rows: Row[], query: Query = { type: "all" }): Row[] {
  return rows.filter(testFor(query, rows));
}
