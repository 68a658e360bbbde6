import { randomInt } from "node:crypto";
import { crc32 } from "node:zlib";
import type { Path } from "../../../schemas/errors.js";
import type { QueryOf, ScoreFunction } from "../../../schemas/queries.js";
import { type DecayOptions, type Formulas, formulas } from "../../../schemas/score-functions.js";
import { quote } from "../../common/messages.js";
import { parseDate, toNumeric } from "../../documents/scalars.js";
import { ALL, MAX_SCORE, scoringAtLeast } from "../../engines/combine.js";
import type { QueryPlan } from "../../engines/plan.js";
import type { Curve, Formula, FunctionPlan } from "../../engines/score-functions.js";
import { readInstant } from "../dates/instants.js";
import { readDistance, readDuration, readPoint } from "../quantities.js";
import { type FieldRef, type Scope, valuesOf } from "../scope.js";
import { isNumberField } from "../values.js";
import { wrapPoint } from "./geo.js";
import type { Context } from "./planner.js";

type Decay = Extract<Formula, { kind: "decay" }>;

const FORMULA_KINDS = Object.keys(formulas) as (keyof Formulas)[];
const WEIGHT_ALONE: Formula = { kind: "weight" };

/** How a decay reads its options on each kind of field. */
interface Axis {
  center(given: DecayOptions["origin"]): Decay["center"] | undefined;
  length(given: number | string): number | undefined;
  example: Record<"origin" | "scale" | "offset", string>;
}

function readNumber(given: unknown): number | undefined {
  const number = Number(toNumeric(given));
  return Number.isFinite(number) ? number : undefined;
}

const NUMBERS: Axis = { center: readNumber, length: readNumber, example: { origin: "20", scale: "5", offset: "0" } };

const DATES: Axis = {
  center: (given = "now") => (typeof given === "string" ? readInstant(given) : parseDate(given)),
  length: readDuration,
  example: { origin: '"now"', scale: '"10d"', offset: '"1d"' },
};

const POINTS: Axis = {
  center(given) {
    const point = readPoint(given);
    return point && wrapPoint(point);
  },
  length: readDistance,
  example: { origin: '{"lat": 59.9, "lon": 10.7}', scale: '"2km"', offset: '"100m"' },
};

function numberField(scope: Scope, name: string, job: string, path: Path): FieldRef {
  const field = scope.field(name, path);
  if (isNumberField(field)) return scope.fastField(name, path);
  throw scope.fieldError(field, `, but ${job}`, path);
}

function planDecay(
  scope: Scope,
  curve: Curve,
  { multi_value_mode: mode = "min", ...byField }: Formulas[Curve],
  outer: Path,
): Formula {
  const [only, second] = Object.entries(byField);
  if (!only || second || typeof only[1] === "string" || typeof mode !== "string") {
    throw scope.refusal(
      `${curve} takes one field with its options, as in {"price": {"origin": 20, "scale": 5}}.`,
      outer,
    );
  }
  const [name, options] = only;
  const path = [...outer, name];
  const isGeo = scope.field(name, path).type === "geo";
  const field = isGeo
    ? scope.field(name, path)
    : numberField(scope, name, `${curve} needs a number, a date or geo`, path);
  let axis = isGeo ? POINTS : NUMBERS;
  if (field.type === "date") axis = DATES;
  const refuse = (option: keyof Axis["example"]): Error =>
    scope.fieldError(
      field,
      `, so the ${option} of ${curve} must be like ${axis.example[option]}, but is ${quote(options[option])}`,
      [...path, option],
    );
  const center = axis.center(options.origin);
  const scale = axis.length(options.scale);
  const offset = axis.length(options.offset ?? 0);
  if (center === undefined) throw refuse("origin");
  if (scale === undefined || scale <= 0) throw refuse("scale");
  if (offset === undefined || offset < 0) throw refuse("offset");
  // Where only other searched indexes have the field, every document is without a value.
  if (!scope.fields.find(name)) return WEIGHT_ALONE;
  return { kind: "decay", curve, slot: valuesOf(field).slot, center, scale, offset, decay: options.decay ?? 0.5, mode };
}

function planFactor(scope: Scope, options: Formulas["field_value_factor"], path: Path): Formula {
  const { factor = 1, modifier = "none", missing } = options;
  const field = numberField(scope, options.field, "field_value_factor needs a number or a date", [...path, "field"]);
  return {
    kind: "field_value_factor",
    slot: valuesOf(field).slot,
    factor,
    modifier,
    missing,
    origin: { reason: scope.reason, path },
  };
}

function planRandom(scope: Scope, options: Formulas["random_score"], path: Path): Formula {
  const seed = options.seed === undefined ? randomInt(2 ** 31) : crc32(String(options.seed)) >>> 1;
  const level = scope.level?.slots.main.name;
  // Without a field it goes by the order of writes, which Elasticsearch calls "_seq_no".
  if (options.field === undefined || options.field === "_seq_no") return { kind: "random", seed, level };
  const field = scope.fastField(options.field, [...path, "field"]);
  if (field.type === "json") throw scope.fieldError(field, ", which random_score cannot read", [...path, "field"]);
  return { kind: "random", seed, level, slot: scope.fields.find(field.name) && valuesOf(field).slot };
}

function planFormula(scope: Scope, given: ScoreFunction, path: Path): Formula {
  const kinds = FORMULA_KINDS.filter((kind) => given[kind] !== undefined);
  const [kind] = kinds;
  if (kinds.length > 1 || (!kind && given.weight === undefined)) {
    const found = kind ? kinds.map(quote).join(" and ") : "none";
    throw scope.refusal(
      `A function must have a "weight" or one of ${FORMULA_KINDS.join(", ")}, but has ${found}.`,
      path,
    );
  }
  if (given.field_value_factor) return planFactor(scope, given.field_value_factor, [...path, "field_value_factor"]);
  if (given.random_score) return planRandom(scope, given.random_score, [...path, "random_score"]);
  const curve = kind as Curve | undefined;
  return curve ? planDecay(scope, curve, given[curve] ?? {}, [...path, curve]) : WEIGHT_ALONE;
}

export function planFunctionScoreQuery(
  given: QueryOf<"function_score">,
  { scope, path, planInner }: Context,
): QueryPlan {
  const { score_mode = "multiply", boost_mode: boostMode = "multiply", max_boost = MAX_SCORE } = given;
  scope.countClauses(1 + given.functions.length, path);
  const query = given.query ? planInner(given.query, [...path, "query"]) : ALL;
  const functions = given.functions.map((each, at): FunctionPlan => {
    const own = [...path, "functions", at];
    const filter = each.filter ? planInner(each.filter, [...own, "filter"]) : ALL;
    return { ...planFormula(scope, each, own), filter, weight: each.weight ?? 1 };
  });
  if (functions.length === 0 || query.op === "none") return scoringAtLeast(query, given.min_score);
  // As in Elasticsearch, a lone function for all documents is not averaged, which would cancel its weight.
  // The request decides that, since a filter's plan can differ from index to index.
  const isLone = functions.length === 1 && (given.functions[0]?.filter?.type ?? "all") === "all";
  const scoreMode = isLone ? "first" : score_mode;
  const maxBoost = Math.min(max_boost, MAX_SCORE);
  return scoringAtLeast({ op: "function_score", query, functions, scoreMode, boostMode, maxBoost }, given.min_score);
}
