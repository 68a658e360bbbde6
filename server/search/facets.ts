// Facets: the commonest values of some fields, each counted under the choices made in the others.
import type { Scalar } from "../../schemas/common.js";
import type { Path } from "../../schemas/errors.js";
import type { FacetCount } from "../../schemas/methods/search.js";
import type { Facet } from "../../schemas/queries.js";
import { shouldYield, yieldToEventLoop } from "../common/event-loop.js";
import { quote } from "../common/messages.js";
import { decodeAddress } from "../documents/addresses.js";
import { isStandIn } from "../documents/scalars.js";
import type { AggregationPlan, AggregationResult, BucketOrder } from "../engines/aggregation-plan.js";
import { ALL, bool } from "../engines/combine.js";
import type { QueryPlan, Value } from "../engines/plan.js";
import { ISO_IN_UTC } from "./dates/formats.js";
import { planTerms } from "./queries/term.js";
import type { Reader } from "./reader.js";
import { type FieldRef, type Scope, valuesOf } from "./scope.js";
import { ValueGone, wholeValue } from "./whole-values.js";

export interface PlannedFacets {
  /** What a hit must match, one query for each facet. */
  choices: QueryPlan[];
  plans: AggregationPlan[];
  reply(results: AggregationResult[]): Promise<Record<string, FacetCount[]>>;
}

interface CheckedFacet {
  field: FieldRef;
  size: number;
  choice: QueryPlan;
}

const COMMONEST_FIRST: BucketOrder[] = [
  { by: "count", descending: true },
  { by: "key", descending: false },
];
/** The memory that one value's count takes in a reply, as an object and as text. */
const BYTES_PER_COUNT = 160;

function checkFacet(scope: Scope, { field: name, selected = [], size = 10 }: Facet, path: Path): CheckedFacet {
  const field = scope.fastField(name, [...path, "field"]);
  const choice = selected.length > 0 ? planTerms(scope, field, selected, [...path, "selected"]) : ALL;
  return { field, size: Math.min(size, scope.limits.max_buckets + 1), choice };
}

function planCounts({ field, size }: CheckedFacet, otherChoices: QueryPlan[]): AggregationPlan {
  const terms: AggregationPlan = {
    op: "terms",
    ...valuesOf(field),
    size,
    order: COMMONEST_FIRST,
    minDocCount: 1,
    children: [],
  };
  if (otherChoices.length === 0) return terms;
  return { op: "filters", filters: [bool({ filter: otherChoices })], children: [terms] };
}

/** A bucket's key as a document would have it, so that `selected` takes it back. */
async function shownValue(scope: Scope, reader: Reader, field: FieldRef, key: Value): Promise<Scalar> {
  if (field.type === "bool") return Number(key) === 1;
  if (field.type === "date") return ISO_IN_UTC.print(Number(key));
  if (field.type === "ip") return decodeAddress(String(key));
  const value = isStandIn(key) ? await wholeValue(scope, reader, field, key) : key;
  if (value === undefined) throw new ValueGone();
  return value;
}

export function planFacets(scope: Scope, given: Facet[], reader: Reader): PlannedFacets {
  const names = new Set<string>();
  const facets = given.map((facet, at) => {
    if (names.has(facet.field)) {
      throw scope.refusal(`There are two facets of ${quote(facet.field)}.`, ["facets", at, "field"]);
    }
    names.add(facet.field);
    scope.countClauses(1, ["facets", at]);
    return checkFacet(scope, facet, ["facets", at]);
  });
  const chosen = facets.filter(({ choice }) => choice !== ALL);
  const plans = facets.map((facet, at) => {
    const otherChoices = chosen.filter((other) => other !== facet).map(({ choice }) => choice);
    scope.countClauses(otherChoices.length, ["facets", at]);
    return planCounts(facet, otherChoices);
  });

  async function countsOf(field: FieldRef, terms: AggregationResult | undefined): Promise<FacetCount[]> {
    const counts: FacetCount[] = [];
    for (const { key, count } of terms?.buckets ?? []) {
      reader.memory.spend(BYTES_PER_COUNT);
      if (shouldYield()) await yieldToEventLoop();
      const value = await shownValue(scope, reader, field, key as Value);
      counts.push({ value, count, ...(terms?.approximate && { approximate: true }) });
    }
    return counts;
  }

  return {
    choices: chosen.map(({ choice }) => choice),
    plans,
    async reply(results) {
      const entries: [string, FacetCount[]][] = [];
      for (const [at, { field }] of facets.entries()) {
        const terms = plans[at]?.op === "filters" ? results[at]?.buckets?.[0]?.children?.[0] : results[at];
        entries.push([field.name, await countsOf(field, terms)]);
      }
      return Object.fromEntries(entries);
    },
  };
}
