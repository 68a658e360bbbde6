// The plan of a `function_score` query.
import type { Point } from "../../schemas/common.js";
import type { BoostMode, Modifier, MultiValueMode, ScoreMode } from "../../schemas/score-functions.js";
import type { Origin, QueryPlan } from "./plan.js";

export type Curve = "gauss" | "exp" | "linear";

export type Formula =
  | { kind: "weight" }
  /** Reads a document's least value. One with none, or with a negative result, fails the search. */
  | { kind: "field_value_factor"; slot: string; factor: number; modifier: Modifier; missing?: number; origin: Origin }
  /** Lengths are in the slot's own unit, or in meters. A document without a value gets 1. */
  | {
      kind: "decay";
      curve: Curve;
      slot: string;
      center: number | Point;
      scale: number;
      offset: number;
      decay: number;
      mode: MultiValueMode;
    }
  /** Without `slot`, it follows from the write that added the document, whose `level` it then needs. */
  | { kind: "random"; seed: number; slot?: string; level?: string };

export type FunctionPlan = Formula & { filter: QueryPlan; weight: number };

export interface FunctionScorePlan {
  op: "function_score";
  query: QueryPlan;
  functions: FunctionPlan[];
  scoreMode: ScoreMode;
  boostMode: BoostMode;
  maxBoost: number;
}
