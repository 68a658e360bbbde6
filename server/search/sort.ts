import type { Path } from "../../schemas/errors.js";
import type { SortKey } from "../../schemas/queries.js";
import { quote } from "../common/messages.js";
import type { SortPlan } from "../engines/plan.js";
import { geoSlot, wrapPoint } from "./queries/geo.js";
import { type Scope, valuesOf } from "./scope.js";

/** The tag in its canonical form, if it is well-formed and its language is known. */
function knownLocale(tag: string): string | undefined {
  try {
    const [locale = ""] = Intl.getCanonicalLocales(tag);
    // A language that Unicode's default order suits may be unknown to the collator, but it has a likely script.
    return new Intl.Locale(locale).maximize().script ? locale : undefined;
  } catch {
    return undefined;
  }
}

function checkCollation(scope: Scope, name: string, tag: string, path: Path): string {
  const type = name === "_score" ? "a score" : scope.field(name, [...path, "field"]).type;
  const atCollation = [...path, "collation"];
  if (type !== "text" && type !== "str") {
    throw scope.refusal(`A collation sorts text or str, but ${quote(name)} is ${type}.`, atCollation);
  }
  const locale = knownLocale(tag);
  if (locale) return locale;
  throw scope.refusal(`The collation ${quote(tag)} is unknown. Give a language tag like "de" or "sv-SE".`, atCollation);
}

function planSortKey(scope: Scope, { field, order, from, collation: tag }: SortKey, path: Path): SortPlan {
  const descending = order === "desc";
  const atField = [...path, "field"];
  const collation = tag === undefined ? undefined : checkCollation(scope, field, tag, path);
  if (from) return { by: "distance", slot: geoSlot(scope, field, atField), from: wrapPoint(from), descending };
  if (field === "_score") return { by: "score", descending: order !== "asc" };
  const found = scope.field(field, atField);
  if (found.type === "geo") throw scope.fieldError(found, ', so to sort by it needs "from": {lat, lon}', atField);
  return { by: "value", ...valuesOf(scope.fastField(field, atField)), collation, descending };
}

/** Descending score is the engine's default order and its fastest, so it is planned as no sort keys. */
export function planSort(scope: Scope, keys: SortKey[], path: Path): SortPlan[] {
  const plans = keys.map((key, at) => planSortKey(scope, key, [...path, at]));
  return plans.every(({ by, descending }) => by === "score" && descending) ? [] : plans;
}
