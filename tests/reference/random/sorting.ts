import fc from "fast-check";
import type { SortKey } from "../../../schemas/queries.js";
import { fastNamesOf, fieldNamed, isInsideJson, namesOf } from "../evaluator/fields.js";
import { listOf, oneOf, shaped, valueFor } from "./values.js";

const order = oneOf(["asc", "desc"]);
const end = oneOf(["_first", "_last"]);
// Measured from here, no two points of the pool are equally far, but for those that are the same place.
const from = oneOf([
  { lat: 40.1, lon: -3.7 },
  { lat: -17.7, lon: 178.1 },
]);

/** Sums of 64-bit extremes overflow, and those of decimals or distances tie or not by their last bit. */
function modesFor(field: string): SortKey["mode"][] {
  const { type } = fieldNamed(field);
  if (type === "geo") return ["min", "max", "median"];
  const adds = ["u64", "i64", "f64", "date"].includes(type) && !field.startsWith("wide_") && field !== "ratio";
  return adds ? ["min", "max", "sum", "avg", "median"] : ["min", "max"];
}

export function sortKeyOn(field: string, optional: object = {}): fc.Arbitrary<SortKey> {
  // Inside `json`, values have no one type, so the daemon refuses to add them up or to stand in for them.
  if (isInsideJson(field)) return shaped({ field }, { order, mode: oneOf(["min", "max"]), missing: end });
  const options = { order, mode: oneOf(modesFor(field)), ...optional };
  if (fieldNamed(field).type === "geo") return shaped({ field, from }, { ...options, missing: end });
  return shaped({ field }, { ...options, missing: fc.oneof(end, valueFor(field)) });
}

export const SORTABLE = fastNamesOf("text", "str", "u64", "i64", "f64", "date", "bool", "ip");

const keyOnAny = (fields: string[]) => fc.noBias(fc.oneof(...fields.map((field) => sortKeyOn(field))));

export const sortKey: fc.Arbitrary<SortKey> = fc.oneof(
  { weight: 6, arbitrary: keyOnAny(SORTABLE) },
  { weight: 1, arbitrary: keyOnAny(namesOf("geo")) },
);

/** Keys whose values are rounded, so that they can be checked and their ties cannot. */
export const roundedSortKey: fc.Arbitrary<SortKey> = fc.oneof(
  shaped({ field: "ratio", mode: oneOf(["sum", "avg", "median"]) }, { order }),
  shaped({ field: oneOf(namesOf("geo")), from, mode: "avg" }, { order }),
);

/** The sizes of pages, as shares of all hits. The least is one hit, so a larger one ends the list. */
export const pageShares = fc
  .tuple(listOf(oneOf([0, 0.02, 0.3]), 0, 2), oneOf([0.15, 0.5, 1]))
  .map((parts) => parts.flat());
