// Elasticsearch's function_score, by the formulas in its manual.
import type { Point } from "../../../schemas/common.js";
import type { FunctionScoreQuery, ScoreFunction } from "../../../schemas/queries.js";
import type { DecayOptions, Formulas, MultiValueMode, ScoreMode } from "../../../schemas/score-functions.js";
import { readDuration } from "./calendar.js";
import { fieldNamed } from "./fields.js";
import { testFor } from "./queries.js";
import type { Row } from "./rows.js";
import { type Scorer, scorerFor } from "./scores.js";
import { metersBetween, readDate, readMeters, readPoint } from "./values.js";

const total = (numbers: number[]): number => numbers.reduce((sum, number) => sum + number, 0);

const MODIFIERS = {
  none: (value: number) => value,
  log: Math.log10,
  log1p: (value: number) => Math.log10(value + 1),
  log2p: (value: number) => Math.log10(value + 2),
  ln: Math.log,
  ln1p: Math.log1p,
  ln2p: (value: number) => Math.log(value + 2),
  square: (value: number) => value ** 2,
  sqrt: Math.sqrt,
  reciprocal: (value: number) => 1 / value,
};

/** Of several values, Elasticsearch reads the first, and it keeps them sorted. */
function fieldValueFactor({ field, factor = 1, modifier = "none", missing }: Formulas["field_value_factor"]): Scorer {
  return (row) => {
    const values = row.values[field].map(Number);
    return MODIFIERS[modifier](factor * (values.length > 0 ? Math.min(...values) : (missing as number)));
  };
}

/** Each gives `decay` where the distance is one scale. */
const CURVES = {
  gauss: (scales: number, decay: number) => decay ** (scales ** 2),
  exp: (scales: number, decay: number) => decay ** scales,
  linear: (scales: number, decay: number) => Math.max(0, 1 - scales * (1 - decay)),
};

function distancesFrom(origin: DecayOptions["origin"], field: string, row: Row): number[] {
  const { type } = fieldNamed(field);
  if (type === "geo") return row.points[field].map((point) => metersBetween(readPoint(origin as Point), point));
  const from = type === "date" ? readDate(origin as string) : Number(origin);
  return row.values[field].map((value) => Math.abs(Number(value) - from));
}

function decaying(curve: keyof typeof CURVES, { multi_value_mode = "min", ...rest }: Formulas["gauss"]): Scorer {
  const [[field, { origin, scale, offset = 0, decay = 0.5 }]] = Object.entries(rest) as [string, DecayOptions][];
  const readLength = { geo: readMeters, date: readDuration }[fieldNamed(field).type] ?? Number;
  return (row) => {
    const all = distancesFrom(origin, field, row).map((distance) => Math.max(0, distance - readLength(offset)));
    if (all.length === 0) return 1;
    const byMode = { min: Math.min(...all), max: Math.max(...all), sum: total(all), avg: total(all) / all.length };
    return CURVES[curve](byMode[multi_value_mode as MultiValueMode] / readLength(scale), decay);
  };
}

function formulaOf(each: ScoreFunction): Scorer {
  if (each.field_value_factor) return fieldValueFactor(each.field_value_factor);
  const curve = (["gauss", "exp", "linear"] as const).find((name) => each[name]);
  return curve ? decaying(curve, each[curve] as Formulas["gauss"]) : () => 1;
}

/** `avg` is a weighted mean. With no function that applies, or no weight to add up, the factor is 1. */
function combine(mode: ScoreMode, applied: { value: number; weight: number }[]): number {
  const values = applied.map(({ value, weight }) => value * weight);
  const weights = total(applied.map(({ weight }) => weight));
  if (applied.length === 0) return 1;
  return {
    multiply: values.reduce((product, value) => product * value),
    sum: weights === 0 ? 1 : total(values),
    avg: weights === 0 ? 1 : total(values) / weights,
    first: values[0],
    max: Math.max(...values),
    min: Math.min(...values),
  }[mode];
}

/** The score before the query's own boost. */
export function functionScorer(rows: Row[], options: FunctionScoreQuery): Scorer {
  const { query = { type: "all" }, score_mode = "multiply", boost_mode = "multiply", max_boost = Infinity } = options;
  const inner = scorerFor(rows, query);
  if (options.functions.length === 0) return inner;
  // In Elasticsearch, a lone function for all documents has nothing to be combined with, so it keeps its weight.
  const isLone = options.functions.length === 1 && (options.functions[0].filter?.type ?? "all") === "all";
  const functions = options.functions.map((each) => ({
    applies: testFor(each.filter ?? { type: "all" }, rows),
    formula: formulaOf(each),
    weight: each.weight ?? 1,
  }));
  return (row) => {
    const applied = functions
      .filter(({ applies }) => applies(row))
      .map(({ formula, weight }) => ({ value: formula(row), weight }));
    const factor = Math.min(max_boost, combine(isLone ? "first" : score_mode, applied));
    const score = inner(row);
    return {
      multiply: score * factor,
      replace: factor,
      sum: score + factor,
      avg: (score + factor) / 2,
      max: Math.max(score, factor),
      min: Math.min(score, factor),
    }[boost_mode];
  };
}
