// A query plan as OpenSearch's JSON. Users' text only ever goes where OpenSearch takes it as a value.
import type { Bound, QueryPlan, Target, Value } from "../plan.js";
import type { Dsl } from "./cluster.js";
import { constantScore } from "./constant-score.js";
import { encodeDate, encodeKeyword, encodeToken, encodeTokens } from "./encoding.js";
import { translateFunctionScore } from "./function-score.js";
import { encodeJsonTerm, pathPrefix, typePrefix } from "./json-slot.js";
import { type Columns, type Layout, MAX_INT } from "./mapping.js";
import { escapeLiteral, fuzzyPattern, translateRegexAt } from "./patterns.js";
import { ringScript } from "./points.js";
import { translateSearchBox } from "./search-box.js";

type Plan<Op extends QueryPlan["op"]> = Extract<QueryPlan, { op: Op }>;

const NOTHING = { match_none: {} };
// OpenSearch rejects a circle or a box with no area. These minimums are about its own precision, one centimetre.
const MIN_METERS = 0.01;
const MIN_DEGREES = 1e-7;

export function encodeValue({ slot, path }: Target, value: Value, columns: Columns): Value {
  switch (columns.get(slot)?.kind) {
    case "json":
      return encodeJsonTerm(path, value);
    case "words":
      return encodeToken(String(value));
    case "keyword":
      return encodeKeyword(String(value));
    case "date":
      return encodeDate(value);
    default:
      // Sent as a string, because OpenSearch rounds some JSON numbers to a double.
      return String(value);
  }
}

/** What every string at the target starts with. */
export function textPrefix({ slot, path }: Target, columns: Columns): string {
  return columns.get(slot)?.kind === "json" ? typePrefix(path, "") : "";
}

function range(plan: Plan<"range">, columns: Columns): Dsl {
  const { slot, path, lower, upper } = plan;
  const edge = (name: string, bound?: Bound): Dsl =>
    bound ? { [bound.inclusive ? `${name}e` : name]: encodeValue(plan, bound.value, columns) } : {};
  const query = { range: { [slot]: { ...edge("gt", lower), ...edge("lt", upper) } } };
  if (columns.get(slot)?.kind !== "json") return query;

  const [start = "", other = start] = [lower, upper].flatMap((bound) => (bound ? typePrefix(path, bound.value) : []));
  if (start !== other) return NOTHING;
  const end = start.slice(0, -1) + (Number(start.at(-1)) + 1);
  return {
    range: {
      [slot]: { ...(lower ? edge("gt", lower) : { gte: start }), ...(upper ? edge("lt", upper) : { lt: end }) },
    },
  };
}

function exists({ slot, path }: Target): Dsl {
  if (!path) return { exists: { field: slot } };
  const starts = [pathPrefix(path), `${encodeToken(path)}.`];
  return constantScore(1, { bool: { should: starts.map((start) => ({ prefix: { [slot]: start } })) } });
}

function regexp(target: Target, pattern: string, columns: Columns): Dsl {
  const value = `${escapeLiteral(textPrefix(target, columns))}(${pattern})`;
  return { regexp: { [target.slot]: { value, flags: "NONE" } } };
}

/** Matches the terms within so many edits, whatever the plan's own distance. */
function withinEdits(plan: Plan<"fuzzy">, edits: number, columns: Columns): Dsl {
  const { exactStart = 0 } = plan;
  if (plan.prefix) {
    const characters = [...plan.value.toWellFormed()];
    const [start, rest] = [characters.slice(0, exactStart).join(""), characters.slice(exactStart).join("")];
    return regexp(plan, `${escapeLiteral(start)}${fuzzyPattern(rest, edits)}.*`, columns);
  }
  const value = encodeValue(plan, plan.value, columns);
  if (edits === 0) return { term: { [plan.slot]: { value } } };
  const prefix_length = [...textPrefix(plan, columns)].length + exactStart;
  // This rewrite takes every close term. The default one stops at fifty.
  return { fuzzy: { [plan.slot]: { value, fuzziness: edits, prefix_length, rewrite: "constant_score" } } };
}

function fuzzy(plan: Plan<"fuzzy">, columns: Columns): Dsl {
  const edits = Array.from({ length: plan.distance + 1 }, (_, count) => count);
  return {
    dis_max: { queries: edits.map((count) => constantScore(1 / (count + 1), withinEdits(plan, count, columns))) },
  };
}

