// `search_after` and `collapse`, which choose among the sorted hits.

import type { Scalar } from "../../schemas/common.js";
import type { Params } from "../../schemas/methods/index.js";
import type { SortValues } from "../../schemas/methods/search.js";
import type { Collapse } from "../../schemas/queries.js";
import { isStandIn } from "../documents/scalars.js";
import { foreignTieBreaker } from "../engines/errors.js";
import type { HitDetails } from "../engines/pages.js";
import type { After, SearchPlan } from "../engines/plan.js";
import type { IndexState } from "./points-in-time.js";
import { type Scope, valuesOf } from "./scope.js";
import { type PlannedSort, readSortValue } from "./sort.js";

const TIE_BREAKER = /^([0-9a-f]{16})\/(\d{1,18})(:\d{1,18})?$/;

/** The searched indexes, and whether each hit names its own. */
export interface Searched {
  /** In the order of their names. */
  indexes: IndexState[];
  namesIndexes: boolean;
}

/** The last of a hit's sort values: its place in the order of writes, which holds only within one store. */
export function tieBreakerOf({ indexes }: Searched, { index, written = 0 }: HitDetails = {}): Scalar {
  return `${indexes.find(({ name }) => index === undefined || name === index)?.storeId}/${written}`;
}

function readTieBreaker(given: Scalar | null, { indexes }: Searched): After["tie"] {
  const [, storeId, first = "", second] = TIE_BREAKER.exec(String(given)) ?? [];
  const index = indexes.find((each) => each.storeId === storeId)?.name;
  if (index === undefined || (!second && !Number.isSafeInteger(Number(first)))) throw foreignTieBreaker();
  return { index: indexes.length > 1 ? index : undefined, written: second ? first + second : Number(first) };
}

function planAfter(scope: Scope, given: SortValues, { keys }: PlannedSort, searched: Searched): After {
  if (given.length !== keys.length && given.length !== keys.length + 1) {
    const counts = `has ${given.length} values, but the sort has ${keys.length} keys`;
    throw scope.refusal(`search_after ${counts}. Pass the "sort" of the last hit, with the same sort.`, [
      "search_after",
    ]);
  }
  const values = keys.map((key, at) => {
    const value = given[at] ?? null;
    const isMissing = value === null && key.plan.by !== "score" && typeof key.plan.missing === "string";
    // A very long string sorts, and is shown, as its stand-in.
    if (isMissing || (value !== null && key.field && isStandIn(value))) return value;
    return readSortValue(scope, key, value as Scalar, ["search_after", at]);
  });
  return { values, tie: given.length > keys.length ? readTieBreaker(given.at(-1) ?? null, searched) : undefined };
}

function planCollapse(
  scope: Scope,
  { field: name, size = 1 }: Collapse,
  sort: PlannedSort | undefined,
): NonNullable<SearchPlan["collapse"]> {
  const field = scope.fastField(name, ["collapse", "field"]);
  if (field.type === "json") throw scope.fieldError(field, ", which hits cannot collapse by", ["collapse", "field"]);
  const [only, second] = sort?.plans ?? [];
  // Where the field is the only sort key, a group must be a run of the order, or pages could not follow it.
  if (only?.by === "value" && only.slot === valuesOf(field).slot && !second) return { key: only, size };
  return { key: { by: "value", ...valuesOf(field), descending: false, mode: "min", missing: "last" }, size };
}

export function planPaging(
  scope: Scope,
  request: Params<"search.query">,
  sort: PlannedSort | undefined,
  searched: Searched,
): Pick<SearchPlan, "after" | "collapse"> {
  const collapse = request.collapse && planCollapse(scope, request.collapse, sort);
  if (!request.search_after) return { collapse };
  if (!sort) throw scope.refusal('search_after needs a "sort", such as [{"field": "_score"}].', ["search_after"]);
  if (request.offset)
    throw scope.refusal('search_after takes no "offset", since it starts the page itself.', ["offset"]);
  const after = planAfter(scope, request.search_after, sort, searched);
  if (!collapse) return { after };
  // In any other order, a page could not tell which groups the earlier ones have shown.
  if (collapse.key !== sort.plans[0] || collapse.size > 1) {
    const message = "Beside search_after, collapse must have a size of 1, and its field must be the only sort key.";
    throw scope.refusal(message, ["collapse"]);
  }
  return { after: { values: after.values }, collapse };
}
