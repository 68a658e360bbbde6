import fc from "fast-check";
import type { Query } from "../../../schemas/queries.js";
import { BoostMode, Modifier, MultiValueMode, ScoreMode } from "../../../schemas/score-functions.js";
import { printDate } from "../evaluator/calendar.js";
import { fieldNamed } from "../evaluator/fields.js";
import { query } from "./queries.js";
import { between, instant, listOf, oneOf, pointInAnyForm, shaped } from "./values.js";

/** No score of the random queries is within a rounding error of one of these. */
export const threshold = oneOf([0.01371, 0.43717, 0.90313, 1.37191, 2.71933, 11.3713]);

function decayOn(field: string): fc.Arbitrary<object> {
  const byType = {
    geo: { origin: pointInAnyForm, length: oneOf(["300km", "5000km", "2000mi", 9e6, "700.5nmi"]) },
    date: {
      origin: fc.oneof(
        instant,
        instant.map((at) => printDate(at, "+05:30")),
      ),
      length: oneOf(["90m", "12h", "30d", "200d", 5e9]),
    },
  };
  const { origin, length } = byType[fieldNamed(field).type] ?? {
    origin: between(-20, 40).map((n) => n / 4),
    length: oneOf([0.7, 3, "5", 40]),
  };
  const options = shaped({ origin, scale: length }, { offset: length, decay: oneOf([0.1, 0.33, 0.9]) });
  const decay = shaped({ [field]: options }, { multi_value_mode: oneOf(MultiValueMode.options) });
  return fc.tuple(oneOf(["gauss", "exp", "linear"]), decay).map(([curve, each]) => ({ [curve]: each }));
}

/** A negative score is an error, so each field gets the modifiers that are safe for its least value. */
function factorOn(field: string): fc.Arbitrary<object> {
  const { type } = fieldNamed(field);
  const byType = { date: Modifier.options, u64: ["none", "log1p", "log2p", "ln1p", "ln2p", "square", "sqrt"] };
  const factor = oneOf(type === "date" ? [1e-12, 3e-11] : [0.25, 1.2, 3]);
  const missing = type === "date" ? fc.constant(2e12) : between(0, 4);
  return shaped({
    field_value_factor: shaped({ field, missing, factor, modifier: oneOf(byType[type] ?? ["square"]) }),
  });
}

/** `function_score` around `inner`, with functions on `fields` and under `filter`. */
export function functionScoreOf(
  inner: fc.Arbitrary<Query>,
  filter: fc.Arbitrary<Query>,
  fields: string[],
): fc.Arbitrary<Query> {
  const weight = oneOf([0, 0.5, 2, 7]);
  const numbers = fields.filter((field) => fieldNamed(field).type !== "geo");
  const formula = fc.oneof(
    fc.oneof(...fields.map(decayOn)),
    fc.oneof(...numbers.map(factorOn)),
    shaped<object>({ weight }),
  );
  const each = fc
    .tuple(fc.noBias(formula), shaped<object>({}, { filter, weight }))
    .map(([own, rest]) => ({ ...own, ...rest }));
  return query(
    "function_score",
    { functions: listOf(each, 0, 3) },
    {
      query: inner,
      score_mode: oneOf(ScoreMode.options),
      boost_mode: oneOf(BoostMode.options),
      max_boost: oneOf([0.6, 5, 1000]),
      min_score: threshold,
    },
  );
}

export const SCORING_FIELDS = [
  "count",
  "delta",
  "price",
  "ratio",
  "late_delta",
  "at",
  "late_at",
  "place",
  "late_place",
];
