import type { Knn as AnyKnn } from "../../schemas/queries.js";
import type { Query } from "../queries.js";
import type { Vector } from "./documents.js";
import type { FieldOf, IsOpen, Names, OrNone, SchemaLiteral } from "./schema.js";

/** The vector fields that have an embedder, and so can be searched by a text or an image. */
type EmbeddedField<S extends SchemaLiteral> =
  IsOpen<S> extends true ? string : Extract<FieldOf<S>, { embed: object }>["name"];

export type Knn<S extends SchemaLiteral = SchemaLiteral> = Omit<
  AnyKnn,
  "field" | "vector" | "text" | "image" | "filter"
> & {
  filter?: Query<S>;
} & (
    | {
        field: OrNone<Names<S, "vector", "any">, "a vector field">;
        vector: Vector;
        text?: undefined;
        image?: undefined;
      }
    | {
        field: OrNone<EmbeddedField<S>, "a vector field with an embedder">;
        text: string;
        vector?: undefined;
        image?: undefined;
      }
    | {
        field: OrNone<EmbeddedField<S>, "a vector field with an embedder">;
        image: string;
        vector?: undefined;
        text?: undefined;
      }
  );
