import type { Path } from "../../schemas/errors.js";
import type { SortKey } from "../../schemas/queries.js";
import type { SortPlan } from "../engines/plan.js";
import { geoSlot, wrapPoint } from "./queries/geo.js";
import { type Scope, valuesOf } from "./scope.js";

function planSortKey(scope: Scope, { field, order, from }: SortKey, path: Path): SortPlan {
  const descending = order === "desc";
  const atField = [...path, "field"];
  if (from) return { by: "distance", slot: geoSlot(scope, field, atField), from: wrapPoint(from), descending };
  if (field === "_score") return { by: "score", descending: order !== "asc" };
  const found = scope.field(field, atField);
  if (found.type === "geo") throw scope.fieldError(found, ', so to sort by it needs "from": {lat, lon}', atField);
  return { by: "value", ...valuesOf(scope.fastField(field, atField)), descending };
}

/** Descending score is the engine's default order and its fastest, so it is planned as no sort keys. */
export function planSort(scope: Scope, keys: SortKey[], path: Path): SortPlan[] {
  const plans = keys.map((key, at) => planSortKey(scope, key, [...path, at]));
  return plans.every(({ by, descending }) => by === "score" && descending) ? [] : plans;
}
