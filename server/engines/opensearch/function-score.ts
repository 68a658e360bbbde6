// A `function_score` plan as OpenSearch's JSON.
import type { QueryPlan } from "../plan.js";
import type { Formula, FunctionScorePlan } from "../score-functions.js";
import type { Dsl } from "./cluster.js";
import { encodeDate } from "./encoding.js";
import { type Columns, columnAt, sortColumnOf } from "./mapping.js";

function decay(
  { curve, slot, center, scale, offset, decay, mode }: Formula & { kind: "decay" },
  columns: Columns,
): Dsl {
  const isDate = columns.get(slot)?.kind === "date";
  const length = (amount: number): number | string => (isDate ? `${amount}ms` : amount);
  const origin = isDate ? encodeDate(center as number) : center;
  return {
    [curve]: { [slot]: { origin, scale: length(scale), offset: length(offset), decay }, multi_value_mode: mode },
  };
}

function translateFormula(formula: Formula, columns: Columns): Dsl {
  switch (formula.kind) {
    case "weight":
      return {};
    case "field_value_factor": {
      const { slot, factor, modifier, missing } = formula;
      return { field_value_factor: { field: slot, factor, modifier, missing } };
    }
    case "decay":
      return decay(formula, columns);
    case "random": {
      const column = columns.get(formula.slot ?? "");
      const field = column ? (sortColumnOf(column) ?? column.name) : columnAt(formula.level, "written");
      return { random_score: { seed: formula.seed, field } };
    }
  }
}

export function translateFunctionScore(
  plan: FunctionScorePlan,
  columns: Columns,
  translate: (plan: QueryPlan) => Dsl,
): Dsl {
  const functions = plan.functions.map((each) => ({
    filter: translate(each.filter),
    weight: each.weight,
    ...translateFormula(each, columns),
  }));
  const modes = { score_mode: plan.scoreMode, boost_mode: plan.boostMode, max_boost: plan.maxBoost };
  return { function_score: { query: translate(plan.query), functions, ...modes } };
}
