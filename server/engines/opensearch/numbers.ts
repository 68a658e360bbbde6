// Where a numeric aggregation gets its values, and the scripts that change them on the way. The scripts are constants.
import type { NumberSource } from "../aggregation-plan.js";
import type { Target, Value } from "../plan.js";
import type { Dsl } from "./cluster.js";
import { numbersScript } from "./json-slot.js";
import type { Columns } from "./mapping.js";
import { encodeValue } from "./queries.js";

/** Painless that defines `double change(double value, Map params)`. */
export interface Transform {
  source: string;
  params: Dsl;
}

// Mirrors native/src/aggregate/decimal_intervals.rs. BigDecimal is slow, so only a value near an edge uses it.
const POSITION = `
  double edge(double position, Map params) {
    BigDecimal steps = new BigDecimal(params.intervalText).multiply(BigDecimal.valueOf((long) position));
    return Double.parseDouble(steps.add(new BigDecimal(params.offsetText)).toString());
  }
  double change(double value, Map params) {
    double interval = Double.parseDouble(params.intervalText);
    double offset = Double.parseDouble(params.offsetText);
    double quotient = (value - offset) / interval;
    double guess = Math.floor(quotient) + 0.0;
    double doubt = (Math.abs(value) + Math.abs(offset)) / interval * 2.0E-15;
    if (Math.min(quotient - guess, guess + 1 - quotient) > doubt || !(Math.abs(guess) < 4.5E15)) return guess;
    if (edge(guess, params) > value) return guess - 1;
    return edge(guess + 1, params) <= value ? guess + 1 : guess;
  }`;

/** Maps a value to its interval's position. OpenSearch would compute that in doubles, and put 0.3 below 3 × 0.1. */
export function toPosition(interval: number, offset: number): Transform {
  return { source: POSITION, params: { intervalText: String(interval), offsetText: String(offset) } };
}

export const TO_ZERO: Transform = { source: "double change(double value, Map params) { return 0; }", params: {} };

const AT_MOST = "double change(double value, Map params) { return value <= params.limit ? 100 : 0; }";

/** Their mean is the percentage of the values that are at most `limit`. */
export function percentsAtMost(source: NumberSource, limit: number, columns: Columns): Dsl {
  const { missing } = source;
  // OpenSearch applies a column's `missing` after the script.
  const isChanged = missing !== undefined && columns.get(source.slot)?.kind !== "json";
  const changed = isChanged ? { ...source, missing: missing <= limit ? 100 : 0 } : source;
  return numbersOf(changed, columns, { source: AT_MOST, params: { limit } });
}

/** `missing` as a column's option. In an index that lacks the column, only `value_type` tells how to read it. */
export function missingOf(plan: Target & { missing?: Value }, columns: Columns): Dsl {
  if (plan.missing === undefined) return {};
  const valueTypes: Record<string, string> = { date: "date", i64: "long", f64: "double", u64: "unsigned_long" };
  return {
    missing: encodeValue(plan, plan.missing, columns),
    value_type: valueTypes[columns.get(plan.slot)?.kind ?? ""],
  };
}

export function numbersOf(plan: Target & { missing?: Value }, columns: Columns, transform?: Transform): Dsl {
  const { slot, missing } = plan;
  if (columns.get(slot)?.kind === "json") return { script: numbersScript(plan, missing, transform) };
  const script = transform && { ...transform, source: `${transform.source} return change(_value, params);` };
  return { field: slot, ...missingOf(plan, columns), script };
}
