import type { Path } from "../../schemas/errors.js";
import { type Projection, projectionFor } from "../documents/projection.js";
import type { Scope } from "./scope.js";

/** What a reply shows of each document, given a request's `fields`. */
export function requestedProjection(scope: Scope, names: string[] | undefined, path: Path): Projection | undefined {
  // With `dynamic: false`, documents hold fields that the schema does not know.
  if (names && scope.schema.dynamic !== false) {
    for (const [at, name] of names.entries()) {
      if (name !== "*" && !scope.fields.branches.has(name)) scope.field(name, [...path, at]);
    }
  }
  return projectionFor(scope.schema, names);
}
