import type { Json } from "../../../../schemas/json.js";
import type { Query, ScoreFunction } from "../../../../schemas/queries.js";
import { BoostMode, Modifier, MultiValueMode, ScoreMode } from "../../../../schemas/score-functions.js";
import { readFormat } from "../../../search/dates/formats.js";
import { UTC } from "../../../search/dates/zones.js";
import { parsingError, queryError, unsupported } from "../errors.js";
import { type Options, readOptions } from "../options.js";
import type { QueryContext } from "./context.js";
import { boostedQuery, EVERYTHING } from "./context.js";
import { pointOf, readMeters } from "./geo.js";

const CURVES = ["gauss", "exp", "linear"] as const;

function factorOf(options: Options, context: QueryContext): ScoreFunction {
  const name = options.requiredString("field");
  const [factor, missing, modifier] = [
    options.number("factor"),
    options.number("missing"),
    options.choice("modifier", Modifier.options),
  ];
  const field = context.field(name);
  if (!field && missing === undefined && context.targets.length > 0)
    throw queryError(`Unable to find a field mapper for field [${name}]. No 'missing' value defined.`);
  return {
    field_value_factor: { field: field?.ref.name ?? context.translator.absent("f64"), factor, missing, modifier },
  };
}

function decayOf(curve: (typeof CURVES)[number], options: Options, context: QueryContext): ScoreFunction {
  const multi_value_mode = options.choice("multi_value_mode", MultiValueMode.options) ?? "min";
  const [name, given] = options.only("field");
  const field = context.field(name);
  if (!field) {
    if (context.targets.length === 0) return {};
    throw parsingError(`unknown field [${name}]`);
  }
  const decay = readOptions(given, curve, (own) => {
    const origin = own.take("origin");
    const length = (key: string): unknown =>
      field.type === "geo" && own.has(key) ? readMeters(own.take(key)) : own.take(key);
    const format = field.type === "date" ? readFormat(field.ref.entry.format, UTC) : undefined;
    const center =
      field.type === "geo"
        ? pointOf(origin)
        : ((typeof origin === "string" ? format?.parse(origin) : undefined) ?? origin);
    return { origin: center, scale: length("scale"), offset: length("offset"), decay: own.number("decay") };
  });
  return { [curve]: { [field.ref.name]: decay, multi_value_mode } };
}

function randomOf(options: Options, context: QueryContext): ScoreFunction {
  const name = options.string("field");
  return { random_score: { seed: options.string("seed"), field: name && context.field(name)?.ref.name } };
}

function formulaOf(options: Options, context: QueryContext): ScoreFunction | undefined {
  if (options.has("script_score")) throw unsupported("scripts, such as [script_score]");
  const readers: Record<string, (own: Options) => ScoreFunction> = {
    field_value_factor: (own) => factorOf(own, context),
    random_score: (own) => randomOf(own, context),
    ...Object.fromEntries(CURVES.map((curve) => [curve, (own: Options) => decayOf(curve, own, context)])),
  };
  const [kind, read] = Object.entries(readers).find(([key]) => options.has(key)) ?? [];
  const formula = kind && read && readOptions(options.take(kind), kind, read);
  const weight = options.number("weight");
  return formula || weight !== undefined ? { ...formula, weight: weight ?? 1 } : undefined;
}

export function functionScore(options: Options, context: QueryContext): Query {
  const inner = (query: Json | undefined): Query | undefined =>
    query === undefined ? undefined : context.inner(query);
  const listed = options
    .list("functions")
    .map((given) =>
      readOptions(given, "functions", (own) => ({ ...formulaOf(own, context), filter: inner(own.take("filter")) })),
    );
  const lone = formulaOf(options, context);
  return {
    type: "function_score",
    // Elasticsearch boosts the query's score before the functions' is joined to it.
    query: boostedQuery(inner(options.take("query")) ?? EVERYTHING, options.number("boost")),
    functions: lone ? [...listed, lone] : listed,
    score_mode: options.choice("score_mode", ScoreMode.options),
    boost_mode: options.choice("boost_mode", BoostMode.options),
    max_boost: options.number("max_boost"),
    min_score: options.number("min_score"),
  };
}
