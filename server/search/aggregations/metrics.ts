import type { AggregationOptions } from "../../../schemas/aggregations.js";
import type { Scalar } from "../../../schemas/common.js";
import type { JsonObject } from "../../../schemas/json.js";
import { quote } from "../../common/messages.js";
import { toNumeric } from "../../documents/scalars.js";
import type { Metrics, Target } from "../../engines/plan.js";
import { type FieldRef, valuesOf } from "../scope.js";
import { aggregatedField, missingKey, NUMBERS } from "./options.js";
import { javaDouble, type Planned, type Setting } from "./planned.js";

type OnField = AggregationOptions["stats"];
type Figure = number | null;

/** In an object, and printed. */
const BYTES_PER_FIGURE = 96;
const USUAL_PERCENTS = [1, 5, 25, 50, 75, 95, 99];

/** On a field of numbers any number will do, such as -1 on a u64. */
function missingNumber(setting: Setting, field: FieldRef, missing: Scalar | undefined): number | undefined {
  if (missing === undefined) return undefined;
  const number = Number(NUMBERS.includes(field.type) ? toNumeric(missing) : missingKey(setting, field, missing));
  if (Number.isFinite(number)) return number;
  throw setting.scope.refusal(`"missing" must be a number, but is ${quote(missing)}.`, [...setting.path, "missing"]);
}

function measured(
  setting: Setting,
  { field: name, missing }: OnField,
): { field: FieldRef; source: Target & { missing?: number } } {
  const field = aggregatedField(setting, name, [...NUMBERS, "date", "bool"]);
  return { field, source: { ...valuesOf(field), missing: missingNumber(setting, field, missing) } };
}

/** The figures, and on a date field each also as a date. */
function spelt({ type }: FieldRef, figures: Record<string, Figure>): JsonObject {
  if (type !== "date") return figures;
  const dates = Object.entries(figures).flatMap(([name, figure]) => {
    const date = new Date(figure ?? Number.NaN);
    return Number.isNaN(date.getTime()) ? [] : [[`${name}_as_string`, date.toISOString()]];
  });
  return { ...figures, ...Object.fromEntries(dates) };
}

function statsOf(field: FieldRef, { count = 0, min = null, max = null, avg = null, sum }: Metrics): JsonObject {
  if (count === 0) return { count, min: null, max: null, avg: null, sum: 0 };
  return { count, ...spelt(field, { min, max, avg, sum: sum ?? null }) };
}

function spreadOf({ count = 0, avg, sum_of_squares, variance }: Metrics, sigma: number): JsonObject {
  const population = count > 0 && typeof variance === "number" ? Math.max(0, variance) : null;
  const sampling = count > 1 && population !== null ? (population * count) / (count - 1) : null;
  const root = (figure: Figure): Figure => (figure === null ? null : Math.sqrt(figure));
  const bound = (figure: Figure, side: number): Figure =>
    figure === null || typeof avg !== "number" ? null : avg + side * sigma * Math.sqrt(figure);
  return {
    sum_of_squares: count > 0 ? (sum_of_squares ?? null) : null,
    variance: population,
    variance_population: population,
    variance_sampling: sampling,
    std_deviation: root(population),
    std_deviation_population: root(population),
    std_deviation_sampling: root(sampling),
    std_deviation_bounds: {
      upper: bound(population, 1),
      lower: bound(population, -1),
      upper_population: bound(population, 1),
      lower_population: bound(population, -1),
      upper_sampling: bound(sampling, 1),
      lower_sampling: bound(sampling, -1),
    },
  };
}

export function planStats(options: OnField, setting: Setting): Planned {
  const { field, source } = measured(setting, options);
  return { plan: { op: "stats", ...source }, reply: (result) => statsOf(field, result) };
}

export function planExtendedStats(options: AggregationOptions["extended_stats"], setting: Setting): Planned {
  const { field, source } = measured(setting, options);
  return {
    plan: { op: "extended_stats", ...source },
    replyBytes: 20 * BYTES_PER_FIGURE,
    reply: (result) => ({ ...statsOf(field, result), ...spreadOf(result, options.sigma ?? 2) }),
  };
}

export function oneFigure(op: "avg" | "min" | "max" | "sum"): (options: OnField, setting: Setting) => Planned {
  return (options, setting) => {
    const { field, source } = measured(setting, options);
    return {
      plan: { op, ...source },
      reply: (result) => spelt(field, { value: op === "sum" && result.sum === undefined ? 0 : (result[op] ?? null) }),
    };
  };
}

export function counting(op: "value_count" | "cardinality"): (options: OnField, setting: Setting) => Planned {
  return (options, setting) => {
    const field = aggregatedField(setting, options.field);
    return {
      plan: { op, ...valuesOf(field), missing: missingKey(setting, field, options.missing) },
      reply: ({ count, distinct }) => ({ value: (op === "value_count" ? count : distinct) ?? 0 }),
    };
  };
}

export function planPercentiles(options: AggregationOptions["percentiles"], setting: Setting): Planned {
  const field = aggregatedField(setting, options.field, [...NUMBERS, "date"]);
  const percents = [...new Set(options.percents ?? USUAL_PERCENTS)].sort((left, right) => left - right);
  return {
    plan: { op: "percentiles", ...valuesOf(field), missing: missingNumber(setting, field, options.missing), percents },
    replyBytes: 2 * percents.length * BYTES_PER_FIGURE,
    reply({ percentiles }) {
      const values = percents.map((key, at) => ({ key, value: percentiles?.[at] ?? null }));
      if (options.keyed === false)
        return { values: values.map(({ key, value }) => ({ key, ...spelt(field, { value }) })) };
      return { values: spelt(field, Object.fromEntries(values.map(({ key, value }) => [javaDouble(key), value]))) };
    },
  };
}
