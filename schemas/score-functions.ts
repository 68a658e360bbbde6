// The functions of a `function_score` query, in Elasticsearch's JSON.
import { z } from "zod";
import { FieldName, PointInAnyForm } from "./common.js";

const Length = z.union([z.number(), z.string()], 'must be a number, or a string such as "10d" or "2km"');

export const DecayOptions = z.strictObject({
  origin: z.union([z.number(), z.bigint(), PointInAnyForm]).optional(),
  scale: Length,
  offset: Length.optional(),
  decay: z.number().gt(0).lt(1).optional(),
});
export type DecayOptions = z.infer<typeof DecayOptions>;

export const MultiValueMode = z.enum(["min", "max", "avg", "sum"]);
export type MultiValueMode = z.infer<typeof MultiValueMode>;

const Decay = z
  .record(z.string(), z.union([DecayOptions, MultiValueMode]))
  .describe("One field's name with its options, and optionally multi_value_mode.");

// biome-ignore format: one row reads better than ten
export const Modifier = z.enum([
  "none", "log", "log1p", "log2p", "ln", "ln1p", "ln2p", "square", "sqrt", "reciprocal",
]);
export type Modifier = z.infer<typeof Modifier>;

/** A function has at most one of these. */
export const formulas = {
  field_value_factor: z.strictObject({
    field: FieldName,
    factor: z.number().optional(),
    modifier: Modifier.optional(),
    missing: z.number().optional(),
  }),
  gauss: Decay,
  exp: Decay,
  linear: Decay,
  random_score: z.strictObject({ seed: z.union([z.int(), z.string()]).optional(), field: FieldName.optional() }),
};
export type Formulas = { [Kind in keyof typeof formulas]: z.infer<(typeof formulas)[Kind]> };

export const ScoreMode = z.enum(["multiply", "sum", "avg", "first", "max", "min"]);
export type ScoreMode = z.infer<typeof ScoreMode>;

export const BoostMode = z.enum(["multiply", "replace", "sum", "avg", "max", "min"]);
export type BoostMode = z.infer<typeof BoostMode>;
