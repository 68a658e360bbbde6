// Sort keys: their plans, and the way from an engine's sort values to those of a reply.
import type { Scalar } from "../../schemas/common.js";
import type { Path } from "../../schemas/errors.js";
import type { SortKey } from "../../schemas/queries.js";
import { quote } from "../common/messages.js";
import { decodeAddress } from "../documents/addresses.js";
import { toNumeric } from "../documents/scalars.js";
import type { StoredHit } from "../engines/pages.js";
import type { Items, SortPlan, Value } from "../engines/plan.js";
import { geoSlot, wrapPoint } from "./queries/geo.js";
import { planQuery } from "./queries/index.js";
import { type FieldRef, type Scope, valuesOf } from "./scope.js";
import { invalidValue, isNumberField, slotValue } from "./values.js";

export interface PlannedKey {
  plan: SortPlan;
  /** Set where the key's values are the field's own, and not doubles that are computed. */
  field?: FieldRef;
}

export interface PlannedSort {
  keys: PlannedKey[];
  /** Descending score is the engine's default order and its fastest, so it is planned as no sort keys. */
  plans: SortPlan[];
  valuesOf(hit: StoredHit): (Scalar | null)[];
}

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

function checkCollation(scope: Scope, field: FieldRef | undefined, tag: string, path: Path): string {
  if (field?.type !== "text" && field?.type !== "str") {
    const what = field ? `${quote(field.name)} is ${field.type}` : '"_score" is a score';
    throw scope.refusal(`A collation sorts text or str, but ${what}.`, path);
  }
  const locale = knownLocale(tag);
  if (locale) return locale;
  throw scope.refusal(`The collation ${quote(tag)} is unknown. Give a language tag like "de" or "sv-SE".`, path);
}

/** For a field of a nested one, the items whose values count. */
function itemsFor(scope: Scope, field: FieldRef, { nested, collation }: SortKey, path: Path): Items | undefined {
  const { level } = field.entry;
  if (!level || !scope.holds(level)) {
    if (nested)
      throw scope.fieldError(field, ' and in no nested field, so its sort takes no "nested"', [...path, "nested"]);
    return undefined;
  }
  if (nested?.path !== undefined && nested.path !== level.name) {
    throw scope.fieldError(field, `, and its nested path is ${quote(level.name)}`, [...path, "nested", "path"]);
  }
  if (collation !== undefined || field.type === "json") {
    throw scope.fieldError(field, " and inside a nested field, where a sort takes neither a collation nor json", path);
  }
  const query = scope.at(level, () => planQuery(scope, nested?.filter, [...path, "nested", "filter"]));
  return { level: level.slots.main.name, query };
}

/** A value of a key, as `missing` and `search_after` give it. */
export function readSortValue(scope: Scope, { field }: Pick<PlannedKey, "field">, given: Scalar, path: Path): Value {
  if (field) {
    const value = slotValue(field, given);
    if (value === undefined) throw invalidValue(scope, field, given, path);
    return value;
  }
  const number = Number(toNumeric(given));
  if (Number.isFinite(number)) return number;
  throw scope.refusal(`This sort key takes a number, but got ${quote(given)}.`, path);
}

function planFieldKey(scope: Scope, key: SortKey, path: Path): PlannedKey {
  const { field: name, order, from, mode = order === "desc" ? "max" : "min", missing = "_last" } = key;
  const atField = [...path, "field"];
  const field = scope.field(name, atField);
  const collation =
    key.collation === undefined ? undefined : checkCollation(scope, field, key.collation, [...path, "collation"]);
  const isCombined = mode !== "min" && mode !== "max";
  const isAtEnd = missing === "_first" || missing === "_last";
  if (!isAtEnd && (from || collation || field.type === "json")) {
    throw scope.refusal('With a distance, a collation or a json field, "missing" is "_first" or "_last".', [
      ...path,
      "missing",
    ]);
  }
  if (from ? mode === "sum" : isCombined && !isNumberField(field)) {
    throw scope.fieldError(field, `, whose values have no ${mode} to sort by`, [...path, "mode"]);
  }
  const common = { descending: order === "desc", mode, missing: missing === "_first" ? "first" : "last" } as const;
  if (from) return { plan: { by: "distance", slot: geoSlot(scope, name, atField), from: wrapPoint(from), ...common } };
  if (field.type === "geo") throw scope.fieldError(field, ', so to sort by it needs "from": {lat, lon}', atField);
  const plan: SortPlan = { by: "value", ...valuesOf(scope.fastField(name, atField)), collation, ...common };
  const planned = { plan, field: isCombined ? undefined : field };
  // A mean of dates is any number, but a date may still stand in for one.
  const readAs = field.type === "date" && typeof missing === "string" ? { field } : planned;
  if (!isAtEnd) plan.missing = { value: readSortValue(scope, readAs, missing, [...path, "missing"]) };
  return planned;
}

function planSortKey(scope: Scope, key: SortKey, path: Path): PlannedKey {
  if (key.field === "_score" && !key.from) {
    if (key.collation !== undefined) checkCollation(scope, undefined, key.collation, [...path, "collation"]);
    const stray = (["mode", "missing", "nested"] as const).find((option) => key[option] !== undefined);
    if (stray) throw scope.refusal(`A sort by "_score" takes no "${stray}".`, [...path, stray]);
    return { plan: { by: "score", descending: key.order !== "asc", mode: "max", missing: "last" } };
  }
  const field = scope.fieldAtAnyLevel(key.field, [...path, "field"]);
  const items = itemsFor(scope, field, key, path);
  const planned = scope.at(items ? field.entry.level : scope.level, () => planFieldKey(scope, key, path));
  return { ...planned, plan: { ...planned.plan, items } };
}

export function planSort(scope: Scope, given: SortKey[], path: Path): PlannedSort {
  const keys = given.map((key, at) => planSortKey(scope, key, [...path, at]));
  const plans = keys.map(({ plan }) => plan);
  const isByScore = plans.length === 1 && plans[0]?.by === "score" && plans[0].descending;
  return {
    keys,
    plans: isByScore ? [] : plans,
    valuesOf: ({ score, details }) =>
      keys.map(({ plan, field }, at) => {
        const value = plan.by === "score" ? score : (details?.sort?.[at] ?? null);
        return value !== null && field?.type === "ip" ? decodeAddress(String(value)) : value;
      }),
  };
}
