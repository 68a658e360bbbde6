import fc from "fast-check";
import type { Json, JsonObject } from "../../../schemas/json.js";
import { FIELDS } from "../evaluator/fields.js";
import { listOf, point, valueFor } from "./values.js";

/** Every field of a segment has one shape, since an engine picks a different column for each. */
export type Shape = "absent" | "full" | "sparse" | "arrays";

function contentOf(value: fc.Arbitrary<Json>, shape: Shape): fc.Arbitrary<Json | undefined> {
  const nothing = fc.constantFrom(undefined, null, []);
  if (shape === "absent") return nothing;
  if (shape === "full") return value;
  if (shape === "sparse") return fc.oneof(value, value, nothing);
  return fc.oneof(value, nothing, listOf(fc.option(value, { freq: 8 }), 1, 3));
}

/** A dotted name becomes nested objects, or stays one key. */
function place(document: JsonObject, [key, ...rest]: string[], content: Json): void {
  if (rest.length > 0) document[key] ??= {};
  if (rest.length > 0) place(document[key] as JsonObject, rest, content);
  else document[key] = content;
}

const ARRAYS: Shape[] = ["arrays", "arrays"];
const CONTENT_FIELDS = FIELDS.filter(({ name }) => name !== "id");

/** A weighted_avg refuses a document with several weights, so that field has no arrays. */
const shapeOf = (name: string) =>
  fc.constantFrom<Shape>("absent", "full", "full", "sparse", "sparse", ...(name === "weight" ? [] : ARRAYS));

export const shapes = fc.tuple(...CONTENT_FIELDS.map(({ name }) => shapeOf(name)));

/** A document with no id yet. */
export function documentOf(shapesByField: Shape[]): fc.Arbitrary<JsonObject> {
  const contents = CONTENT_FIELDS.map(({ name, type }, at) =>
    contentOf(type === "geo" ? point : valueFor(name), shapesByField[at]),
  );
  return fc.tuple(fc.boolean(), ...contents).map(([isFlat, ...drawn]) => {
    const document = {};
    for (const [at, content] of drawn.entries()) {
      const { name } = CONTENT_FIELDS[at];
      if (content !== undefined) place(document, isFlat ? [name] : name.split("."), content);
    }
    return document;
  });
}
