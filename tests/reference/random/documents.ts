import fc from "fast-check";
import type { Json, JsonObject } from "../../../schemas/json.js";
import { FIELDS, fieldsAt, levelOf, NESTED_PATHS, ROOT } from "../evaluator/fields.js";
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

/** The nested fields directly below a level: each is absent, one item, or a list of items with their own items. */
export function itemsBelow(level: string = ROOT): fc.Arbitrary<JsonObject> {
  const paths = NESTED_PATHS.filter((path) => levelOf(path) === level);
  const contents = paths.map((path) => {
    const item = itemOf(path);
    return fc.oneof(contentOf(item, "sparse"), { weight: 3, arbitrary: listOf(item, 1, 4) });
  });
  return objectOf(paths, contents);
}

function itemOf(path: string): fc.Arbitrary<JsonObject> {
  const fields = fieldsAt(path);
  const contents = fields.map(({ name, type }) =>
    contentOf(type === "geo" ? point : valueFor(name), type === "str" || type === "i64" ? "arrays" : "sparse"),
  );
  const own = objectOf(
    fields.map(({ name }) => name),
    contents,
  );
  return fc.tuple(own, itemsBelow(path)).map(([values, items]) => ({ ...values, ...items }));
}

/** Keyed by the last part of each name. */
function objectOf(names: string[], contents: fc.Arbitrary<Json | undefined>[]): fc.Arbitrary<JsonObject> {
  return fc.tuple(...contents).map((drawn) => {
    const entries = names.map((name, at) => [name.split(".").at(-1), drawn[at]]);
    return Object.fromEntries(entries.filter(([, content]) => content !== undefined));
  });
}
