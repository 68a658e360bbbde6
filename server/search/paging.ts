// `search_after` and `collapse`, which choose among the sorted hits.
import type { Scalar } from "../../schemas/common.js";
import type { Params } from "../../schemas/methods/index.js";
import type { SortValues } from "../../schemas/methods/search.js";
import type { Collapse } from "../../schemas/queries.js";
import { isStandIn } from "../documents/scalars.js";
import { foreignTieBreaker } from "../engines/errors.js";
import type { HitDetails } from "../engines/pages.js";
import type { After, SearchPlan } from "../engines/plan.js";
import { type Scope, valuesOf } from "./scope.js";
import { type PlannedSort, readSortValue } from "./sort.js";

const TIE_BREAKER = /^(?:([\w.-]{1,128})\/)?(\d{1,18})(:\d{1,18})?$/;

/** The last of a hit's sort values. It is its place in the order of writes, after its index if there are several. */
export function tieBreakerOf({ index, written = 0 }: HitDetails = {}): Scalar {
  return index === undefined ? written : `${index}/${written}`;
}

function readTieBreaker(given: Scalar | null): After["tie"] {
  const [, index, first, second] = TIE_BREAKER.exec(String(given)) ?? [];
  if (first === undefined || (!second && !Number.isSafeInteger(Number(first)))) throw foreignTieBreaker();
  return { index, written: second ? first + second : Number(first) };
}

function planAfter(scope: Scope, given: SortValues, { keys }: PlannedSort): After {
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
  return { values, tie: given.length > keys.length ? readTieBreaker(given.at(-1) ?? null) : undefined };
}

function planCollapse(scope: Scope, { field: name, size = 1 }: Collapse): NonNullable<SearchPlan["collapse"]> {
  const field = scope.fastField(name, ["collapse", "field"]);
  if (field.type === "json") throw scope.fieldError(field, ", which hits cannot collapse by", ["collapse", "field"]);
  return { key: { by: "value", ...valuesOf(field), descending: false, mode: "min", missing: "last" }, size };
}

export function planPaging(
  scope: Scope,
  request: Params<"search.query">,
  sort: PlannedSort | undefined,
): Pick<SearchPlan, "after" | "collapse"> {
  const collapse = request.collapse && planCollapse(scope, request.collapse);
  if (!request.search_after) return { collapse };
  if (!sort) throw scope.refusal('search_after needs a "sort", such as [{"field": "_score"}].', ["search_after"]);
  if (request.offset)
    throw scope.refusal('search_after takes no "offset", since it starts the page itself.', ["offset"]);
  const after = planAfter(scope, request.search_after, sort);
  if (!collapse) return { after };
  // In any other order, a page could not tell which groups the earlier ones have shown.
  const [only, second] = sort.plans;
  if (only?.by !== "value" || only.slot !== collapse.key.slot || second || collapse.size > 1) {
    const message = "Beside search_after, collapse must have a size of 1, and its field must be the only sort key.";
    throw scope.refusal(message, ["collapse"]);
  }
  return { after: { values: after.values }, collapse: { ...collapse, key: only } };
}
