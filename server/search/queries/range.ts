import type { Scalar } from "../../../schemas/common.js";
import type { Path } from "../../../schemas/errors.js";
import type { QueryOf } from "../../../schemas/queries.js";
import { INTEGER_RANGES, toNumeric } from "../../documents/scalars.js";
import { NONE } from "../../engines/combine.js";
import type { Bound, QueryPlan, Value } from "../../engines/plan.js";
import { calendarOf } from "../dates/calendar.js";
import { periodNamed, readInstant } from "../dates/instants.js";
import { type FieldRef, type Scope, valuesOf } from "../scope.js";
import { invalidValue, isIntegerField, slotValue } from "../values.js";
import type { Context } from "./planner.js";
import { existsIn } from "./term.js";

const SIDES = ["gt", "gte", "lt", "lte"] as const;
export type Side = (typeof SIDES)[number];
export type Bounds = { [side in Side]?: Scalar | null };

function compare(left: Value, right: Value): number {
  if (typeof left === "string") return Buffer.compare(Buffer.from(left), Buffer.from(right as string));
  return left < right ? -1 : Number(left > right);
}

const roundsUp = (side: Side): boolean => side === "gt" || side === "lte";

/** The instant that a bound means if it names a period: "after 2024" is after its end, "from 2024" from its start. */
export function edgeOf(given: unknown, side: Side, shortest: "month" | "day"): number | undefined {
  return periodNamed(given, shortest)?.[roundsUp(side) ? 1 : 0];
}

/** The nearest integer that a bound lets through. */
function integerEdge(number: number | bigint, side: Side): bigint {
  const round = roundsUp(side) ? Math.floor : Math.ceil;
  const whole = typeof number === "bigint" ? number : BigInt(round(number));
  if (side === "gt") return whole + 1n;
  return side === "lt" ? whole - 1n : whole;
}

function readBound(field: FieldRef, given: Scalar, side: Side): Bound | undefined {
  if (isIntegerField(field) || field.type === "date") {
    const isInstant = field.type === "date" && typeof given === "string";
    const number = isInstant
      ? (edgeOf(given, side, "month") ??
        readInstant(given, { roundUp: roundsUp(side) }) ??
        (slotValue(field, given) as number | undefined))
      : toNumeric(given);
    return number === undefined ? undefined : { value: integerEdge(number, side), inclusive: true };
  }
  const value = slotValue(field, given);
  return value === undefined ? undefined : { value, inclusive: side === "gte" || side === "lte" };
}

/** `direction` is 1 for lower bounds and -1 for upper ones. */
function tighter(one: Bound | undefined, other: Bound, direction: number): Bound {
  if (!one) return other;
  const order = compare(one.value, other.value) * direction;
  return order > 0 || (order === 0 && !one.inclusive) ? one : other;
}

/** A number prints faster than a bigint. */
function compact(bound: Bound | undefined): Bound | undefined {
  const isSmall = typeof bound?.value === "bigint" && Number.isSafeInteger(Number(bound.value));
  return isSmall ? { ...bound, value: Number(bound.value) } : bound;
}

export function planRange(scope: Scope, field: FieldRef, bounds: Bounds, path: Path): QueryPlan {
  if (field.type === "bytes") throw scope.fieldError(field, ", which has no order", path);
  let lower: Bound | undefined;
  let upper: Bound | undefined;
  for (const side of SIDES) {
    const given = bounds[side];
    if (given === undefined || given === null) continue;
    const bound = readBound(field, given, side);
    if (!bound) throw invalidValue(scope, field, given, [...path, side]);
    const isText = typeof bound.value === "string";
    if (
      typeof bound.value === "boolean" ||
      [lower, upper].some((other) => other && (typeof other.value === "string") !== isText)
    ) {
      throw scope.fieldError(field, ", so the bounds of a range must be all numbers or all strings", [...path, side]);
    }
    if (side === "gt" || side === "gte") lower = tighter(lower, bound, 1);
    else upper = tighter(upper, bound, -1);
  }
  if (!lower && !upper) return existsIn(field);

  if (isIntegerField(field) || field.type === "date") {
    const [least, greatest] = INTEGER_RANGES[field.type === "u64" ? "u64" : "i64"];
    lower = tighter(lower, { value: least, inclusive: true }, 1);
    upper = tighter(upper, { value: greatest, inclusive: true }, -1);
  }
  const order = lower && upper ? compare(lower.value, upper.value) : -1;
  if (order > 0 || (order === 0 && !(lower?.inclusive && upper?.inclusive))) return NONE;
  return { op: "range", ...valuesOf(field), lower: compact(lower), upper: compact(upper) };
}

/** With a format, as in Elasticsearch, `gt` and `lte` take the parts of a time that a bound lacks as the greatest. */
function datesIn(query: QueryOf<"range">, field: FieldRef, { scope, path }: Context): Bounds {
  const { instant } = calendarOf(scope, field, query, path);
  const read = (side: Side, given: Scalar | null = null): [Side, number | null] => [
    side,
    given === null ? null : instant(given, [...path, side], roundsUp(side)),
  ];
  return Object.fromEntries(SIDES.map((side) => read(side, query[side])));
}

export function planRangeQuery(query: QueryOf<"range">, context: Context): QueryPlan {
  const { scope, path } = context;
  const field = scope.comparableField(query.field, [...path, "field"]);
  const option = (["format", "time_zone"] as const).find((name) => query[name] !== undefined);
  if (option && field.type !== "date")
    throw scope.fieldError(field, `, and only a date takes "${option}"`, [...path, option]);
  return planRange(scope, field, option || field.entry.format ? datesIn(query, field, context) : query, path);
}