function geoBox({ slot, top, left, bottom, right }: Plan<"geo_box">): Dsl {
  const widen = (low: number, high: number, limit: number): number[] =>
    low === high ? [Math.max(low - MIN_DEGREES, -limit), Math.min(high + MIN_DEGREES, limit)] : [low, high];
  if (top < bottom) return NOTHING;
  const [south, north] = widen(bottom, top, 90);
  const [west, east] = widen(left, right, 180);
  return {
    geo_bounding_box: { [slot]: { top: north, left: west, bottom: south, right: east }, ignore_unmapped: true },
  };
}

/** Lucene hands a boost down to the innermost queries, which is wrong where a score is more than a sum of theirs. */
function takesBoost(plan: QueryPlan): boolean {
  if (plan.op === "function_score" || plan.op === "min_score") return false;
  if (plan.op === "bool") return [...plan.must, ...plan.should].every(takesBoost);
  if (plan.op === "dis_max") return plan.queries.every(takesBoost);
  if (plan.op === "by_index") return plan.cases.every(({ query }) => takesBoost(query));
  return plan.op !== "nested" && plan.op !== "boost" ? true : takesBoost(plan.query);
}

export function translateQuery(plan: QueryPlan, layout: Layout): Dsl {
  const { columns } = layout;
  const translate = (inner: QueryPlan): Dsl => translateQuery(inner, layout);
  const each = (plans: QueryPlan[]): Dsl[] => plans.map(translate);
  switch (plan.op) {
    case "all":
      return { match_all: {} };
    case "none":
      return NOTHING;
    case "term": {
      const query = { term: { [plan.slot]: { value: encodeValue(plan, plan.value, columns) } } };
      return columns.get(plan.slot)?.kind === "json" ? constantScore(1, query) : query;
    }
    case "terms":
      return constantScore(1, {
        terms: { [plan.slot]: plan.values.map((value) => encodeValue(plan, value, columns)) },
      });
    case "ids":
      return constantScore(1, { ids: { values: plan.values } });
    case "phrase": {
      const query = encodeTokens(plan.tokens);
      return { match_phrase: { [plan.slot]: { query, slop: plan.slop } } };
    }
    case "phrase_prefix":
      return {
        match_phrase_prefix: {
          [plan.slot]: { query: encodeTokens(plan.tokens), slop: plan.slop, max_expansions: MAX_INT },
        },
      };
    case "range":
      return range(plan, columns);
    case "exists":
      return exists(plan);
    case "prefix":
      return { prefix: { [plan.slot]: { value: encodeValue(plan, plan.value, columns) } } };
    case "wildcard": {
      const start = textPrefix(plan, columns).replace(/[*?\\]/g, "\\$&");
      return { wildcard: { [plan.slot]: { value: start + plan.value.toWellFormed() } } };
    }
    case "regex":
      try {
        return regexp(plan, translateRegexAt(plan.origin, plan.value), columns);
      } catch (error) {
        if (plan.lenient) return NOTHING;
        throw error;
      }
    case "fuzzy":
      return fuzzy(plan, columns);
    case "search_box":
      return translateSearchBox(plan, (inner) =>
        inner.op === "fuzzy" ? withinEdits(inner, inner.distance, columns) : translate(inner),
      );
    case "geo_distance":
      return {
        geo_distance: { [plan.slot]: plan.center, distance: Math.max(plan.meters, MIN_METERS), ignore_unmapped: true },
      };
    case "geo_ring":
      return constantScore(1, ringScript(plan));
    case "geo_box":
      return geoBox(plan);
    case "bool": {
      const { must, should, filter, not, minimumShould } = plan;
      if (minimumShould > should.length) return NOTHING;
      const clauses = { must: each(must), should: each(should), filter: each(filter), must_not: each(not) };
      return { bool: { ...clauses, minimum_should_match: minimumShould } };
    }
    case "boost":
      return takesBoost(plan.query)
        ? { bool: { must: translate(plan.query), boost: plan.factor } }
        : { function_score: { query: translate(plan.query), weight: plan.factor } };
    case "constant":
      return constantScore(1, translate(plan.query));
    case "dis_max":
      return { dis_max: { queries: each(plan.queries), tie_breaker: plan.tieBreaker } };
    case "min_score":
      return { function_score: { query: translate(plan.query), min_score: plan.min } };
    case "function_score":
      return translateFunctionScore(plan, columns, translate);
    case "nested":
      return {
        nested: { path: plan.level, query: translate(plan.query), score_mode: plan.scoreMode, ignore_unmapped: true },
      };
    case "by_index": {
      const should = plan.cases.map(({ indexes, query }) => ({
        bool: {
          must: translate(query),
          filter: { terms: { _index: indexes.map((name) => layout.indexes?.get(name)) } },
        },
      }));
      return should.length > 0 ? { bool: { should } } : NOTHING;
    }
  }
}
