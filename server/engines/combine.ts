// Combinators for query plans. They keep plans flat, since block-max WAND works only on a flat list of terms.
import type { QueryPlan, SearchPlan } from "./plan.js";

type BoolPlan = Extract<QueryPlan, { op: "bool" }>;
export type Clauses = Partial<Omit<BoolPlan, "op">>;

/** Scores are 32-bit floats. */
export const MAX_SCORE = 3.4028234e38;
/** The same float as the addon prints it, which as a double is just too large to send to an engine. */
export const MAX_SHOWN_SCORE = 3.4028235e38;

export const ALL: QueryPlan = { op: "all" };
export const NONE: QueryPlan = { op: "none" };

const isNone = (plan: QueryPlan): boolean => plan.op === "none";

/** Without `must` or `filter`, one `should` has to match. With only `not`, every other document matches. */
export function bool({ must = [], filter = [], minimumShould = 0, ...rest }: Clauses): QueryPlan {
  const { should: offered = [], not: refused = [] } = rest;
  const isAnchored = must.length + filter.length > 0;
  const needed = isAnchored || offered.length === 0 ? minimumShould : Math.max(1, minimumShould);
  const should = offered.filter((plan) => !isNone(plan));
  const not = refused.filter((plan) => !isNone(plan));
  if (needed > should.length || must.some(isNone) || filter.some(isNone)) return NONE;
  if (!isAnchored && offered.length + refused.length === 0) return ALL;
  const [only, second] = [...must, ...should];
  if (only && !second && filter.length + not.length === 0) return only;
  return { op: "bool", must, should, filter: isAnchored || needed > 0 ? filter : [ALL], not, minimumShould: needed };
}

function isUnion(plan: QueryPlan): plan is BoolPlan {
  return (
    plan.op === "bool" && plan.minimumShould === 1 && plan.must.length + plan.filter.length + plan.not.length === 0
  );
}

export function anyOf(plans: QueryPlan[]): QueryPlan {
  if (plans.length === 1) return plans[0] as QueryPlan;
  const should: QueryPlan[] = [];
  // Every search comes through here, and flatMap is many times slower.
  for (const plan of plans) should.push(...(isUnion(plan) ? plan.should : [plan]));
  return bool({ should, minimumShould: 1 });
}

export function allOf(plans: QueryPlan[]): QueryPlan {
  return plans.length === 0 ? NONE : bool({ must: plans });
}

export function not(plan: QueryPlan): QueryPlan {
  return bool({ not: [plan] });
}

export function filtered(query: QueryPlan, filters: QueryPlan[]): QueryPlan {
  const filter = filters.filter(({ op }) => op !== "all");
  return filter.length === 0 ? query : bool({ must: [query], filter });
}

/** What the hits of a search match. */
export function queryForHits({ query, postFilter }: SearchPlan): QueryPlan {
  return postFilter ? filtered(query, [postFilter]) : query;
}

export function boosted(query: QueryPlan, factor: number | null | undefined): QueryPlan {
  if (factor === undefined || factor === null || factor === 1 || isNone(query)) return query;
  if (isUnion(query)) return { ...query, should: query.should.map((plan) => boosted(plan, factor)) };
  return query.op === "boost"
    ? { ...query, factor: Math.min(query.factor * factor, 1e30) }
    : { op: "boost", query, factor };
}

export function bestOf(plans: QueryPlan[], tieBreaker: number = 0): QueryPlan {
  const queries = plans.filter((plan) => !isNone(plan));
  return queries.length > 1 ? { op: "dis_max", queries, tieBreaker } : (queries[0] ?? NONE);
}

export function scoringAtLeast(query: QueryPlan, min: number | undefined): QueryPlan {
  if (min === undefined || min <= 0 || isNone(query)) return query;
  return min > MAX_SCORE ? NONE : { op: "min_score", query, min };
}

/** Matches what holds an item that matches, with a score of 0. */
export function havingItem(level: string, query: QueryPlan): QueryPlan {
  return isNone(query) ? NONE : { op: "nested", level, query, scoreMode: "none" };
}
