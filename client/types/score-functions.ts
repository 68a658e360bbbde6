// The functions of a `function_score` query.
import type { PointInAnyForm } from "../../schemas/common.js";
import type { DecayOptions as AnyDecayOptions, Formulas, MultiValueMode } from "../../schemas/score-functions.js";
import type { Query } from "../queries.js";
import type { ScalarField } from "./aggregation-options.js";
import type { Frozen, IsOpen, Names, NumberType, OrNone, SchemaLiteral } from "./schema.js";

interface DecayOptions extends Omit<AnyDecayOptions, "origin"> {
  origin?: number | bigint | Date | Frozen<PointInAnyForm>;
}

type Decay<S extends SchemaLiteral> =
  IsOpen<S> extends true
    ? Readonly<Record<string, DecayOptions | MultiValueMode>>
    : { [Field in Names<S, NumberType | "date" | "geo", "fast">]?: DecayOptions } & {
        multi_value_mode?: MultiValueMode;
      };

/** A `weight`, one formula, or both. With a `filter`, it counts only for the documents that match. */
export interface ScoreFunction<S extends SchemaLiteral = SchemaLiteral> {
  filter?: Query<S>;
  weight?: number;
  field_value_factor?: Omit<Formulas["field_value_factor"], "field"> & {
    field: OrNone<Names<S, NumberType | "date", "fast">, "a fast number or date field">;
  };
  gauss?: Decay<S>;
  exp?: Decay<S>;
  linear?: Decay<S>;
  random_score?: Omit<Formulas["random_score"], "field"> & { field?: ScalarField<S> };
}
